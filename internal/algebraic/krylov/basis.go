// Package krylov builds block rational Krylov bases of a pencil.
package krylov

import (
	"context"
	"math/cmplx"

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
	v        columns
	// started is the number of columns that span the starting block.
	started int
	// pairs is what Aₖ is for V, for the stored columns P.
	a, pairs dense.Mat
	// spectrum is that of a symmetric Aₖ, at the size at which it was last asked for.
	spectrum struct {
		values  []float64
		vectors dense.Mat
	}
	w, g    dense.Mat
	steps   []step
	metric  equation.Metric
	scratch [2][]float64
	// moved holds the poles that stand in for others, which lie in the pseudospectrum.
	moved map[complex128]complex128
	// slowest is infinite until a pole has made columns.
	slowest complex128
}

// step relates the W before a growth to the basis after it: W_before = U·inside + W·outside.
type step struct{ inside, outside dense.Mat }

// since returns the same for the W that the basis had after its first steps.
func (b *Basis) since(steps int) (inside, outside dense.Mat) {
	outside = dense.Eye(b.steps[steps-1].outside.Rows)
	inside = dense.New(b.Size(), outside.Cols)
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
		op: op, v: columns{rows: op.Dim()}, w: start, g: dense.New(start.Cols, 0),
		metric: equation.SketchedMetric(op, none, none), moved: map[complex128]complex128{}, slowest: cmplx.Inf(),
	}
	mass, err := op.Mass(ctx)
	if err != nil {
		return nil, err
	}
	b.definite = op.Traits().SymmetricE && mass.PositiveDefinite()
	if err := b.GrowAtInfinity(ctx); err != nil {
		return nil, err
	}
	b.started = b.Size()
	return b, nil
}

// Size returns k, the number of columns.
func (b *Basis) Size() int { return b.v.mix.Cols }

// Started returns the number of columns that span the starting block.
func (b *Basis) Started() int { return b.started }

// bytes returns the memory of V and W.
func (b *Basis) bytes() int64 { return 8 * int64(b.v.rows) * int64(b.v.mix.Rows+b.w.Cols) }

// A returns Aₖ. It is exactly symmetric if Symmetric is true.
func (b *Basis) A() dense.Mat { return b.a }

// Symmetric reports whether Aₖ is symmetric.
func (b *Basis) Symmetric() bool { return b.definite && b.op.Symmetric() }

// Spectrum returns the rising eigenvalues of a symmetric Aₖ and its eigenvectors,
// which must not be changed. A survey has computed them already.
func (b *Basis) Spectrum() (values []float64, vectors dense.Mat, ok bool) {
	if len(b.spectrum.values) != b.Size() {
		if values, vectors, ok = dense.SymEig(b.a); !ok {
			return nil, vectors, false
		}
		b.spectrum.values, b.spectrum.vectors = values, vectors
	}
	return b.spectrum.values, b.spectrum.vectors, true
}

// Residual returns W and G. For X = V Y Vᵀ with Y solving a projected equation,
// the full residual is W G Y Uᵀ plus its transpose. G comes from a recurrence;
// Defect checks it.
func (b *Basis) Residual() (w, g dense.Mat) { return b.w, b.g }

// Invariant reports that the basis cannot grow, because projection on it is exact.
func (b *Basis) Invariant() bool { return b.w.Cols == 0 || b.Size() >= b.op.Order() }

// Primal returns V c. A c with fewer than k rows refers to the first columns.
func (b *Basis) Primal(c dense.Mat) dense.Mat {
	out := dense.New(b.op.Dim(), c.Cols)
	b.v.combine(1, c, 0, out)
	return out
}

// columns returns those of V from lo to hi − 1.
func (b *Basis) columns(lo, hi int) dense.Mat {
	return b.Primal(dense.VCat(dense.New(lo, hi-lo), dense.Eye(hi-lo)))
}

// Dual returns U c.
func (b *Basis) Dual(c dense.Mat) dense.Mat { return b.op.ET(b.Primal(c)) }

// Coordinates returns Tᵀg.
func (b *Basis) Coordinates(g dense.Mat) dense.Mat { return b.inner(b.tested(g, fresh(g.Rows))) }

// Inputs returns Vᵀx.
func (b *Basis) Inputs(x dense.Mat) dense.Mat { return b.inner(operator.StripsOf(x)) }

func (b *Basis) inner(x operator.Strips) dense.Mat {
	if x.Cols() == 0 {
		return dense.New(b.Size(), 0)
	}
	return dense.TMul(b.v.mix, b.op.Ranks.Sum(b.v.inner(x)[0]))
}

// tested returns the x with Vᵀx = Tᵀg.
func (b *Basis) tested(g dense.Mat, room room) operator.Strips {
	if b.definite {
		return operator.StripsOf(g)
	}
	return b.op.EStrips(g, false, room)
}

// product is Op.AStrips or Op.EStrips.
type product func(x dense.Mat, trans bool, room func(cols int) dense.Mat) operator.Strips

// dualOf returns g = Mᵀx and its tested form, in temporary storage.
func (b *Basis) dualOf(m product, x dense.Mat) (g, tested operator.Strips) {
	if g = m(x, true, b.temporary(0)); b.definite {
		return g, g
	}
	whole := g.Whole(b.temporary(0))
	return operator.StripsOf(whole), b.tested(whole, b.temporary(1))
}

// Metric implements equation.Frame. Its norms are good to about 10 %.
func (b *Basis) Metric() equation.Metric { return b.metric }

// Trim frees what only growing needs. The basis can still grow.
func (b *Basis) Trim() { b.scratch = [2][]float64{} }

// room returns an n×cols block with arbitrary contents.
type room = func(cols int) dense.Mat

func fresh(rows int) room { return func(cols int) dense.Mat { return dense.New(rows, cols) } }

// temporary returns room that is valid until the slot's next use.
func (b *Basis) temporary(slot int) room {
	return func(cols int) dense.Mat {
		if size := b.op.Dim() * cols; len(b.scratch[slot]) < size {
			b.scratch[slot] = dense.New(b.op.Dim(), max(cols, 3*len(b.scratch[slot])/2/b.op.Dim())).Data
		}
		return dense.Wrap(b.op.Dim(), cols, b.scratch[slot])
	}
}
