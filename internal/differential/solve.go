// Package differential solves a differential equation forwards in time for the
// packages dre, dle and lqr: it chooses scheme and solver, runs them, and records
// the result.
//
// This layer may import algebraic and the layers below.
package differential

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/projection"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/varying"
)

// Job is a differential equation on [0, Horizon].
type Job struct {
	Data    equation.Data
	Varying varying.Data
	Horizon float64
	// GainOnly applies the tolerance to the gain and not to X.
	GainOnly bool
	// Hold is that of the plan. It needs the flow.
	Hold bool
}

// run is one solve in progress.
type run struct {
	method
	job      Job
	settings integrators.Settings
	plan     course.Plan
	eq       *equation.Equation // at time 0
	result   *Result
	stats    integrators.Stats
	// work is that of the last pass of a collocation.
	work    window.Work
	builder *projection.Builder
	// metric is that of the frame that was measured last.
	measured equation.Frame
	metric   equation.Metric
	// bounded says that the data rule out a finite escape time, and semidefinite that
	// they keep X so. marks are the times at which adaptive steps must look at them.
	bounded, semidefinite bool
	marks                 []float64
	// seen, if set, is shown the output times that it wants.
	seen *witness
	// foreign says that another run compares its own points with those.
	foreign bool
	// fraction is the progress so far, and begun what it was at the first step.
	fraction, begun float64
}

// Run solves the job. The result is nil if the input is wrong or nothing was
// reached; otherwise it holds what was, even beside an error.
func Run(ctx context.Context, job Job, settings integrators.Settings) (*Result, error) {
	ctx, settings, err := job.join(ctx, settings)
	if err != nil {
		return nil, err
	}
	r, err := newRun(ctx, job, settings)
	if err != nil {
		return nil, err
	}
	return r.solve(ctx)
}

func (r *run) solve(ctx context.Context) (*Result, error) {
	err := r.integrate(ctx)
	inexact, missed := r.eq.Inexact(r.plan.Tol)
	r.stats.ErrorEstimate, err = max(r.stats.ErrorEstimate, inexact), cmp.Or(r.eq.Explain(err), missed)
	if len(r.result.Times) == 0 && ctx.Err() != nil {
		r.result.recordStart(context.WithoutCancel(ctx))
	}
	r.eq.Op.Release()
	if len(r.result.Times) == 0 {
		return nil, err
	}
	r.stats.Factorizations, r.stats.Solves = r.eq.Op.Counts.Factorizations, r.eq.Op.Counts.Solves
	r.result.finish(r.stats)
	return r.result, err
}

func (r *run) integrate(ctx context.Context) error {
	switch {
	case r.flows():
		return r.flow(ctx)
	case r.collocates:
		r.result.degree = r.stats.Scheme.Order()
		return r.collocate(ctx)
	}
	r.result.degree = degree(r.stepper, r.plan, r.settings)
	return r.step(ctx)
}

func newRun(ctx context.Context, job Job, settings integrators.Settings) (*run, error) {
	job.Data.Horizon = job.Horizon
	r := &run{job: job, settings: settings}
	var err error
	if r.plan, err = NewPlan(job.Horizon, settings); err != nil {
		return nil, err
	}
	r.plan.Hold = job.Hold
	r.result = &Result{mu: new(parallel.Mutex), plan: r.plan, keep: settings.Keep, keepAt: slices.Sorted(slices.Values(settings.KeepAt))}
	choose := Choose
	if timeline.Varies(job.Varying) {
		if r.result.line, err = timeline.New(ctx, job.Data, job.Varying); err != nil {
			return nil, err
		}
		r.eq, r.result.kinks, choose = r.result.line.First, timeline.Kinks(job.Varying, job.Horizon), ChooseVarying
	} else if r.eq, err = r.build(ctx); err != nil {
		return nil, err
	}
	r.result.eq = r.eq
	if r.stats.Scheme, r.stats.Solver, err = choose(r.eq, settings); err != nil {
		return nil, err
	}
	if r.method = methodOf(r.stats.Scheme); r.flows() {
		return r, nil
	}
	if err := r.survey(ctx); err != nil {
		return nil, err
	}
	if r.collocates && !r.bounded { // only the schemes look out for a pole
		r.stats.Scheme = rosenbrock.Ros4()
		r.method = methodOf(r.stats.Scheme)
	}
	return r, nil
}

