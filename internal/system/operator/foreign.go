package operator

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/system/check"
)

// A caller's own products and solves are checked, since every estimate rests on them.

const wrapperAdvice = "if it wraps a pencil with constraints or algebraic equations, give it a method Unwrap() pencil.Pencil"

// checked reports whether the pencil is a caller's, and can be checked.
func (o *Op) checked() bool { return o.foreign && !o.Constrained() }

// Verify probes a caller's pencil. Its transposed products must be those of the
// plain ones. A symmetry that it claims and does not have is not used.
func (o *Op) Verify() error {
	if !o.checked() {
		return nil
	}
	if _, ok := distributed(o.pencil); ok && o.Ranks == nil {
		return ranks.Unsupported("anything but lqr, dre, dle, care and lyap with constant data and a continuous input")
	}
	x, g := o.random(2), o.Ranks
	for _, m := range []struct {
		name      string
		mul       product
		symmetric *bool
	}{{"MulA", o.pencil.MulA, &o.traits.SymmetricA}, {"MulE", o.pencil.MulE, &o.traits.SymmetricE}} {
		plain, transposed := o.apply(m.mul, x, false), o.apply(m.mul, x, true)
		if !g.Finite(plain) || !g.Finite(transposed) {
			return check.One("Pencil", "gives NaN or Inf from "+m.name)
		}
		size := g.Norm(plain) + g.Norm(transposed)
		// The bound admits products in single precision.
		if miss := dense.Sub(g.TMul(x, plain), g.TMul(transposed, x)).Norm(); miss > 1e-5*size {
			return check.One("Pencil", fmt.Sprintf("has a %s whose product with trans set is not that of the transpose (they differ by %.0e); %s",
				m.name, miss/size, wrapperAdvice))
		}
		*m.symmetric = g.All(*m.symmetric) && g.Norm(dense.Sub(plain, transposed)) <= 1e-12*size
	}
	return nil
}

// refine improves the solution x of a caller's solver, whose right-hand side was b,
// until its residual is rounding error. Both hold real parts, then any imaginary ones.
func (f *Factor) refine(x, b dense.Mat, trans bool) error {
	const (
		rounding  = 1e-13
		maxRounds = 40
	)
	signed := x.Clone()
	signed.ScaleRows(f.op.random(1).Data)
	var terms []float64
	for round, before, change := 0, math.Inf(1), 1.0; ; round++ {
		r := dense.Sub(b, f.times(x, trans))
		if left := worstRatio(f.norms(r), f.norms(b)); left <= rounding {
			return nil
		} else if left <= f.accuracy {
			f.op.Counts.Inexact = max(f.op.Counts.Inexact, left)
			return nil
		}
		if terms == nil { // random signs keep the terms of the product from cancelling
			terms = f.norms(dense.VCat(b, f.times(signed, trans)))
		}
		backward := worstRatio(f.norms(r), terms)
		switch stuck := backward > 0.8*before || round == maxRounds; {
		case backward <= rounding:
			return nil
		case stuck && backward > 1e-3, math.IsNaN(backward):
			return fmt.Errorf("%w: Pencil has a solver that does not invert what MulA and MulE multiply by (the residual is %.0e with trans %t); %s",
				lorica.ErrInput, backward, f.op.oriented(trans), wrapperAdvice)
		case stuck:
			f.op.Counts.Inexact = max(f.op.Counts.Inexact, change)
			return nil
		}
		// A solver may stop at an absolute residual, so it gets one of the first size.
		stretch := f.op.Ranks.Norm(b) / f.op.Ranks.Norm(r)
		r.Scale(stretch)
		re, im := f.parts(r)
		if err := f.solve(re, im, trans); err != nil {
			return err
		}
		x.AddScaled(1/stretch, r)
		before, change = backward, worstRatio(f.norms(r), f.norms(x))/stretch
	}
}

func (f *Factor) parts(x dense.Mat) (re, im dense.Mat) {
	if !f.Complex() {
		return x, dense.Mat{}
	}
	return x.ColRange(0, x.Cols/2), x.ColRange(x.Cols/2, x.Cols)
}

// times returns M x, or Mᵀx.
func (f *Factor) times(x dense.Mat, trans bool) dense.Mat {
	o := f.op
	ex := o.apply(o.pencil.MulE, x, trans)
	y := ex.Scaled(real(f.shift))
	if f.alpha != 0 {
		y.AddScaled(f.alpha, o.apply(o.pencil.MulA, x, trans))
	}
	if exRe, exIm := f.parts(ex); f.Complex() {
		re, im := f.parts(y)
		re.AddScaled(-imag(f.shift), exIm)
		im.AddScaled(imag(f.shift), exRe)
	}
	return y
}

// norms returns those of the columns that x stands for.
func (f *Factor) norms(x dense.Mat) []float64 {
	if re, im := f.parts(x); f.Complex() {
		x = dense.VCat(re, im)
	}
	return f.op.Ranks.ColNorms(x)
}

func worstRatio(a, b []float64) (worst float64) {
	for j, v := range a {
		if v != 0 {
			worst = max(worst, v/b[j])
		}
	}
	return worst
}
