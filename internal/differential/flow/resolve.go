package flow

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Resolution asks for samples of the solution so close that polynomials through
// neighbouring ones reproduce it.
type Resolution struct {
	// Degree is that of the polynomials.
	Degree int
	// Measure maps a point, linearly, to the matrix whose error counts.
	Measure func(course.Point) dense.Mat
	// Tol bounds that error, relative to the larger of Scale and the largest
	// measure so far.
	Tol, Scale float64
}

// maxSamples bounds the work on a solution that oscillates all the way.
const maxSamples = 1_000_000

// Resolve emits samples from 0 to the horizon. It starts with the shortest step
// that the equation has, and lengthens it by doubling, so it does not step over
// a layer or an oscillation.
func (f *Flow) Resolve(ctx context.Context, r Resolution, emit func(course.Point) error) error {
	l := f.ladder
	s := f.start()
	first := f.point(s)
	if err := emit(first); err != nil {
		return err
	}
	h := history{degree: r.Degree, times: []float64{0}, values: []dense.Mat{r.Measure(first)}}
	r.Scale = max(r.Scale, h.values[0].Norm())
	// position counts units, exactly: it is a multiple of the step.
	level, position := f.shortestLevel(s), 0.0
	for count := 0; position < float64(f.steps); count++ {
		if count > maxSamples {
			return fmt.Errorf("%w: the solution needs over %d times to resolve; give the number of steps", lorica.ErrTooLarge, maxSamples)
		}
		for position+math.Ldexp(1, level) > float64(f.steps) {
			level--
		}
		next, err := l.advance(ctx, s, level)
		if err != nil {
			return err
		}
		end := position + math.Ldexp(1, level)
		next.t = end / float64(f.steps) * f.plan.Horizon
		p := f.point(next)
		value := r.Measure(p)
		scale := max(r.Scale, value.Norm())
		excess := 0.0
		if miss := h.miss(p.T, value); miss > 0 {
			excess = miss / (r.Tol * scale)
		}
		if excess > 1 && l.length(level) > 1e-9*s.t {
			level--
			continue
		}
		if err := emit(p); err != nil {
			return err
		}
		h.add(p.T, value)
		s, position, r.Scale = next, end, scale
		if h.full() && math.Ldexp(excess, r.Degree+1) < 1 && math.Mod(position, math.Ldexp(2, level)) == 0 {
			level++
		}
	}
	return nil
}

// shortestLevel returns a level whose step is short beside every time scale of
// the equation at s, that of a large initial value included.
func (f *Flow) shortestLevel(s state) int {
	k := s.y.Cols
	rate := f.ladder.norm + dense.Mul(f.ladder.hamiltonian.Slice(0, k, k, 2*k), active(s.y)).Norm1()
	return -int(math.Ceil(math.Log2(max(32*min(rate*f.ladder.unit, 1e280), 16))))
}

// history holds the last degree + 1 samples.
type history struct {
	degree int
	times  []float64
	values []dense.Mat
}

func (h *history) full() bool { return len(h.times) > h.degree }

func (h *history) add(t float64, value dense.Mat) {
	if h.full() {
		h.times, h.values = h.times[1:], h.values[1:]
	}
	h.times, h.values = append(h.times, t), append(h.values, value)
}

// miss estimates the error of interpolation halfway to a new sample at t, from
// the divided difference of the order above the degree.
func (h *history) miss(t float64, value dense.Mat) float64 {
	if !h.full() {
		return 0
	}
	times, values := append([]float64{t}, h.times...), append([]dense.Mat{value}, h.values...)
	step := t - times[len(times)-1]
	difference, nodal := dense.New(value.Rows, value.Cols), 0.5
	for i, ti := range times {
		weight := 1.0
		for j, tj := range times {
			if j != i {
				weight *= step / (ti - tj)
			}
		}
		difference.AddScaled(weight, values[i])
		if i > 1 {
			nodal *= (t-ti)/step - 0.5
		}
	}
	return nodal * difference.Norm()
}

// Largest returns the largest norm of measure over the probe times, or 0 if the
// solution fails before the horizon.
func (f *Flow) Largest(ctx context.Context, measure func(course.Point) dense.Mat) float64 {
	points, err := f.Probe(ctx)
	if err != nil {
		return 0
	}
	largest := 0.0
	for _, p := range points {
		largest = max(largest, measure(p).Norm())
	}
	return largest
}