// flow solves with the exact flow.
func (r *run) flow(ctx context.Context) error {
	red, missed := r.reduce(ctx, r.plan.Tol)
	if red == nil || missed != nil && !errors.Is(missed, lorica.ErrNoConvergence) {
		return missed
	}
	r.result.reduced, r.begun = red, r.fraction
	// Only the last Y is kept, so the others need not be formed unless they are looked at.
	gainOnly := r.settings.Observe == nil && r.seen == nil && red.small.B.Cols > 0
	var err, failure error
	tasks := []func(){func() {
		switch {
		case len(r.plan.Times) == 0:
			err = red.chooseTimes(ctx, gainOnly, r.emitter(ctx))
		case gainOnly:
			err = red.flow.RunGains(ctx, r.emitter(ctx))
		default:
			err = red.flow.Run(ctx, r.emitter(ctx))
		}
	}}
	if red.flow.Quick() && gainOnly && r.eq.Wide == nil { // its short steps have little use for a second thread
		if points, stopped := red.flow.Probe(ctx); stopped == nil {
			v := r.result.storedView()
			tasks = append(tasks, func() { r.result.end = &end{v, v.compressed(points[len(points)-1])} })
		}
	}
	parallel.Do(tasks...)
	if last := &r.result.last; len(r.result.Times) > 0 && !holdsSolution(*last) {
		var whole course.Point
		whole, failure = red.flow.At(context.WithoutCancel(ctx), last.T)
		last.Y = whole.Y
	}
	return cmp.Or(err, failure, missed)
}

// emitter returns the function that records each point and tells the caller of
// it. When an integration starts again, the observer hears only of new times.
func (r *run) emitter(ctx context.Context) func(course.Point) error {
	observed := -1.0
	return func(p course.Point) error {
		if r.stats.Steps++; p.T == 0 {
			r.stats.Steps = 0
		}
		r.stats.Iterations += p.Iterations
		v, err := r.result.viewOf(ctx, p)
		if err != nil {
			return err
		}
		if r.result.record(p, v); p.Inner {
			return nil
		}
		if r.seen != nil && p.Output && r.seen.wants(p.T) {
			r.seen.see(p.T, r.witnessImages(v, p))
		}
		rank := max(p.Y.Rows, p.X.Rank())
		if !holdsSolution(p) {
			rank = p.Kt.Rows
		}
		r.report(r.begun+(1-r.begun)*p.T/r.plan.Horizon, p.T, rank)
		if r.settings.Observe != nil && p.T > observed {
			observed = p.T
			err = r.settings.Observe(integrators.Step{
				T: p.T, Output: p.Output,
				Gain: func() *mat.Dense { return v.gain(p).Dense() },
				X: func() ldlt.Matrix {
					if v.eq.Wide != nil {
						return ldlt.Matrix(lowrank.Seal(r.result.solutionAt(ctx, p.T)))
					}
					return ldlt.Matrix(lowrank.Seal(v.solution(p)))
				},
			})
		}
		return cmp.Or(r.eq.Op.Ranks.Agree(err), ctx.Err())
	}
}

// chooseTimes emits the flow at times between which it is linear to
// course.LinearTol: it samples four times as accurately, and thins the samples.
func (red *reduced) chooseTimes(ctx context.Context, gainOnly bool, emit func(course.Point) error) error {
	metric := red.frame.Metric()
	measure := func(p course.Point) dense.Mat {
		if p.Kt.Cols > 0 {
			return metric.Gain(p.Kt)
		}
		return metric.Solution(p.Y)
	}
	scale := red.flow.Largest(ctx, measure)
	thin := course.Thinner{Tol: 0.55 * course.LinearTol, Scale: scale, Measure: measure, Emit: emit}
	err := red.flow.Resolve(ctx, flow.Resolution{Degree: 1, Measure: measure, Tol: course.LinearTol / 4, Scale: scale, GainOnly: gainOnly}, thin.Add)
	if flushed := thin.Flush(); err == nil {
		return flushed
	}
	return err
}

func (r *run) report(fraction, t float64, rank int) {
	r.fraction = max(r.fraction, fraction)
	if r.settings.Progress != nil {
		r.settings.Progress(integrators.Progress{Fraction: r.fraction, T: t, Rank: rank, Iterations: r.stats.Iterations})
	}
}
