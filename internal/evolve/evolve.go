// Package evolve solves a differential equation forwards in time for the
// packages dre, dle and lqr: it chooses scheme and solver, runs them, and records
// the result.
package evolve

import (
	"context"
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/exact"
	"github.com/lorica-go/lorica/internal/march"
)

// Job is a differential equation on [0, Horizon].
type Job struct {
	Data    equation.Data
	Horizon float64
	// GainOnly applies the tolerance to the gain and not to X.
	GainOnly bool
}

// run is one solve in progress.
type run struct {
	job      Job
	settings integrators.Settings
	plan     march.Plan
	eq       *equation.Equation
	stats    integrators.Stats
	fraction float64
}

// Run solves the job. The result is nil if the input is wrong or nothing was
// reached; otherwise it holds what was, even beside an error.
func Run(ctx context.Context, job Job, settings integrators.Settings) (*Result, error) {
	r := &run{job: job, settings: settings}
	var err error
	if r.plan, err = NewPlan(job.Horizon, settings); err != nil {
		return nil, err
	}
	if r.eq, err = equation.Build(ctx, job.Data); err != nil {
		return nil, err
	}
	if r.stats.Scheme, r.stats.Solver, err = Choose(r.eq, settings); err != nil {
		return nil, err
	}
	result := &Result{eq: r.eq, plan: r.plan}
	err = r.solve(ctx, result)
	if len(result.Times) == 0 && ctx.Err() != nil {
		result.recordStart(context.WithoutCancel(ctx))
	}
	if len(result.Times) == 0 {
		return nil, err
	}
	r.stats.Factorizations, r.stats.Solves = r.eq.Op.Counts.Factorizations, r.eq.Op.Counts.Solves
	result.finish(r.stats)
	return result, err
}

func (r *run) solve(ctx context.Context, result *Result) error {
	red, missed := r.reduce(ctx)
	if red == nil || missed != nil && !errors.Is(missed, lorica.ErrNoConvergence) {
		return missed
	}
	result.reduced = red
	begun := r.fraction
	emit := func(p march.Point) error {
		result.record(p)
		r.stats.Steps = len(result.Times) - 1
		r.report(begun+(1-begun)*p.T/r.plan.Horizon, p.T, p.Y.Rows)
		return ctx.Err()
	}
	var err error
	if len(r.plan.Times) > 0 {
		err = red.flow.Run(ctx, emit)
	} else {
		err = red.chooseTimes(ctx, emit)
	}
	if err != nil {
		return err
	}
	return missed
}

// chooseTimes emits the flow at times between which it is linear to
// march.LinearTol: it samples four times as accurately, and thins the samples.
func (red *reduced) chooseTimes(ctx context.Context, emit func(march.Point) error) error {
	metric := red.frame.Metric()
	measure := func(p march.Point) dense.Mat {
		if p.Kt.Cols > 0 {
			return metric.Gain(p.Kt)
		}
		return metric.Solution(p.Y)
	}
	scale := red.flow.Largest(ctx, measure)
	thin := march.Thinner{Tol: 0.55 * march.LinearTol, Scale: scale, Measure: measure, Emit: emit}
	err := red.flow.Resolve(ctx, exact.Resolution{Degree: 1, Measure: measure, Tol: march.LinearTol / 4, Scale: scale}, thin.Add)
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
