package stepping

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// run is one start of an integration.
//
// Its error is measured against a shadow: a second solution that is worse by a
// known factor. Either the shadow takes the same steps in a much less accurate
// space, or, for ByHalving, it chooses the steps and the answer halves them.
type run struct {
	Report
	job            Job
	end            float64
	answer, shadow *track
	// leader is the one of the two that chooses the steps.
	leader *track
	// meet is set if the two take their steps side by side.
	meet       func()
	audit      audit
	mayTighten bool
	care       care
	// control is nil for fixed steps.
	control *controller
	sampler sampler
	forced  int
	// watch, if set, sees each node and may end the run.
	watch func(Node) error
}

func newRun(job Job, traits Traits, accuracy, end float64) *run {
	r := &run{job: job, end: end}
	newTrack := func(accuracy float64) *track {
		return &track{job: &r.job, space: job.Space(accuracy), depth: traits.Depth}
	}
	r.answer = newTrack(accuracy)
	r.leader = r.answer
	switch job.Check {
	case ByHalving:
		// Halving gains 2ᵖ. Stiffness may cost an order, so only half is counted.
		gain := math.Ldexp(1, job.Scheme.Order()-1)
		r.shadow, r.audit.share = newTrack(4*gain*accuracy), 1/max(gain-1, 1)
		r.leader = r.shadow
	case ByLooserSpace:
		// Errors are only roughly in proportion to the accuracy, hence the 2.
		const looser = 1000
		r.shadow, r.audit.share = newTrack(looser*accuracy), 2.0/looser
		if job.Apart != nil && job.Rtol == 0 {
			r.shadow.space, r.meet = job.Apart(looser * accuracy)
		}
	}
	r.audit.accuracy, r.audit.gainOnly = accuracy, job.GainOnly
	if job.Rtol > 0 {
		r.control = &controller{rtol: job.Rtol, order: job.Scheme.Order(), hold: traits.Depth, horizon: job.Horizon}
	}
	r.sampler = sampler{thin: job.Scheme.Order() < 3, binding: len(job.Times) == 0}
	return r
}

func (r *run) now() Node { return r.answer.past[0] }

// stop is a time on which a step must end.
type stop struct {
	t            float64
	output, kink bool
}

// stops merges the output times and the kinks in (0, end]. A kink within
// rounding of an output time moves to it.
func (r *run) stops() []stop {
	times := r.job.Times
	if len(times) == 0 {
		times = []float64{0, r.end}
	}
	var stops []stop
	kinks, near := r.job.Kinks, 1e-12*r.job.Horizon
	for _, t := range times {
		for ; len(kinks) > 0 && kinks[0] < t-near; kinks = kinks[1:] {
			if len(stops) > 0 && kinks[0] > stops[len(stops)-1].t+near {
				stops = append(stops, stop{kinks[0], r.sampler.binding, true})
			}
		}
		s := stop{t: t, output: true}
		for ; len(kinks) > 0 && kinks[0] <= t+near; kinks = kinks[1:] {
			s.kink = true
		}
		stops = append(stops, s)
	}
	return slices.DeleteFunc(stops, func(s stop) bool { return s.t == 0 || s.t > r.end })
}

func (r *run) tracks() []*track {
	if r.shadow == nil {
		return []*track{r.answer}
	}
	return []*track{r.answer, r.shadow}
}

// begin prepares the first step.
func (r *run) begin(ctx context.Context, stops []stop) error {
	if r.job.Resume != nil {
		return r.restore(ctx)
	}
	for _, k := range r.tracks() {
		if err := k.start(ctx); err != nil {
			return err
		}
	}
	r.sampler.accept(r.leader.past[0], 0)
	if err := r.report(ctx, role{output: true, knot: true}); err != nil || r.control == nil || len(stops) == 0 {
		return err
	}
	return r.firstStep(ctx)
}

