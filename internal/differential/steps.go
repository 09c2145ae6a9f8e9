package differential

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/algebraic/cores/dispatch"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/differential/stepping/factored"
	"github.com/lorica-go/lorica/internal/differential/stepping/full"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/equation"
)

// step solves with a scheme that takes steps.
func (r *run) step(ctx context.Context) error {
	if !r.fixedSteps() {
		return r.stepInSpace(ctx)
	}
	r.seen, r.stats.StepError = newWitness(r.plan.Times), math.NaN()
	if err := r.stepInSpace(ctx); err != nil {
		return err
	}
	return r.measureSteps(ctx)
}

func (r *run) stepInSpace(ctx context.Context) (err error) {
	job := stepping.Job{
		Plan: r.plan, Scheme: r.stepper, Varying: r.result.line != nil, Kinks: r.result.kinks, Marks: r.marks,
		Semidefinite: r.semidefinite, Check: r.check(), Images: r.images, GainOnly: r.job.GainOnly, Emit: r.emitter(ctx), Irrevocable: r.settings.Observe != nil,
	}
	// Errors are only roughly in proportion to the accuracy, hence the 2.
	job.Looser, job.Gain = 1000, func(looser float64) float64 { return looser / 2 }
	if !r.bounded {
		job.Scout, _ = rosenbrock.Ros4().(stepping.Scheme)
	}
	switch {
	case stepwise(r.stats.Solver):
		job.Space, job.Apart = r.factoredSpace(), r.spaceApart()
	case job.Varying && r.stats.Solver == lorica.Projection:
		return r.stepWindows(ctx, job)
	case job.Varying:
		if r.result.standard, err = r.result.line.Dense(ctx); err != nil {
			return err
		}
		source := r.result.standard.Small
		job.Space = func(accuracy float64) stepping.Space { return full.New(source, accuracy, &r.stats.Decompositions) }
		r.stats.Basis = r.eq.Op.Order()
	default:
		return r.stepReduced(ctx, job)
	}
	return r.marchResumably(ctx, job)
}

// check returns how the error of the steps is measured.
func (r *run) check() stepping.Check {
	switch {
	case r.settings.Scheme == nil && r.plan.Rtol == 0:
		return stepping.ByHalving
	case stepwise(r.stats.Solver), r.result.line != nil && r.stats.Solver == lorica.Projection:
		return stepping.ByLooserSpace
	}
	return stepping.ByRounding
}

func (r *run) march(ctx context.Context, job stepping.Job) error {
	report, err := stepping.Run(ctx, job)
	r.stats.Steps, r.stats.Rejected = report.Steps, report.Rejected
	r.stats.ErrorEstimate = max(r.stats.ErrorEstimate, report.Estimate)
	if r.seen == nil {
		r.stats.StepError = report.StepError
	}
	return err
}

// stepWindows steps through a time-varying equation on a basis that follows it.
func (r *run) stepWindows(ctx context.Context, job stepping.Job) error {
	problem, err := r.windowProblem(ctx)
	if err != nil {
		return err
	}
	job.Looser, job.Gain = 100, r.gain
	job.Space = func(accuracy float64) stepping.Space {
		// The error of a basis does not add up over the steps.
		return window.NewSpace(problem, accuracy, accuracy*job.Shares()/32, &r.work)
	}
	err = r.marchResumably(ctx, job)
	r.stats.Basis, r.stats.Decompositions = r.work.Basis, r.work.Decompositions
	return err
}

func (r *run) factoredSpace() func(float64) stepping.Space {
	if r.own != nil {
		return func(accuracy float64) stepping.Space { return r.own.Space(r.eq, accuracy) }
	}
	source, mass := factored.Constant(r.eq), equation.FixedMass
	if line := r.result.line; line != nil {
		source, mass = line.At, line.Mass
	}
	return func(accuracy float64) stepping.Space {
		return factored.New(source, mass, dispatch.New(r.stats.Solver, dispatch.Options{}), accuracy)
	}
}

