package march

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
)

// maxSteps bounds the steps of an adaptive run.
const maxSteps = 5_000_000

// adapt advances the leader by one step that meets the tolerance, and reports
// whether its end should be a knot.
func (r *run) adapt(ctx context.Context) (knot bool, err error) {
	if r.Steps >= maxSteps {
		return false, fmt.Errorf("%w: %d steps have not reached the end; use a scheme of higher order, or raise Rtol", lorica.ErrNoConvergence, maxSteps)
	}
	for retry := false; ; retry = true {
		node, trial, err := r.leader.try(ctx, r.control.next(), true, retry)
		verdict := verdict{stretch: 0.25}
		if err == nil {
			verdict, err = r.judge(ctx, node, trial)
		}
		switch {
		case err != nil && !Numerical(err):
			return false, err
		case err == nil && verdict.stretch >= 1:
			r.leader.accept(node)
			r.control.accept(verdict.stretch)
			return r.sampler.accept(node, verdict.bend), nil
		case err == nil && r.leader.scale().X == 0:
			// Nothing is small beside zero, so the trial stands in for a scale.
			r.setFloor(node.Size.scaled(1e-3))
		}
		r.Rejected++
		if !r.control.reject(verdict.stretch) {
			if err == nil {
				err = fmt.Errorf("%w: the error stays above Rtol; raise it, or name the times at which the data jump", lorica.ErrNoConvergence)
			}
			return false, fmt.Errorf("%w, even with a step of %.2g", err, r.control.length())
		}
	}
}

// verdict is what a trial step has shown.
type verdict struct {
	// stretch is the factor on the step size that would just meet the tolerance.
	stretch float64
	// bend is the step's length in units of the longest that is linear enough.
	bend float64
}

func (r *run) judge(ctx context.Context, node Node, trial Trial) (verdict, error) {
	k, c := r.leader, r.control
	from, scale := k.past[0], k.scale().max(node.Size)
	v := verdict{stretch: math.Inf(1)}
	limit := func(terms []Term, share float64, order int) error {
		size, err := k.space.Measure(ctx, node.T, terms...)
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
	if v.bend, err = r.sampler.bend(ctx, k.space, node, k.largest.max(scale)); err != nil {
		return v, err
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
		return verdict{stretch: 0.25}, ErrOverflow
	}
	return v, nil
}

// survey finds the rough size of the solution at the first time of interest.
// Errors are relative to that from the start, which spares the many steps that
// would follow a solution up from zero.
func (r *run) survey(ctx context.Context) error {
	k, t := r.leader, r.end/64
	if len(r.job.Times) > 1 {
		t = min(r.job.Times[1], r.end)
	}
	for range 6 {
		// Two crude values that agree are not crude by much.
		var sizes [2]Size
		for i := range sizes {
			k.space.Rescale(k.scale())
			x, err := euler(ctx, k.space, k.past[0], t, i+1)
			if err == nil {
				var node Node
				node, err = k.settle(ctx, t, x)
				sizes[i] = node.Size
			}
			if err != nil && !Numerical(err) {
				return err
			}
		}
		if sizes[0].over(sizes[1]) < 2 && sizes[1].over(sizes[0]) < 2 && sizes[0].X > 0 {
			r.setFloor(sizes[1].scaled(0.25))
			break
		}
		t /= 8
	}
	r.control.wish = t / 256
	return nil
}

func (r *run) setFloor(floor Size) {
	for _, k := range r.tracks() {
		k.floor = floor
	}
}
