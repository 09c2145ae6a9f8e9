package multifrontal

import (
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

type verdict int

const (
	sound     verdict = iota // solves are accurate as they come
	refinable                // they are once checked and refined
	unstable                 // they are not
	singular
)

// probe judges the factors by a strip of random right-hand sides, half of them
// in the caller's units and half in those of the equilibrated system. The matrix
// is singular if rounding errors in the residual change the solution's first digit.
func (f *Factors) probe(direction int) verdict {
	const suspect, ruined = 1e7, 0.1
	words := f.n * kernels.Width
	memory := borrow(f.planes() * words)
	defer memory.release()
	x := columns{re: dense.Wrap(f.n, kernels.Width, memory.data)}
	if f.isComplex() {
		x.im = dense.Wrap(f.n, kernels.Width, memory.data[words:])
		clear(x.im.Data)
	}
	rng := rand.NewPCG(1, 2)
	uniform := func() float64 { return float64(int64(rng.Uint64())) * 0x1p-63 }
	draw := func() {
		for i, scale := range f.sides[direction].scale {
			for j := 0; j < kernels.Width; j += 2 {
				x.re.Set(i, j, uniform()/scale)
				x.re.Set(i, j+1, uniform())
			}
		}
	}
	large := func(norms []float64) bool { return max(norms[0], norms[2], norms[4], norms[6]) > suspect }
	if f.definite != 0 { // stable, so only the size of the solution is in question
		draw()
		f.substitute(x, direction, true)
		if x.re.Finite() && !large(f.norms(x.re, direction)) {
			return sound
		}
	}
	draw()
	r := f.newRefinement(x, direction, true)
	defer r.memory.release()
	if !dense.Wrap(1, f.planes()*words, memory.data).Finite() {
		return unstable
	}
	steps, left := r.run()
	if left > normwiseLimit {
		return unstable
	}
	if norms := f.norms(r.size, direction); large(norms) {
		// A residual that happens to be exact must not hide the sensitivity.
		for p, sum := range r.sum.Data {
			r.r.re.Data[p] += epsilon * uniform() * sum
		}
		r.correct()
		r.r.magnitudes(r.product)
		for j, change := range f.norms(r.product, direction) {
			if change > ruined*norms[j] {
				return singular
			}
		}
	}
	if steps > 0 || f.sides[0].badlyScaled() || f.sides[1].badlyScaled() {
		return refinable
	}
	return sound
}

// badlyScaled reports whether the units differ so much that random right-hand
// sides cannot speak for all others.
func (s *side) badlyScaled() bool { return slices.Max(s.scale) > 1e10*slices.Min(s.scale) }