// spaceApart returns stepping.Job.Apart, or nil if the solve must stay on one goroutine.
func (r *run) spaceApart() func(float64) (stepping.Space, func()) {
	if r.own != nil || r.result.line != nil || !r.eq.Op.Traits().Concurrent {
		return nil
	}
	return func(accuracy float64) (stepping.Space, func()) {
		eq := *r.eq
		eq.Op = r.eq.Op.Fork()
		space := factored.New(factored.Constant(&eq), equation.FixedMass, dispatch.New(r.stats.Solver, dispatch.Options{}), accuracy)
		return space, func() { r.eq.Op.Meet(eq.Op) }
	}
}

// stepReduced steps through the dense equation, whole or projected.
//
// A basis is grown for the exact flow, which adaptive steps stay close to. Long
// fixed steps may need more of it, so they are also taken on the previous basis,
// and the basis grows until the two agree.
func (r *run) stepReduced(ctx context.Context, job stepping.Job) error {
	const rounds = 4
	tol := r.plan.Tol
	if excess := job.Scheme.Order() - 4; excess > 0 && job.Rtol == 0 && len(job.Times) > 0 {
		// Such formulas damp the fast modes ever more slowly, so these count for more.
		tol = max(tol/math.Pow(30, float64(excess)), min(tol, 1e-12))
	}
	for round := 1; ; round++ {
		red, short := r.reduce(ctx, tol)
		if red == nil || short != nil && !errors.Is(short, lorica.ErrNoConvergence) {
			return short
		}
		if r.stats.ErrorEstimate <= r.plan.Tol {
			short = nil
		}
		r.result.reduced, r.begun = red, r.fraction
		job.Space = full.Constant(red.small, r.plan, &r.stats.Decompositions)
		if red.coarse == nil || job.Rtol > 0 || len(job.Times) == 0 || short != nil {
			return cmp.Or(r.marchResumably(ctx, job), short)
		}
		ofFlow := r.stats.ErrorEstimate
		miss, err := r.compareBases(ctx, job, red)
		r.stats.ErrorEstimate = max(r.stats.ErrorEstimate, miss)
		switch {
		case miss <= r.plan.Tol && job.Irrevocable:
			return r.march(ctx, job)
		case miss <= r.plan.Tol:
			return err
		case round == rounds:
			return fmt.Errorf("%w: on the largest basis tried the error is about %.1e, above the tolerance %.1e; "+
				"take more steps, raise the tolerance, or use the solver adi", lorica.ErrNoConvergence, miss, r.plan.Tol)
		}
		// The scheme's error falls more slowly than the flow's, and a round is dear.
		tol = max(min(tol, 2*ofFlow*math.Pow(r.plan.Tol/miss, 1.5)), tol/1e4)
	}
}

// compareBases runs job on both bases side by side, and estimates the error of
// the finer from their difference at a few dozen times. It emits the finer one's
// points if they can be revoked.
func (r *run) compareBases(ctx context.Context, job stepping.Job, red *reduced) (float64, error) {
	stride := 1 + len(job.Times)/32
	collect := func(points *[]course.Point, next func(course.Point) error) func(course.Point) error {
		count := 0
		return func(p course.Point) error {
			if count <= 4 || count%stride == 0 || p.T == job.Horizon {
				*points = append(*points, p)
			}
			if count++; next == nil {
				return nil
			}
			return next(p)
		}
	}
	var (
		fine, coarse []course.Point
		err          error
		other        = job
	)
	other.Emit = collect(&coarse, nil)
	if job.Irrevocable {
		job.Emit = nil
	}
	job.Emit = collect(&fine, job.Emit)
	// A failure on the coarser basis only shortens the comparison.
	// The callbacks of the finer one stay on the caller's goroutine.
	var side sync.WaitGroup
	side.Go(func() {
		other.Space = full.Constant(red.coarse, r.plan, new(int))
		_, _ = stepping.Run(ctx, other)
	})
	err = r.march(ctx, job)
	side.Wait()
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	// From one basis to the next the error falls fourfold at least.
	return red.gauge.Difference(red.small, fine, coarse) / 3, err
}
