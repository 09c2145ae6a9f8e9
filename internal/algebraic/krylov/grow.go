package krylov

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Pole asks for the columns (A − S·E)⁻ᵀ W D, and their conjugates if S is complex.
type Pole struct {
	S complex128
	// D selects directions of W. If it is empty, all are taken.
	D dense.Mat
}

// Grow adds the columns of several poles in one block, so that the passes over
// V are few and run at the speed of matrix products. The poles must be well
// apart, or their columns are nearly dependent.
func (b *Basis) Grow(ctx context.Context, poles ...Pole) error {
	if b.Invariant() {
		return nil
	}
	x, sources, used, err := b.solve(ctx, poles)
	if err != nil {
		return err
	}
	v, err := b.orthonormalize(ctx, x, b.foresee(x, used))
	if err != nil || v.step.Cols == 0 {
		return err
	}
	// Aᵀx lies in the new U but for W·sources, and v = x z − V h.
	added := dense.Sub(dense.Mul(sources, v.z), dense.Mul(b.g, v.h))
	surveyed := len(b.spectrum.values) == b.Size()
	inside, err := b.append(ctx, v)
	if err != nil {
		return err
	}
	var parts step
	parallel.Do(func() { parts, err = b.setResidual(ctx, b.w, inside, slices.Repeat([]float64{1}, b.w.Cols)) }, func() {
		if surveyed && b.Symmetric() { // and so will be again
			b.Spectrum()
		}
	})
	if err != nil {
		return err
	}
	b.g, b.steps = dense.Mul(parts.outside, dense.HCat(b.g, added)), append(b.steps, parts)
	return nil
}

// GrowAtInfinity adds E⁻ᵀW, a step of the polynomial Krylov method. In turn with
// a pole at zero it gives the extended Krylov subspace.
func (b *Basis) GrowAtInfinity(ctx context.Context) error {
	x, err := b.op.SolveET(ctx, b.w)
	if err != nil {
		return err
	}
	b.op.Ranks.Normalize(x) // so that squares are in range
	v, err := b.orthonormalize(ctx, x, dense.Mat{})
	if err != nil {
		return err
	}
	old := b.Size()
	absorbed, err := b.append(ctx, v)
	if err != nil {
		return err
	}
	parts, err := b.replaceResidual(ctx, b.op.AT(b.columns(old, b.Size())))
	if err != nil {
		return err
	}
	b.g = dense.HCat(dense.New(b.w.Cols, old), parts.outside)
	b.steps = append(b.steps, step{absorbed, dense.New(b.w.Cols, absorbed.Cols)})
	return nil
}

// append adds v to V and borders Aₖ. It returns the new TᵀW.
func (b *Basis) append(ctx context.Context, v block) (dense.Mat, error) {
	if v.step.Cols == 0 {
		return b.Coordinates(b.w), nil
	}
	old, stored, g := b.Size(), b.v.mix.Rows, b.op.Ranks
	pairs := dense.BlockDiag(b.pairs, dense.New(v.p.Cols, v.p.Cols))
	if !b.Symmetric() {
		t, err := b.testColumns(ctx, v.p)
		if err != nil {
			return t, err
		}
		pairs.Slice(0, stored, stored, pairs.Cols).CopyFrom(g.Sum(b.v.inner(b.op.AStrips(t, false, b.temporary(0)))[0]))
	}
	b.metric = b.metric.Append(b.metric.Append(v.metric).Times(dense.Mul(dense.VCat(v.inside.Scaled(-1), dense.Eye(v.p.Cols)), v.step)))
	b.v.add(v.p, v.inside, v.step)
	_, tested := b.dualOf(b.op.AStrips, v.p)
	products := b.v.inner(tested, b.tested(b.w, fresh(b.w.Rows)))
	rows := g.Sum(products[0])
	pairs.RowRange(stored, pairs.Rows).CopyFrom(rows.T())
	if b.Symmetric() {
		pairs.ColRange(stored, pairs.Cols).CopyFrom(rows)
	}

	mix, a := b.v.mix, dense.BlockDiag(b.a, dense.New(v.step.Cols, v.step.Cols))
	added := mix.ColRange(old, mix.Cols)
	dense.Gemm(true, false, 1, mix, dense.Mul(pairs, added), 0, a.ColRange(old, a.Cols))
	if b.Symmetric() {
		a.Slice(old, a.Rows, 0, old).CopyTransposed(a.Slice(0, old, old, a.Cols))
		a.Slice(old, a.Rows, old, a.Cols).Symmetrize()
	} else {
		dense.Gemm(false, false, 1, dense.TMul(added, pairs), mix.ColRange(0, old), 0, a.Slice(old, a.Rows, 0, old))
	}
	b.pairs, b.a = pairs, a
	return dense.TMul(mix, g.Sum(products[1])), nil
}

// testColumns returns the columns of T that belong to v, in a form that A may be applied to.
func (b *Basis) testColumns(ctx context.Context, v dense.Mat) (dense.Mat, error) {
	if b.definite {
		return v, nil
	}
	u := b.temporary(1)(v.Cols)
	if b.op.ETTo(u, v); !b.op.Constrained() {
		return u, nil
	}
	mass, err := b.op.Mass(ctx)
	if err != nil {
		return u, err
	}
	t := b.op.E(u)
	return t, mass.InPlace(t, dense.Mat{}, false)
}
