package multifrontal

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// The backward error of x in Mx = b is the largest |b − Mx|ᵢ / (|M||x| + |b|)ᵢ.
// The normwise error adds ‖x‖∞ of the equilibrated system to that sum. The
// entrywise error adds a tiny part of it, for rows in which the sum all but
// vanishes and the quotient would mean nothing.
type backwardError struct{ entrywise, normwise float64 }

const (
	entrywiseFloor  = 1e-18
	entrywiseTarget = 3e-12
	normwiseTarget  = 5e-14
	normwiseLimit   = 1e-12 // a solve that cannot reach this fails
	refinements     = 10
)

// refinement improves the solution x for the right-hand side b.
type refinement struct {
	*Factors
	direction int
	threaded  bool
	x, b, r   columns
	product   dense.Mat
	size, sum dense.Mat // |x|, and |M||x| + |b|
	memory    *buffer
}

// newRefinement solves in place, and keeps a copy of the right-hand side.
func (f *Factors) newRefinement(x columns, direction int, threaded bool) *refinement {
	n, k := x.re.Rows, x.re.Cols
	r := &refinement{Factors: f, direction: direction, threaded: threaded, x: x, memory: borrow((3 + 2*f.planes()) * n * k)}
	room := r.memory.data
	next := func() dense.Mat { return dense.Wrap(n, k, take(&room, n*k)) }
	r.b.re, r.r.re, r.product, r.size, r.sum = next(), next(), next(), next(), next()
	r.b.re.CopyFrom(x.re)
	if f.isComplex() {
		r.b.im, r.r.im = next(), next()
		r.b.im.CopyFrom(x.im)
	}
	f.substitute(x, direction, threaded)
	return r
}

// magnitudes sets the compact dst to |re| + |im|.
func (c columns) magnitudes(dst dense.Mat) {
	clear(dst.Data)
	for _, part := range c.parts() {
		simd.AddAbs(simd.Block(dst), simd.Block(part))
	}
}

// residual sets r = b − Mx, and sum.
func (r *refinement) residual() {
	copy(r.r.re.Data, r.b.re.Data)
	copy(r.r.im.Data, r.b.im.Data)
	r.x.magnitudes(r.size)
	r.b.magnitudes(r.sum)
	subtract := func(t *term, re, im float64) {
		if re == 0 && im == 0 {
			return
		}
		m := t.signed[r.direction]()
		m.Mul(r.product, r.x.re)
		r.r.re.AddScaled(-re, r.product)
		if r.isComplex() {
			r.r.im.AddScaled(-im, r.product)
			m.Mul(r.product, r.x.im)
			r.r.re.AddScaled(im, r.product)
			r.r.im.AddScaled(-re, r.product)
		}
		t.absolute[r.direction]().Mul(r.product, r.size)
		r.sum.AddScaled(math.Hypot(re, im), r.product)
	}
	subtract(r.a, r.alpha, 0)
	subtract(r.e, r.re, r.im)
}

// norms returns the ∞-norm of each column of a solution, in the equilibrated system.
func (f *Factors) norms(x dense.Mat, direction int) []float64 {
	norms := make([]float64, x.Cols)
	for i, scale := range f.sides[1-direction].scale {
		inverse := 1 / scale
		for j, v := range x.Data[i*x.Stride:][:len(norms)] {
			if v = math.Abs(v) * inverse; v > norms[j] {
				norms[j] = v
			}
		}
	}
	return norms
}

// measure returns the worst errors over the columns. Entries that are not finite
// have no say.
func (r *refinement) measure() (worst backwardError) {
	const underflow = 1e-290
	norms := r.norms(r.size, r.direction)
	r.r.magnitudes(r.product)
	for i, scale := range r.sides[r.direction].scale {
		sum, inverse := r.sum.Data[i*len(norms):][:len(norms)], 1/scale
		for j, v := range r.product.Data[i*len(norms):][:len(norms)] {
			norm := inverse*norms[j] + underflow
			if bound := sum[j] + entrywiseFloor*norm; v > worst.entrywise*bound {
				worst.entrywise = v / bound
			}
			if bound := sum[j] + norm; v > worst.normwise*bound {
				worst.normwise = v / bound
			}
		}
	}
	return worst
}

// correct adds to x the solution for the residual, and leaves that in r.
func (r *refinement) correct() {
	r.substitute(r.r, r.direction, r.threaded)
	r.x.re.AddScaled(1, r.r.re)
	if r.isComplex() {
		r.x.im.AddScaled(1, r.r.im)
	}
}

// run refines while that is needed and helps. It returns the number of
// corrections, and the normwise error that is left.
func (r *refinement) run() (steps int, normwise float64) {
	for previous := math.Inf(1); ; steps++ {
		r.residual()
		worst := r.measure()
		excess := max(worst.entrywise/entrywiseTarget, worst.normwise/normwiseTarget)
		stalled := excess > previous/2 && worst.normwise <= normwiseLimit
		if excess <= 1 || stalled || steps == refinements {
			return steps, worst.normwise
		}
		previous = excess
		r.correct()
	}
}

func (f *Factors) solveChecked(b columns, direction int, threaded bool) error {
	r := f.newRefinement(b, direction, threaded)
	defer r.memory.release()
	if _, left := r.run(); left > normwiseLimit {
		return fmt.Errorf("%w: a solve with %v keeps a backward error of %.1e despite refinement", lorica.ErrSingular, f.member, left)
	}
	return nil
}
