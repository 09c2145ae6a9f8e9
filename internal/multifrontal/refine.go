package multifrontal

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/strip"
)

// The backward error of x in Mx = b is the largest |b − Mx|ᵢ / (|M||x| + |b|)ᵢ.
// Where that sum all but vanishes the quotient means nothing, so a small part of
// the equilibrated ‖x‖∞ is added to it.
const (
	errorFloor  = 1e-9
	targetError = 1e-13
	// If refinement stalls above the target, the backward error in the
	// equilibrated norm must be below this.
	tolerableError = 1e-13
	refinements    = 10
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

// addFlat adds alpha·src to dst, both compact.
func addFlat(dst dense.Mat, alpha float64, src dense.Mat) {
	dense.Wrap(1, len(dst.Data), dst.Data).AddScaled(alpha, dense.Wrap(1, len(src.Data), src.Data))
}

// magnitudes sets the compact dst to |re| + |im|.
func (c columns) magnitudes(dst dense.Mat) {
	clear(dst.Data)
	for _, part := range c.parts() {
		for i := range part.Rows {
			out := dst.Data[i*dst.Stride:][:part.Cols]
			for j, v := range part.Data[i*part.Stride:][:part.Cols] {
				out[j] += math.Abs(v)
			}
		}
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
		addFlat(r.r.re, -re, r.product)
		if r.isComplex() {
			addFlat(r.r.im, -im, r.product)
			m.Mul(r.product, r.x.im)
			addFlat(r.r.re, im, r.product)
			addFlat(r.r.im, -re, r.product)
		}
		t.absolute[r.direction]().Mul(r.product, r.size)
		addFlat(r.sum, math.Hypot(re, im), r.product)
	}
	subtract(r.a, r.alpha, 0)
	subtract(r.e, r.re, r.im)
}

// norms returns the ∞-norm of each column of the magnitudes of a solution, in
// the equilibrated system.
func (r *refinement) norms(size dense.Mat) []float64 {
	norms := make([]float64, size.Cols)
	for i, scale := range r.sides[1-r.direction].scale {
		inverse := 1 / scale
		for j, v := range size.Data[i*size.Stride:][:len(norms)] {
			if v *= inverse; v > norms[j] {
				norms[j] = v
			}
		}
	}
	return norms
}

// backwardError returns the worst over the columns, with floor as the part of
// ‖x‖∞. Entries that are not finite have no say.
func (r *refinement) backwardError(floor float64) (worst float64) {
	const underflow = 1e-290
	norms := r.norms(r.size)
	r.r.magnitudes(r.product)
	for i, scale := range r.sides[r.direction].scale {
		sum, part := r.sum.Data[i*len(norms):][:len(norms)], floor/scale
		for j, v := range r.product.Data[i*len(norms):][:len(norms)] {
			if bound := sum[j] + part*norms[j] + underflow; v > worst*bound {
				worst = v / bound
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

// run refines while that helps. It returns the number of corrections, and
// whether x is accurate.
func (r *refinement) run() (steps int, ok bool) {
	for previous := math.Inf(1); ; steps++ {
		r.residual()
		worst := r.backwardError(errorFloor)
		if worst <= targetError {
			return steps, true
		}
		if steps == refinements || worst > previous/2 {
			return steps, r.backwardError(1) <= tolerableError
		}
		previous = worst
		r.correct()
	}
}

func (f *Factors) solveChecked(b columns, direction int, threaded bool) error {
	r := f.newRefinement(b, direction, threaded)
	defer r.memory.release()
	if _, ok := r.run(); !ok {
		return fmt.Errorf("%w: a solve with %v keeps a backward error of %.1e despite refinement",
			lorica.ErrSingular, f.member, r.backwardError(1))
	}
	return nil
}

type verdict int

const (
	sound     verdict = iota // solves are accurate as they come
	refinable                // they are after refinement
	unstable                 // they are not
	singular
)

// probe judges the factors by a strip of random right-hand sides, half of them
// in the caller's units and half in those of the equilibrated system. The matrix
// is singular if rounding errors in the residual change the solution's first digit.
func (f *Factors) probe(direction int, threaded bool) verdict {
	const suspect, ruined = 1e7, 0.1
	if f.n == 0 {
		return sound
	}
	words := f.n * strip.Width
	memory := borrow(f.planes() * words)
	defer memory.release()
	x := columns{re: dense.Wrap(f.n, strip.Width, memory.data)}
	if f.isComplex() {
		x.im = dense.Wrap(f.n, strip.Width, memory.data[words:])
		clear(x.im.Data)
	}
	rng := rand.NewPCG(1, 2)
	uniform := func() float64 { return float64(int64(rng.Uint64())) * 0x1p-63 }
	for i, scale := range f.sides[direction].scale {
		for j := 0; j < strip.Width; j += 2 {
			x.re.Set(i, j, uniform()/scale)
			x.re.Set(i, j+1, uniform())
		}
	}
	r := f.newRefinement(x, direction, threaded)
	defer r.memory.release()
	if !dense.Wrap(1, f.planes()*words, memory.data).Finite() {
		return singular
	}
	steps, ok := r.run()
	if !ok {
		return unstable
	}
	if norms := r.norms(r.size); max(norms[0], norms[2], norms[4], norms[6]) > suspect {
		// A residual that happens to be exact must not hide the sensitivity.
		for p, sum := range r.sum.Data {
			r.r.re.Data[p] += epsilon * uniform() * sum
		}
		r.correct()
		r.r.magnitudes(r.product)
		for j, change := range r.norms(r.product) {
			if change > ruined*norms[j] {
				return singular
			}
		}
	}
	if steps > 0 {
		return refinable
	}
	return sound
}
