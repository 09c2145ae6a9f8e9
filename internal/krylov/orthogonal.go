package krylov

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/parallel"
)

// deflation is the length, relative to the columns that it came from, below
// which a direction counts as rounding error.
const deflation = 1e-13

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
		inside := dense.New(b.size, x.Cols)
		if b.size > 0 {
			inside = b.Inputs(b.weighted(x))
			b.accumulate(x, -1, inside)
			h.AddScaled(1, inside)
		}
		gram := b.gram(x)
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
		return dense.TMul(x, u)
	}
	return dense.TMul(u, u)
}

// normalizer returns the s that makes y s orthonormal, where y = x z has the
// given Gram matrix and x has columns of the given lengths. A Gram matrix
// resolves lengths only down to √ε, so shorter directions are stretched part of
// the way and left for another pass. smallest is the least squared length of a
// direction that was kept.
func normalizer(gram, z dense.Mat, lengths []float64) (s dense.Mat, smallest float64, err error) {
	// Measure each column of y against the columns of x that went into it.
	origin := z.Clone()
	origin.ScaleRows(lengths)
	scale := make([]float64, gram.Rows)
	for j := range scale {
		if d := gram.At(j, j); d > 0 {
			scale[j] = 1 / math.Sqrt(d)
		}
	}
	gram.ScaleRows(scale)
	gram.ScaleCols(scale)
	if !gram.Finite() {
		return s, 0, fmt.Errorf("%w: the Krylov basis overflowed; scale the system's units nearer to 1", lorica.ErrNoConvergence)
	}
	values, vectors, ok := dense.SymEig(gram)
	if !ok {
		return s, 0, fmt.Errorf("%w: the symmetric eigenvalue iteration failed", lorica.ErrNoConvergence)
	}
	vectors.ScaleRows(scale)
	before, sizes := dense.Mul(origin, vectors).ColNorms(), vectors.ColNorms()
	noise := 1e-15 * values[len(values)-1]
	s, smallest = dense.New(gram.Rows, gram.Rows), 1
	kept := 0
	for j := len(values) - 1; j >= 0; j-- {
		length := math.Sqrt(max(values[j], 0) + noise)
		if length <= deflation*before[j] || sizes[j] == 0 {
			continue
		}
		smallest = min(smallest, math.Pow(length/sizes[j], 2), length*length)
		s.ColRange(kept, kept+1).AddScaled(1/math.Sqrt(max(values[j], 10*noise)), vectors.ColRange(j, j+1))
		kept++
	}
	return s.ColRange(0, kept), smallest, nil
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
// outside U, and returns the σ with W σ equal to that part. It overwrites r.
func (b *Basis) setResidual(ctx context.Context, r dense.Mat) (sigma dense.Mat, err error) {
	lengths := r.ColNorms()
	r.AddScaled(-1, b.Dual(b.Coordinates(r)))
	if r, err = b.op.ConfineDual(ctx, r); err != nil {
		return sigma, err
	}
	w, z := r.Clone(), dense.Eye(r.Cols)
	for pass := 0; pass < maxPasses && w.Cols > 0; pass++ {
		step, smallest, err := normalizer(dense.TMul(w, w), z, lengths)
		if err != nil {
			return sigma, err
		}
		w, z = dense.Mul(w, step), dense.Mul(z, step)
		if pass > 0 && smallest > 0.25 {
			break
		}
	}
	b.w = w
	return dense.TMul(w, r), nil
}
