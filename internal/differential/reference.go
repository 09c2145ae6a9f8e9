package differential

import (
	"context"
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// measureSteps finds the error of fixed steps, by comparing them with a solution
// that has none to speak of. If there is no such solution, the error stays unknown.
func (r *run) measureSteps(ctx context.Context) error {
	counts := *r.eq.Op.Counts
	defer func() { *r.eq.Op.Counts = counts }()
	for tol := max(1e-4, r.plan.Tol); ; {
		exact, rough := newWitness(r.plan.Times), false
		var err error
		if red := r.result.reduced; red != nil {
			err = r.flowOnBasis(ctx, red, exact)
		} else {
			rough, err = tol > r.plan.Tol, r.reference(ctx, tol, exact)
		}
		if err != nil && (!errors.Is(err, lorica.ErrNoConvergence) || exact.images[r.plan.Horizon] == nil) {
			return ctx.Err()
		}
		r.stats.StepError = exact.drift(r.seen)
		if !rough || err != nil || r.stats.StepError > 5*tol {
			return nil
		}
		tol = max(min(r.stats.StepError/10, tol/100), r.plan.Tol)
	}
}

// witnessImages returns the images by which fixed steps are compared.
func (r *run) witnessImages(v view, p course.Point) course.Images {
	if r.result.reduced != nil && !r.foreign {
		return r.quickImages(v, p, r.solutionCounts())
	}
	return r.wholeImages(v, p, r.solutionCounts())
}

// flowOnBasis shows seen the flow of the equation that the scheme has stepped through.
func (r *run) flowOnBasis(ctx context.Context, red *reduced, seen *witness) (err error) {
	exact, v := red.flow, r.result.storedView()
	if exact == nil {
		if exact, err = flow.New(red.small, r.plan); err != nil {
			return err
		}
	}
	return exact.Run(ctx, func(p course.Point) error {
		if seen.wants(p.T) {
			seen.see(p.T, r.witnessImages(v, p))
		}
		return ctx.Err()
	})
}

// reference shows seen the solution that lorica finds when left to choose, to about tol.
func (r *run) reference(ctx context.Context, tol float64, seen *witness) error {
	ref := &run{job: r.job, plan: r.plan, eq: r.eq, seen: seen, foreign: true}
	ref.plan.Tol, ref.settings.Keep, ref.stats.Solver = tol, integrators.KeepLast, fitting(r.eq)
	ref.result = &Result{mu: new(parallel.Mutex), eq: r.eq, plan: ref.plan, keep: integrators.KeepLast, line: r.result.line, kinks: r.result.kinks}
	if r.result.line == nil {
		return ref.flow(ctx)
	}
	ref.stats.Scheme = window.Scheme{}
	if err := ref.scan(ctx); err != nil {
		return err
	}
	problem, err := ref.windowProblem(ctx)
	if err != nil {
		return err
	}
	return ref.runPass(ctx, &pass{Job: window.Job{Problem: problem, Tol: tol / 2}, seen: seen, before: seen.blank()}, 1)
}
