package krylov

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// maxPasses bounds the repeats of an orthogonalisation. Two are usual, and each
// gains seven digits.
const maxPasses = 6

// orthonormalize overwrites x with v = x z − V h, orthonormal and orthogonal to
// V in the basis's inner product, and without x's dependent directions.
func (b *Basis) orthonormalize(ctx context.Context, x dense.Mat) (v, z, h dense.Mat, err error) {
	z, h = dense.Eye(x.Cols), dense.New(b.size, x.Cols)
	var lengths []float64
	for pass := 0; pass < maxPasses && x.Cols > 0; pass++ {
		if err := ctx.Err(); err != nil {
			return v, z, h, err
		}
		if pass > 0 && b.op.Constrained() {
			if x, err = b.op.Confine(ctx, x); err != nil {
				return v, z, h, err
			}
		}
		inside, gram := b.project(x, pass > 0)
		h.AddScaled(1, inside)
		if pass == 0 {
			lengths = inside.ColNorms()
			for j := range lengths {
				lengths[j] = math.Sqrt(lengths[j]*lengths[j] + max(0, gram.At(j, j)))
			}
		}
		step, smallest, err := normalizer(gram, z, lengths)
		if err != nil {
			return v, z, h, err
		}
		x, z, h = multiplyInPlace(x, step), dense.Mul(z, step), dense.Mul(h, step)
		if pass > 0 && smallest > 0.25 {
			break
		}
	}
	keep := min(x.Cols, b.op.Order()-b.size)
	return x.ColRange(0, keep), z.ColRange(0, keep), h.ColRange(0, keep), nil
}

// project subtracts from x its part V·inside, and returns the Gram matrix of the
// rest. If x is about orthonormal and that part small, Pythagoras saves a product.
func (b *Basis) project(x dense.Mat, orthonormal bool) (inside, gram dense.Mat) {
	if b.size == 0 {
		return dense.New(0, x.Cols), b.gram(x)
	}
	weighted := b.weighted(x)
	inside = b.Inputs(weighted)
	if orthonormal && b.definite && inside.Norm() < 1e-3 {
		gram = b.op.Ranks.TMul(x, weighted)
		dense.Gemm(true, false, -1, inside, inside, 1, gram)
	}
	if b.accumulate(x, -1, inside); gram.Empty() {
		gram = b.gram(x)
	}
	return inside, gram
}

// weighted returns M x, where the inner product's M is E or E Eᵀ.
func (b *Basis) weighted(x dense.Mat) dense.Mat {
	u := b.temporary(0, x.Cols)
	b.op.ETTo(u, x)
	if b.definite {
		return u
	}
	return b.op.E(u)
}

// gram returns xᵀM x.
func (b *Basis) gram(x dense.Mat) dense.Mat {
	u := b.temporary(0, x.Cols)
	b.op.ETTo(u, x)
	if b.definite {
		return b.op.Ranks.TMul(x, u)
	}
	return b.op.Ranks.TMul(u, u)
}

// multiplyInPlace returns x s in the first columns of x.
func multiplyInPlace(x, s dense.Mat) dense.Mat {
	const chunk = 256
	out := x.ColRange(0, s.Cols)
	parallel.Range(x.Rows, 4*chunk, func(lo, hi int) {
		buffer := dense.New(min(chunk, hi-lo), s.Cols)
		for ; lo < hi; lo += chunk {
			end := min(lo+chunk, hi)
			part := buffer.RowRange(0, end-lo)
			dense.GemmSerial(false, false, 1, x.RowRange(lo, end), s, 0, part)
			out.RowRange(lo, end).CopyFrom(part)
		}
	})
	return out
}

// setResidual makes W an orthonormal basis of the part of the dual block r
// outside U, and returns the parts of r. It overwrites r.
func (b *Basis) setResidual(ctx context.Context, r dense.Mat) (parts step, err error) {
	lengths := b.op.Ranks.ColNorms(r)
	parts.inside = b.Coordinates(r)
	r.AddScaled(-1, b.Dual(parts.inside))
	if r, err = b.op.ConfineDual(ctx, r); err != nil {
		return parts, err
	}
	w, z := r.Clone(), dense.Eye(r.Cols)
	for pass := 0; pass < maxPasses && w.Cols > 0; pass++ {
		step, smallest, err := normalizer(b.op.Ranks.TMul(w, w), z, lengths)
		if err != nil {
			return parts, err
		}
		w, z = dense.Mul(w, step), dense.Mul(z, step)
		if pass > 0 && smallest > 0.25 {
			break
		}
	}
	b.w, parts.outside = w, b.op.Ranks.TMul(w, r)
	return parts, nil
}
