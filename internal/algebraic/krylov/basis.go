// Package krylov builds block rational Krylov bases of a pencil.
package krylov

import (
	"context"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Basis is a primal basis V whose dual U = EᵀV spans the starting block. It is
// an equation.Frame. If E is positive definite, the test basis is T = V, which
// keeps a symmetric pencil symmetric and stable; otherwise T = U. Always
// TᵀU = I, and
//
//	AᵀV = U Aₖᵀ + W G,  Aₖ = VᵀA T,
//
// where W is orthonormal and no wider than the starting block. Each new block
// comes from a solve with W, the one direction in which the basis is not
// invariant. Growing only appends, so earlier coordinates stay valid.
type Basis struct {
	op       *operator.Op
	definite bool
	panels   []dense.Mat // V, in the blocks in which it was made
	size     int
	a        dense.Mat
	w, g     dense.Mat
	steps    []step
	metric   equation.Metric
	scratch  [2][]float64
	// moved holds the poles that stand in for others, which lie in the pseudospectrum.
	moved map[complex128]complex128
	// used lists the poles that made columns.
	used []complex128
}

// step relates the W before a growth to the basis after it: W_before = U·inside + W·outside.
type step struct{ inside, outside dense.Mat }

// since returns the same for the W that the basis had after its first steps.
func (b *Basis) since(steps int) (inside, outside dense.Mat) {
	outside = dense.Eye(b.steps[steps-1].outside.Rows)
	inside = dense.New(b.size, outside.Cols)
	for _, s := range b.steps[steps:] {
		dense.Gemm(false, false, 1, s.inside, outside, 1, inside.RowRange(0, s.inside.Rows))
		outside = dense.Mul(s.outside, outside)
	}
	return inside, outside
}

// New returns the basis of E⁻ᵀ·start, for a dual block start.
func New(ctx context.Context, op *operator.Op, start dense.Mat) (*Basis, error) {
	none := dense.New(op.Dim(), 0)
	b := &Basis{
		op: op, moved: map[complex128]complex128{}, a: dense.New(0, 0), w: start, g: dense.New(start.Cols, 0),
		metric: equation.SketchedMetric(op, none, none),
	}
	mass, err := op.Mass(ctx)
	if err != nil {
		return nil, err
	}
	b.definite = op.Traits().SymmetricE && mass.PositiveDefinite()
	if err := b.GrowAtInfinity(ctx); err != nil {
		return nil, err
	}
	return b, nil
}

// Size returns k, the number of columns.
func (b *Basis) Size() int { return b.size }

// A returns Aₖ. It is exactly symmetric if Symmetric is true.
func (b *Basis) A() dense.Mat { return b.a }

// Symmetric reports whether Aₖ is symmetric.
func (b *Basis) Symmetric() bool { return b.definite && b.op.Symmetric() }

// Residual returns W and G. For X = V Y Vᵀ with Y solving a projected equation,
// the full residual is W G Y Uᵀ plus its transpose. G comes from a recurrence;
// Defect checks it.
func (b *Basis) Residual() (w, g dense.Mat) { return b.w, b.g }

// Invariant reports that the basis cannot grow, because projection on it is exact.
func (b *Basis) Invariant() bool { return b.w.Cols == 0 || b.size >= b.op.Order() }

// Primal returns V c. A c with fewer than k rows refers to the first columns.
func (b *Basis) Primal(c dense.Mat) dense.Mat {
	out := dense.New(b.op.Dim(), c.Cols)
	b.accumulate(out, 1, c)
	return out
}

// Dual returns U c.
func (b *Basis) Dual(c dense.Mat) dense.Mat { return b.op.ET(b.Primal(c)) }

// Coordinates returns Tᵀg.
func (b *Basis) Coordinates(g dense.Mat) dense.Mat {
	if !b.definite {
		g = b.op.E(g)
	}
	return b.Inputs(g)
}

// Metric implements equation.Frame. Its norms are good to about 10 %.
func (b *Basis) Metric() equation.Metric { return b.metric }

// Trim frees what only growing needs. The basis can still grow.
func (b *Basis) Trim() { b.scratch = [2][]float64{} }

// temporary returns an n×cols block with arbitrary contents, valid until the
// next call with the same slot.
func (b *Basis) temporary(slot, cols int) dense.Mat {
	if size := b.op.Dim() * cols; len(b.scratch[slot]) < size {
		b.scratch[slot] = dense.New(b.op.Dim(), cols+cols/4).Data
	}
	return dense.Wrap(b.op.Dim(), cols, b.scratch[slot])
}
