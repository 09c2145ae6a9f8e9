package dense

import (
	"math"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// secular is the equation f(λ) = 1/ρ + Σ wᵢ²/(dᵢ − λ) = 0, whose roots are the
// eigenvalues of D + ρ·w·wᵀ. The poles d increase strictly, ρ > 0 and 0 < ‖w‖ ≤ 1.
type secular struct {
	d, w  []float64
	rho   float64
	roots []simd.Point
}

// rootsPerTask is the share of one thread.
const rootsPerTask = 64

func newSecular(kept []int, d, w []float64, rho float64) *secular {
	vectors := New(2, len(kept))
	s := &secular{vectors.Row(0), vectors.Row(1), rho, make([]simd.Point, len(kept))}
	for i, from := range kept {
		s.d[i], s.w[i] = d[from], w[from]
	}
	return s
}

func (s *secular) solve() bool {
	var failed atomic.Bool
	parallel.Range(len(s.d), rootsPerTask, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			var ok bool
			if s.roots[j], ok = s.root(j); !ok {
				failed.Store(true)
			}
		}
	})
	return !failed.Load()
}

// root finds the root above pole j, as an offset from the nearer pole. Each step
// replaces the poles on either side by one that gives the same value and slope
// (Li, 1993). It bisects when that step leaves the bracket.
func (s *secular) root(j int) (simd.Point, bool) {
	last := j == len(s.d)-1
	gap := 2 * s.rho // beyond the last root
	if !last {
		gap = s.d[j+1] - s.d[j]
	}
	x := simd.Point{Origin: s.d[j], Offset: gap / 2}
	lo, hi := 0.0, gap
	for step := range 400 {
		left, leftSlope := x.PoleSums(s.d[:j+1], s.w)
		right, rightSlope := x.PoleSums(s.d[j+1:], s.w[j+1:])
		f := 1/s.rho + left + right
		if math.Abs(f) <= 2*epsilon*(1/s.rho-left+right) {
			return x, true
		}
		if step == 0 && f < 0 && !last {
			x, hi = simd.Point{Origin: s.d[j+1], Offset: -gap / 2}, 0
		}
		if f < 0 {
			lo = x.Offset
		} else {
			hi = x.Offset
		}
		toLeft, toRight := -x.Offset, gap-x.Offset
		if x.Offset < 0 {
			toLeft, toRight = -gap-x.Offset, -x.Offset
		}
		// The model is c + a/(dⱼ − λ) + b/(dⱼ₊₁ − λ). It starts from the true weights.
		a, b := leftSlope*toLeft*toLeft, rightSlope*toRight*toRight
		if step == 0 && !last {
			a, b = s.w[j]*s.w[j], s.w[j+1]*s.w[j+1]
		}
		c := f - a/toLeft - b/toRight
		var next float64
		if x.Offset > 0 {
			next = modelRoot(c, a, b, gap)
		} else {
			next = -modelRoot(-c, b, a, gap)
		}
		if small := 2 * epsilon * math.Abs(x.Offset); math.Abs(next-x.Offset) <= small && step > 0 || hi-lo <= small {
			return x, true
		}
		if x.Offset = next; !(lo < next && next < hi) {
			x.Offset = (lo + hi) / 2
		}
	}
	return x, false
}

// modelRoot solves c − near/x + far/(gap − x) = 0 for x between 0 and gap.
func modelRoot(c, near, far, gap float64) float64 {
	t := c*gap + far
	root := math.Sqrt((t-near)*(t-near) + 4*near*far)
	if t+near > 0 {
		return 2 * near * gap / (t + near + root)
	}
	return (t + near - root) / (2 * c)
}

// eigensystem puts the roots in values and their vectors in the rows of vectors,
// with the entries in the given order. It takes for w the vector of which the
// computed roots are the exact ones, and so the vectors come out orthogonal (Gu and Eisenstat, 1994).
func (s *secular) eigensystem(order []int, values []float64, vectors Mat) {
	work := New(3, len(s.d))
	squares, d, w := work.Row(0), work.Row(1), work.Row(2)
	for i, x := range s.roots {
		values[i] = x.Origin + x.Offset
		squares[i] = s.d[i] - x.Origin - x.Offset
	}
	for j, x := range s.roots {
		x.PoleRatios(squares, s.d[:j], s.d[j])
		x.PoleRatios(squares[j+1:], s.d[j+1:], s.d[j])
	}
	for i, from := range order {
		d[i], w[i] = s.d[from], math.Copysign(math.Sqrt(math.Abs(squares[from])), s.w[from])
	}
	parallel.Range(len(d), 2*rootsPerTask, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			row := vectors.Row(j)
			s.roots[j].PoleQuotients(row, d, w)
			simd.Scal(row, 1/math.Sqrt(simd.Dot(row, row)))
		}
	})
}
