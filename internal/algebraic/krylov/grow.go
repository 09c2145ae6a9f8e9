package krylov

import (
	"cmp"
	"context"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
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
	x, sources, err := b.solve(ctx, poles)
	if err != nil {
		return err
	}
	v, z, h, err := b.orthonormalize(ctx, x)
	if err != nil || v.Cols == 0 {
		return err
	}
	// Aᵀx lies in the new U but for W·sources, and v = x z − V h.
	fresh := dense.Sub(dense.Mul(sources, z), dense.Mul(b.g, h))
	if _, err := b.append(ctx, v); err != nil {
		return err
	}
	parts, err := b.setResidual(ctx, b.w.Clone())
	if err != nil {
		return err
	}
	b.g, b.steps = dense.Mul(parts.outside, dense.HCat(b.g, fresh)), append(b.steps, parts)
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
	v, _, _, err := b.orthonormalize(ctx, x)
	if err != nil {
		return err
	}
	old := b.size
	atv, err := b.append(ctx, v)
	if err != nil {
		return err
	}
	absorbed := b.Coordinates(b.w)
	parts, err := b.setResidual(ctx, atv)
	if err != nil {
		return err
	}
	b.g = dense.HCat(dense.New(b.w.Cols, old), parts.outside)
	b.steps = append(b.steps, step{absorbed, dense.New(b.w.Cols, absorbed.Cols)})
	return nil
}

// solve returns the real columns x of the poles, and the sources for which
// Aᵀx − W·sources lies in the span of Eᵀx.
func (b *Basis) solve(ctx context.Context, poles []Pole) (x, sources dense.Mat, err error) {
	shifts, parts := make([]complex128, len(poles)), []dense.Mat{dense.New(b.w.Cols, 0)}
	widths := make([]int, len(poles))
	for i, p := range poles {
		if p.D.Empty() {
			p.D = dense.Eye(b.w.Cols)
		}
		shifts[i], widths[i], parts = -cmp.Or(b.moved[p.S], p.S), p.D.Cols, append(parts, p.D)
		if imag(p.S) != 0 {
			parts = append(parts, dense.New(p.D.Rows, p.D.Cols))
		}
	}
	if err := b.op.Prepare(ctx, shifts...); err != nil {
		return x, sources, err
	}
	sources = dense.HCat(parts...)
	x = dense.Mul(b.w, sources)
	at := 0
	for i, shift := range shifts {
		re, im := x.ColRange(at, at+widths[i]), dense.Mat{}
		if at += widths[i]; imag(shift) != 0 {
			im, at = x.ColRange(at, at+widths[i]), at+widths[i]
		}
		if err := b.resolve(ctx, -shift, re, im); err != nil {
			return x, sources, err
		}
	}
	return x, sources, nil
}

// append adds the orthonormalised v to V and borders Aₖ. It returns Aᵀv, in
// temporary storage.
func (b *Basis) append(ctx context.Context, v dense.Mat) (dense.Mat, error) {
	old := b.size
	u, atv := b.temporary(0, v.Cols), b.temporary(1, v.Cols)
	if v.Cols == 0 {
		return atv, nil
	}
	b.op.ETTo(u, v)
	b.op.ATTo(atv, v)
	a := dense.BlockDiag(b.a, dense.New(v.Cols, v.Cols))
	if !b.Symmetric() {
		t, err := b.testColumns(ctx, v, u)
		if err != nil {
			return atv, err
		}
		a.Slice(0, old, old, a.Cols).CopyFrom(b.Inputs(b.op.A(t)))
	}
	b.panels, b.size = append(b.panels, v), old+v.Cols
	rows := b.Coordinates(atv)
	a.RowRange(old, b.size).CopyFrom(rows.T())
	if b.Symmetric() {
		a.ColRange(old, b.size).CopyFrom(rows)
		a.Slice(old, b.size, old, b.size).Symmetrize()
	}
	b.a = a
	b.metric = b.metric.Append(equation.SketchedMetric(b.op, v, u))
	return atv, nil
}

// testColumns returns the new columns of T, in a form that A may be applied to.
func (b *Basis) testColumns(ctx context.Context, v, u dense.Mat) (dense.Mat, error) {
	if b.definite {
		return v, nil
	}
	if !b.op.Constrained() {
		return u, nil
	}
	mass, err := b.op.Mass(ctx)
	if err != nil {
		return u, err
	}
	t := b.op.E(u)
	return t, mass.InPlace(t, dense.Mat{}, false)
}
