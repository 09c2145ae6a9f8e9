package flow

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	// GainOnly says that the points may lack Y.
	GainOnly bool
}

// maxSamples bounds the work on a solution that oscillates all the way.
const maxSamples = 1_000_000

// Resolve emits samples from 0 to the horizon. It starts with the shortest step
// that the equation has, and lengthens it by doubling, so it does not step over
// a layer or an oscillation.
//
// A step is chosen by the samples before it, and so may run into the onset of a
// change. It is judged again once those after it are known, and halved if need be.
func (f *Flow) Resolve(ctx context.Context, r Resolution, emit func(course.Point) error) error {
	w := &window{Resolution: r, flow: f, emit: emit}
	s := f.start(r.GainOnly)
	w.samples = []sample{w.newSample(s, 0)}
	w.Scale = max(r.Scale, w.samples[0].value.Norm())
	if err := emit(w.samples[0].point); err != nil {
		return err
	}
	for level := f.shortestLevel(); ; {
		last := len(w.samples) - 1
		position := w.samples[last].position
		if position >= float64(f.steps) {
			return w.settle(ctx, 0)
		}
		for position+math.Ldexp(1, level) > float64(f.steps) {
			level--
		}
		if err := w.insert(ctx, last, level); err != nil {
			return err
		}
		scale := max(w.Scale, w.samples[last+1].value.Norm())
		excess := w.miss(last) / (r.Tol * scale)
		if excess > 1 && w.divisible(last) {
			w.samples, level = w.samples[:last+1], level-1
			continue
		}
		w.Scale = scale
		if last >= r.Degree && !(math.Ldexp(excess, r.Degree+1) >= 1) && math.Mod(w.samples[last+1].position, math.Ldexp(2, level)) == 0 {
			level++
		}
		if err := w.settle(ctx, r.Degree/2+1); err != nil {
			return err
		}
	}
}

// window holds the samples that are not emitted yet, and enough of those that are.
type window struct {
	Resolution
	flow    *Flow
	emit    func(course.Point) error
	samples []sample
	// emitted is the index of the last sample that was, and made counts them all.
	emitted, made int
	// burst is the latest.
	burst *burst
}

type sample struct {
	// position counts units, exactly: it is a multiple of the step.
	position float64
	// A sample from a burst has that in place of a state.
	state state
	burst *burst
	point course.Point
	value dense.Mat
}

func (w *window) newSample(s state, position float64) sample {
	s.t = w.time(position)
	p := w.flow.point(s)
	return sample{position: position, state: s, point: p, value: w.Measure(p)}
}

func (w *window) time(position float64) float64 {
	return position / float64(w.flow.steps) * w.flow.plan.Horizon
}

// insert adds the sample one step of the level after sample i.
func (w *window) insert(ctx context.Context, i, level int) error {
	if w.made++; w.made > maxSamples {
		return fmt.Errorf("%w: the solution needs over %d times to resolve; give the number of steps", lorica.ErrTooLarge, maxSamples)
	}
	next, err := w.after(ctx, &w.samples[i], level, i == len(w.samples)-1)
	if err == nil {
		w.samples = slices.Insert(w.samples, i+1, next)
	}
	return err
}

// after returns the sample one step of the level after s. If s is the latest, it may
// start a burst.
func (w *window) after(ctx context.Context, s *sample, level int, latest bool) (sample, error) {
	position := s.position + math.Ldexp(1, level)
	kt, known := w.burst.gainAt(position)
	if !known {
		if err := w.restore(ctx, s); err != nil {
			return sample{}, err
		}
		within := w.burst != nil && s.position < w.burst.to
		if w.GainOnly && latest && (!within || w.burst.kts != nil) {
			finest := level
			if !within { // a ringing gain's steps go up and down by a level
				finest--
			}
			if b := w.flow.newBurst(ctx, s.state, s.position, finest); b != nil {
				w.burst = b
			}
			kt, known = w.burst.gainAt(position)
		}
	}
	switch {
	case !known:
		next, err := w.flow.advance(ctx, s.state, level)
		if err != nil {
			return sample{}, err
		}
		return w.newSample(next, position), nil
	case position == w.burst.to:
		return w.newSample(w.burst.last, position), nil
	}
	p := course.Point{T: w.time(position), Output: true, Kt: kt}
	return sample{position: position, burst: w.burst, point: p, value: w.Measure(p)}, nil
}

// restore gives a sample from a burst its state.
func (w *window) restore(ctx context.Context, s *sample) (err error) {
	if s.burst != nil {
		s.state, err = w.flow.climb(ctx, s.burst.first, s.position-s.burst.from)
		s.burst = nil
	}
	return err
}

func (w *window) step(i int) float64 { return w.samples[i+1].position - w.samples[i].position }

// divisible reports whether the step after sample i is well above the rounding of its time.
func (w *window) divisible(i int) bool { return w.step(i) > 1e-9*w.samples[i].position }

// settle emits all but the latest samples, of which it leaves ahead.
func (w *window) settle(ctx context.Context, ahead int) error {
	for w.emitted+1+ahead < len(w.samples) {
		i := w.emitted
		// Only a step that is longer than those after it has escaped their judgement.
		outrun := i+2 < len(w.samples) && w.step(min(i+w.Degree/2+1, len(w.samples)-2)) < w.step(i)
		if outrun && w.miss(i) > w.Tol*w.Scale && w.divisible(i) {
			if err := w.insert(ctx, i, math.Ilogb(w.step(i))-1); err != nil {
				return err
			}
			continue
		}
		if err := w.emit(w.samples[i+1].point); err != nil {
			return err
		}
		w.samples[i].state, w.samples[i].burst, w.samples[i].point = state{}, nil, course.Point{}
		if w.emitted++; w.emitted > w.Degree+1 {
			w.samples, w.emitted = slices.Delete(w.samples, 0, 1), w.emitted-1
		}
	}
	return nil
}

// miss estimates the error of interpolation halfway from sample i to the next, by the
// divided difference of the order above the degree, as nearly centred as it can be.
func (w *window) miss(i int) float64 {
	end := min(max(i+w.Degree/2+3, w.Degree+2), len(w.samples))
	if end < w.Degree+2 {
		return 0
	}
	nodes, step := w.samples[end-w.Degree-2:end], w.step(i)
	difference, nodal := dense.New(nodes[0].value.Rows, nodes[0].value.Cols), 1.0
	for j, node := range nodes {
		weight := 1.0
		for k, other := range nodes {
			if k != j {
				weight *= step / (node.position - other.position)
			}
		}
		difference.AddScaled(weight, node.value)
		// The polynomial goes through all nodes but the first, or the last if that is further off.
		if spare := end - 1 - i; spare <= (w.Degree+1)/2 && j > 0 || spare > (w.Degree+1)/2 && j <= w.Degree {
			nodal *= math.Abs((w.samples[i].position-node.position)/step + 0.5)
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
