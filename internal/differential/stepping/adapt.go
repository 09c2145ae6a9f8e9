package stepping

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
)

const (
	// maxSteps bounds the steps of an adaptive run, and maxForced those that miss
	// the tolerance though they are as short as the clock allows. A few such do no
	// harm: they come where a jump in the data moves a solution that is still zero.
	maxSteps  = 5_000_000
	maxForced = 32
)

// adapt advances the leader by one step that meets the tolerance. It returns that
// step, and whether interpolation is due for a point.
func (r *run) adapt(ctx context.Context) (step Step, due bool, err error) {
	if r.Steps >= maxSteps {
		return step, false, fmt.Errorf("%w: %d steps have not reached the end; use a scheme of higher order, or raise Rtol", lorica.ErrNoConvergence, maxSteps)
	}
	for tries := 0; ; tries++ {
		step = Step{T: r.control.next(), Estimate: true, Retry: tries > 0}
		node, trial, err := r.leader.try(ctx, step)
		v := verdict{}
		if err == nil {
			v, err = r.judge(ctx, node, trial)
		}
		if err != nil && !course.Numerical(err) {
			return step, false, err
		}
		if err != nil {
			v = verdict{stretch: 0.25}
		}
		if v.dwarfs && v.stretch < 1 && tries == 0 {
			if _, err := r.survey(ctx, node.T); err != nil {
				return step, false, err
			}
		}
		if v.stretch < 1 && r.control.reject(v.stretch) {
			r.Rejected++
			continue
		}
		if v.stretch < 1 {
			if r.forced++; err == nil && r.forced > maxForced {
				err = fmt.Errorf("%w: the error stays above Rtol (raise it, and check that the data are continuous)", lorica.ErrNoConvergence)
			}
			if err != nil {
				return step, false, fmt.Errorf("%w, even with a step of %.2g", err, r.control.length())
			}
		}
		r.leader.accept(node)
		r.control.accept(v.stretch)
		r.sampler.accept(v.sighting, v.bend)
		return step, r.sampler.due(v.bend), nil
	}
}

// verdict is what a trial step has shown.
type verdict struct {
	// stretch is the factor on the step size that would just meet the tolerance.
	stretch float64
	// bend is the step's length in units of the longest that is linear enough.
	bend     float64
	sighting sighting
	// dwarfs says that the error exceeds the whole solution before the step, as it
	// does for any step when the solution is leaving zero.
	dwarfs bool
}

func (r *run) judge(ctx context.Context, node Node, trial Trial) (verdict, error) {
	k, c := r.leader, r.control
	from, scale := k.past[0], k.scale().max(node.Size)
	v := verdict{stretch: math.Inf(1)}
	limit := func(terms []Term, share float64, order int) error {
		size, err := k.space.Measure(ctx, node.T, terms...)
		v.dwarfs = v.dwarfs || size.over(k.scale()) > 1
		allowed := scale.scaled(share * c.rtol)
		allowed.X += noise / 16 * scale.X
		allowed.Gain += noise * scale.Reach
		v.stretch = min(v.stretch, math.Pow(size.over(allowed), -1/float64(order)))
		return err
	}
	if len(trial.Bound) > 0 {
		if err := limit(trial.Bound, 1, trial.BoundOrder); err != nil {
			return v, err
		}
	}
	if len(trial.Local) > 0 {
		// A step's share is its part of the horizon, or of the solution's change.
		change, err := k.space.Measure(ctx, node.T, Difference(node.Value, from.Value)...)
		if err != nil {
			return v, err
		}
		scale := Size{X: scale.X, Gain: max(scale.Gain, noise*scale.Reach/c.rtol)}
		share := max((node.T-from.T)/c.horizon+change.over(scale), 0.01*math.Pow(c.rtol, 1/float64(c.order)))
		if err := limit(trial.Local, min(5*share, 1), c.order); err != nil {
			return v, err
		}
	}
	var err error
	if v.sighting, err = r.sight(ctx, node); err != nil {
		return v, err
	}
	if r.sampler.active() {
		growth := course.Quotient(scale.X, node.Size.X)
		if !node.Kt.Empty() {
			growth = course.Quotient(scale.Gain+noise/course.LinearTol*scale.Reach, node.Size.Gain)
		}
		v.bend = r.sampler.bend(v.sighting, min(growth, 1e100))
	}
	if r.sampler.binding {
		v.stretch = min(v.stretch, maxBend/v.bend)
	}
	if r.job.Scout != nil {
		// Across a pole the feedback changes by more than 4/h, whatever the error
		// estimate says.
		jump, err := k.space.Feedback(ctx, node.T, k.space.Sum(Difference(node.Value, from.Value)...))
		if err != nil {
			return v, err
		}
		v.stretch = min(v.stretch, 1/math.Sqrt(jump*(node.T-from.T)))
	}
	if math.IsNaN(v.stretch) {
		return v, ErrOverflow
	}
	return v, nil
}

// sight returns what the sampler needs of a node.
func (r *run) sight(ctx context.Context, node Node) (sighting, error) {
	s := sighting{t: node.T}
	if !r.sampler.active() {
		return s, nil
	}
	images, err := r.job.Images(ctx, node.Point, node.Kt.Empty())
	for i, image := range images {
		if s.images[i] = image.Gain; node.Kt.Empty() {
			s.images[i] = image.X
		}
	}
	return s, err
}

// firstStep surveys the time up to the first of interest, and proposes a step.
func (r *run) firstStep(ctx context.Context) error {
	t := r.end / 64
	if len(r.job.Times) > 1 {
		t = min(r.job.Times[1], r.end)
	}
	t, err := r.survey(ctx, t)
	r.control.wish = t / 256
	return err
}

// survey finds the rough size of the solution at t, or at an earlier time, which
// it returns. Errors are relative to that size until it is reached, which spares
// the many steps that would follow a solution up from zero.
func (r *run) survey(ctx context.Context, t float64) (float64, error) {
	k := r.leader
	for range 6 {
		// Two crude values that agree are not crude by much.
		var sizes [2]Size
		for i := range sizes {
			if err := k.prepare(ctx, t, false); err != nil {
				return t, err
			}
			x, err := euler(ctx, k.space, k.past[0], t, i+1)
			if err == nil {
				var node Node
				node, err = k.settle(ctx, t, x)
				sizes[i] = node.Size
			}
			if err != nil && !course.Numerical(err) {
				return t, err
			}
		}
		if sizes[0].over(sizes[1]) < 2.1 && sizes[1].over(sizes[0]) < 2.1 && sizes[0].X > 0 {
			// If the first start went astray, early errors have grown with the solution.
			share := 0.25 * math.Pow(1e-3, float64(min(r.care.start-1, 2)))
			for _, k := range r.tracks() {
				k.floor = k.floor.max(sizes[1].scaled(share))
			}
			break
		}
		t = Step{Past: k.past, T: t}.At(1.0 / 8)
	}
	return t, nil
}