func (r *run) march(ctx context.Context) error {
	if r.meet != nil {
		defer r.meet()
	}
	stops := r.stops()
	if err := r.begin(ctx, stops); err != nil {
		return err
	}
	for _, s := range stops {
		if s.t < r.now().T { // passed before an interruption
			continue
		}
		if err := r.reach(ctx, s); err != nil {
			return err
		}
		for _, k := range r.tracks() {
			if s.kink {
				k.forget()
			}
		}
	}
	return nil
}

// reach takes the steps up to s.
func (r *run) reach(ctx context.Context, s stop) error {
	if r.control != nil && r.control.to != s.t {
		r.control.enter(r.now().T, s.t)
	}
	for t := r.now().T; t < s.t; t = r.now().T {
		var (
			step = Step{T: s.t}
			due  bool
			err  error
		)
		if r.control == nil {
			err = r.fixedStep(ctx, step)
		} else if step, due, err = r.adapt(ctx); err == nil {
			err = r.follow(ctx, step)
		}
		if Numerical(err) {
			return &lorica.TimeError{Time: t, Err: err}
		} else if err != nil {
			return err
		}
		r.Steps++
		is := role{output: due && r.sampler.binding, knot: due || !r.sampler.thin}
		if r.now().T == s.t {
			is, due = role{output: s.output, knot: true, kink: s.kink}, true
		}
		if due {
			r.sampler.sinceSample = 0
		}
		if err := r.report(ctx, is); err != nil {
			return err
		}
		r.offer()
	}
	return nil
}

// fixedStep advances both tracks. The first step is never taken side by side,
// since both would factorise for it.
func (r *run) fixedStep(ctx context.Context, step Step) error {
	var err, shadowErr error
	lead := func() { err = r.leader.advance(ctx, step) }
	together := r.meet != nil && r.Steps > 0
	if together {
		parallel.Do(lead, func() { shadowErr = r.shadow.advance(ctx, step) })
	} else {
		lead()
	}
	if r.meet != nil {
		r.meet()
	}
	switch {
	case Numerical(err):
		return fmt.Errorf("%w; take more steps, or adaptive ones", err)
	case err != nil:
		return err
	case together:
		return r.forgive(shadowErr)
	}
	return r.follow(ctx, step)
}

// follow brings the other track up to the leader, which has taken step.
func (r *run) follow(ctx context.Context, step Step) error {
	switch {
	case r.shadow == nil:
		return nil
	case r.leader == r.shadow:
		if err := r.answer.advance(ctx, Step{T: (r.now().T + step.T) / 2}); err != nil {
			return err
		}
		return r.answer.advance(ctx, Step{T: step.T})
	default:
		return r.forgive(r.shadow.advance(ctx, step))
	}
}

// forgive passes over a numerical failure of a careless shadow, which begins
// anew from the answer.
func (r *run) forgive(err error) error {
	if Numerical(err) {
		r.shadow.past, r.audit.carried, err = r.answer.past, r.audit.worst, nil
	}
	return err
}

// role is what a node is for; see Point.
type role struct{ output, knot, kink bool }

// report checks the newest node, and emits it.
func (r *run) report(ctx context.Context, is role) error {
	node := r.now()
	node.Output, node.Knot, node.Kink = is.output, is.knot, is.kink
	if is.output {
		var gap Size
		if r.shadow != nil {
			var err error
			if gap, err = r.answer.space.Measure(ctx, node.T, Difference(node.Value, r.shadow.past[0].Value)...); err != nil {
				return err
			}
		}
		r.audit.record(node.Size, gap)
		if r.mayTighten && r.audit.running() > r.job.Tol {
			return errTighten
		}
	}
	if r.watch != nil {
		return r.watch(node)
	}
	return r.job.Emit(node.Point)
}

// unmeasured returns the error that the shadow does not show: rounding, and the
// effect of the space's accuracy where both tracks happen to do equally well.
func (r *run) unmeasured() float64 {
	root := math.Sqrt(float64(r.Steps))
	return root * (r.audit.accuracy/4 + 4*eps)
}
