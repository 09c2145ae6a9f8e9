package stepping

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// run is one start of an integration.
//
// Its errors are measured against shadows: other solutions that are worse by a known
// factor. Adaptive steps are chosen by one, the leader, and the answer halves them.
// Another takes the leader's steps in a much less accurate space.
type run struct {
	Report
	job Job
	end float64
	// leader is the answer if the steps are fixed. loose may be nil.
	answer, leader, loose *track
	// meet is set if the answer and loose take their steps side by side.
	meet func()
	// audit is for the error that Tol bounds, and timing for that of Rtol. astray is
	// the largest of the latter, relative to the solution's size at its time.
	audit, timing audit
	astray        float64
	care          care
	// control is nil for fixed steps.
	control *controller
	sampler sampler
	forced  int
	// sound is the largest size of an X that looked semidefinite.
	sound float64
	// watch, if set, sees each node and may end the run.
	watch func(Node) error
}

// newRun returns a run without shadows.
func newRun(job Job, traits Traits, c care, end float64) *run {
	r := &run{job: job, end: end, care: c}
	r.answer = r.newTrack(job.Space(c.accuracy), traits)
	r.leader = r.answer
	r.audit.gainOnly, r.timing.gainOnly = job.GainOnly, job.GainOnly
	if c.rtol > 0 {
		r.control = &controller{rtol: c.rtol, order: job.Scheme.Order(), hold: traits.Depth, horizon: job.Horizon}
		r.sampler = sampler{thin: job.Scheme.Order() < 3, binding: len(job.Times) == 0}
	}
	return r
}

func (r *run) newTrack(space Space, traits Traits) *track {
	k := &track{job: &r.job, space: space, depth: traits.Depth}
	k.follower, _ = space.(Follower)
	return k
}

func (r *run) now() Node { return r.answer.past[0] }

// stop is a time on which a step must end.
type stop struct {
	t            float64
	output, kink bool
}

// stops merges the output times, the kinks and the marks in (0, end]. A kink within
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
	for i := 0; r.control != nil && i < len(r.job.Marks); i++ {
		t := r.job.Marks[i]
		at, _ := slices.BinarySearchFunc(stops, t-near, func(s stop, t float64) int { return cmp.Compare(s.t, t) })
		if at < len(stops) && stops[at].t > t+near {
			stops = slices.Insert(stops, at, stop{t: t, output: r.sampler.binding})
		}
	}
	return slices.DeleteFunc(stops, func(s stop) bool { return s.t == 0 || s.t > r.end })
}

func (r *run) tracks() []*track {
	tracks := slices.Compact([]*track{r.answer, r.leader})
	if r.loose != nil {
		tracks = append(tracks, r.loose)
	}
	return tracks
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
	first, err := r.sight(ctx, r.leader.past[0])
	if err != nil {
		return err
	}
	r.sampler.accept(first, 0)
	r.sound = r.now().Size.X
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
		if course.Numerical(err) {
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
	length := step.T - r.now().T
	lead := func() { err = r.leader.advance(ctx, step) }
	together := r.meet != nil && r.Steps > 0
	if together {
		parallel.Do(lead, func() { shadowErr = r.loose.advance(ctx, step) })
	} else {
		lead()
	}
	if r.meet != nil {
		r.meet()
	}
	if err == nil {
		err = r.checkDivergence(ctx, length)
	}
	switch {
	case course.Numerical(err):
		return fmt.Errorf("%w; take more steps, or adaptive ones", err)
	case err != nil:
		return err
	case together:
		return r.forgive(shadowErr)
	}
	return r.follow(ctx, step)
}

// role is what a node is for; see Point.
type role struct{ output, knot, kink bool }

// report checks the newest node, and emits it.
func (r *run) report(ctx context.Context, is role) error {
	node := r.now()
	node.Output, node.Knot, node.Kink = is.output, is.knot, is.kink
	if is.output {
		if err := r.compare(ctx); err != nil {
			return err
		}
		if r.strays() || r.mayTighten() && r.audit.running() > r.job.Tol {
			return errTighten
		}
	}
	if r.watch != nil {
		return r.watch(node)
	}
	return r.job.Emit(node.Point)
}
