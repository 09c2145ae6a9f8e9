package krylov

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// maxPasses bounds the repeats of an orthogonalisation. Two are usual, and each
// gains seven digits.
const maxPasses = 6

// block is the columns v = (p − V·inside)·step, orthonormal and orthogonal to V in
// the basis's inner product. p is nearly so itself.
type block struct {
	p, inside, step dense.Mat
	// metric is that of p.
	metric equation.Metric
	// v = x z − V h, for the x that it was made from.
	z, h dense.Mat
}

// orthonormalize returns the block of x, without x's dependent directions, in x's
// memory. guess, unless it is empty, is about x's part in V.
func (b *Basis) orthonormalize(ctx context.Context, x, guess dense.Mat) (v block, err error) {
	z, h := dense.Eye(x.Cols), dense.New(b.Size(), x.Cols)
	var lengths []float64
	for pass := 0; x.Cols > 0; pass++ {
		if err := ctx.Err(); err != nil {
			return v, err
		}
		var gram dense.Mat
		switch v.inside = guess; {
		case pass > 0:
			if x, err = b.op.Confine(ctx, x); err != nil {
				return v, err
			}
			v.inside, gram, v.metric = b.measure(x)
		case b.Size() == 0:
			v.inside = dense.New(0, x.Cols)
		case guess.Empty():
			_, tested := b.dualOf(b.op.EStrips, x)
			v.inside = b.inner(tested)
		}
		h.AddScaled(1, v.inside)
		// If x is about orthonormal and its part in V small, that part can stay in it.
		last := pass == maxPasses-1
		stays := pass > 0 && v.inside.Norm() < 1e-3 || last
		if stays {
			dense.Gemm(true, false, -1, v.inside, v.inside, 1, gram)
		} else {
			b.v.combine(-1, v.inside, 1, x)
			gram = b.gram(x)
		}
		if pass == 0 {
			lengths = v.inside.ColNorms()
			for j := range lengths {
				lengths[j] = math.Hypot(lengths[j], math.Sqrt(max(0, gram.At(j, j))))
			}
		}
		step, smallest, err := normalizer(gram, z, lengths)
		if err != nil {
			return v, err
		}
		if stays && smallest > 0.25 || last {
			v.p, v.step = x, step.ColRange(0, min(step.Cols, b.op.Order()-b.Size()))
			v.z, v.h = dense.Mul(z, v.step), dense.Mul(h, v.step)
			return v, nil
		}
		if stays {
			b.v.combine(-1, v.inside, 1, x)
		}
		x, z, h = b.multiplyInPlace(x, step), dense.Mul(z, step), dense.Mul(h, step)
	}
	return block{}, nil
}

// measure returns x's part in V, its Gram matrix and its metric, in one pass.
func (b *Basis) measure(x dense.Mat) (inside, gram dense.Mat, metric equation.Metric) {
	dual, tested := b.dualOf(b.op.EStrips, x)
	inner, squares := b.v.newSum(b.v.mix.Rows, x.Cols), b.v.newSum(x.Cols, x.Cols)
	sketches := make([]*equation.Sketch, len(inner))
	for i := range sketches {
		sketches[i] = equation.NewSketch(b.op, x.Cols, x.Cols)
	}
	b.v.pass(x.Cols, func(s strip) {
		u := s.read(dual, 0)
		b.addGram(squares, s, x, u)
		if sketches[s.share].Add(s.lo, s.of(x), u); !b.definite {
			u = s.read(tested, 1)
		}
		b.v.addInner(s, []sum{inner}, u)
	})
	return dense.TMul(b.v.mix, b.op.Ranks.Sum(inner.total())), b.op.Ranks.Sum(squares.total()), equation.SumSketches(sketches...)
}

// gram returns xᵀM x, where the inner product's M is E or E Eᵀ.
func (b *Basis) gram(x dense.Mat) dense.Mat {
	dual, squares := b.op.EStrips(x, true, b.temporary(0)), b.v.newSum(x.Cols, x.Cols)
	b.v.pass(x.Cols, func(s strip) { b.addGram(squares, s, x, s.read(dual, 0)) })
	return b.op.Ranks.Sum(squares.total())
}

// addGram adds the share of a strip, whose rows of Eᵀx are u.
func (b *Basis) addGram(squares sum, s strip, x, u dense.Mat) {
	if b.definite {
		squares.add(s, 0, s.of(x), u, nil)
	} else {
		squares.add(s, 0, u, u, nil)
	}
}

// foresee returns the part in V of the columns x = (A − sE)⁻¹W D without a pass, given
// each column's pole, or nothing if it cannot. In a symmetric pencil VᵀW = 0 gives
//
//	(Aₖ − sI) Uᵀx + GᵀWᵀx = 0.
func (b *Basis) foresee(x dense.Mat, poles []complex128) dense.Mat {
	const stiffest = 1e11 // the guess is off by about ε‖A‖/s
	values, vectors := b.spectrum.values, b.spectrum.vectors
	if len(values) != b.Size() || b.Size() == 0 {
		return dense.Mat{}
	}
	for _, s := range poles {
		if imag(s) != 0 || real(s) <= max(0, 2*values[len(values)-1], -values[0]/stiffest) {
			return dense.Mat{}
		}
	}
	c := dense.TMul(dense.Mul(b.g, vectors), b.op.Ranks.TMul(b.w, x))
	for i, value := range values {
		for j, s := range poles {
			c.Row(i)[j] /= real(s) - value
		}
	}
	return dense.Mul(vectors, c)
}

// multiplyInPlace returns x·by in the first columns of x.
func (b *Basis) multiplyInPlace(x, by dense.Mat) dense.Mat {
	out := x.ColRange(0, by.Cols)
	b.v.pass(by.Cols, func(s strip) {
		part := s.room[0].RowRange(0, s.hi-s.lo)
		dense.GemmSerial(false, false, 1, s.of(x), by, 0, part)
		s.of(out).CopyFrom(part)
	})
	return out
}

// setResidual makes W an orthonormal basis of the part of the dual block r outside U,
// and returns the parts of r. inside is Tᵀr, and lengths are those of r's columns.
func (b *Basis) setResidual(ctx context.Context, r, inside dense.Mat, lengths []float64) (parts step, err error) {
	primal, rest := dense.New(r.Rows, r.Cols), b.temporary(1)(r.Cols)
	b.v.combine(-1, inside, 0, primal)
	b.op.ETTo(rest, primal)
	rest.AddScaled(1, r)
	if rest, err = b.op.ConfineDual(ctx, rest); err != nil {
		return parts, err
	}
	w, z := rest, dense.Eye(r.Cols)
	for pass := 0; pass < maxPasses && w.Cols > 0; pass++ {
		step, smallest, err := normalizer(b.op.Ranks.TMul(w, w), z, lengths)
		if err != nil {
			return parts, err
		}
		if z = dense.Mul(z, step); pass == 0 {
			w = primal.ColRange(0, step.Cols)
			dense.Gemm(false, false, 1, rest, step, 0, w)
		} else if w = b.multiplyInPlace(w, step); smallest > 0.25 {
			break
		}
	}
	b.w = w
	return step{inside, b.op.Ranks.TMul(w, rest)}, nil
}

// replaceResidual is setResidual for any r.
func (b *Basis) replaceResidual(ctx context.Context, r dense.Mat) (step, error) {
	return b.setResidual(ctx, r, b.Coordinates(r), b.op.Ranks.ColNorms(r))
}
