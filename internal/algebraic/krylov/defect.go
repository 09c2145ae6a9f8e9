package krylov

import (
	"context"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Defect returns (AᵀV − U Aₖᵀ − W G) y. It begins as the error of the linear
// solves, and each block that cancels much against the basis magnifies it.
func (b *Basis) Defect(y dense.Mat) dense.Mat {
	both := b.Primal(dense.HCat(y, dense.TMul(b.a, y)))
	d := b.op.AT(both.ColRange(0, y.Cols))
	d.AddScaled(-1, b.op.ET(both.ColRange(y.Cols, both.Cols)))
	dense.Gemm(false, false, -1, b.w, dense.Mul(b.g, y), 1, d)
	return d
}

// Repair widens W by the given dual directions of the defect, and recomputes G
// from its definition, so that further growth removes them. Earlier watches
// no longer hold.
func (b *Basis) Repair(ctx context.Context, directions dense.Mat) error {
	parts, err := b.replaceResidual(ctx, dense.HCat(b.w, directions))
	if err != nil {
		return err
	}
	const slab = 32
	ofA, ofE := dense.New(b.w.Cols, b.Size()), dense.New(b.w.Cols, b.Size())
	for lo := 0; lo < b.Size(); lo += slab {
		hi := min(lo+slab, b.Size())
		v := b.columns(lo, hi)
		ofA.ColRange(lo, hi).CopyFrom(b.op.Ranks.TMul(b.w, b.op.AT(v)))
		ofE.ColRange(lo, hi).CopyFrom(b.op.Ranks.TMul(b.w, b.op.ET(v)))
	}
	b.g = dense.Sub(ofA, dense.MulT(ofE, b.a))
	b.steps = append(b.steps, parts)
	return nil
}
