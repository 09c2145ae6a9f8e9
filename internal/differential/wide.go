package differential

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/algebraic/wide"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// build returns the equation of a job with constant coefficients. It has wide
// weights if X cannot be had, or if X is not asked for and K is quicker so.
func (r *run) build(ctx context.Context) (*equation.Equation, error) {
	data := r.job.Data
	data.Width = r.width()
	return wide.Build(ctx, data, r.settings.Solver)
}

func (r *run) width() equation.Width {
	switch s := r.settings; {
	case s.Solver != lorica.Auto && s.Solver != lorica.Projection || !methodOf(s.Scheme).flows():
		return equation.Narrow
	case !r.job.GainOnly || s.Keep == integrators.KeepAll || len(s.KeepAt) > 0:
		return equation.WideAtNeed
	case s.GainOnly:
		return equation.WideIfFaster
	}
	return equation.WideIfCostly // a regulator, whose Stats give the rank of X
}

// reduceWide is reduce for wide weights.
func (r *run) reduceWide(ctx context.Context, tol float64) (*reduced, error) {
	options := wide.Options{
		Floor: 1 / r.plan.Horizon, Fastest: math.Inf(1), MayBeDense: r.settings.Solver == lorica.Auto,
		Progress: func(size int, fraction float64) { r.report(basisShare*fraction, 0, size) },
	}
	if len(r.plan.Times) > 1 {
		options.Fastest = 1 / r.plan.Times[1]
	}
	basis, err := wide.New(ctx, r.eq, options)
	if err != nil {
		return nil, err
	}
	trial, err := wide.Converge(ctx, basis, flows{r.plan, flow.New}, tol)
	if errors.Is(err, wide.ErrRounding) {
		aligned, failure := wide.Converge(ctx, basis, flows{r.plan, flow.NewAligned}, tol)
		if aligned != nil && aligned.Estimate < trial.Estimate {
			trial, err = aligned, failure
		}
	}
	if r.eq.Op.Release(); trial == nil {
		return nil, err
	}
	if r.stats.ErrorEstimate, r.stats.Basis = trial.Estimate, trial.Small.Order(); basis.Dense() {
		r.stats.Solver = lorica.Dense
	}
	red := &reduced{small: trial.Small, frame: trial.Frame, flow: trial.Solution}
	if err == nil && !r.job.Hold && r.width() == equation.WideIfCostly && wide.CheapOnce(r.eq) {
		r.result.end = r.solveEnd(ctx, red)
	}
	return red, err
}

// end is X at the horizon, where that is found apart from the gains.
type end struct {
	view
	x lowrank.Matrix
}

// solveEnd finds that by one dense step, which has no error estimate but that its gain
// agrees with red's. Otherwise it returns nil.
func (r *run) solveEnd(ctx context.Context, red *reduced) *end {
	horizon := r.plan.Horizon
	eq, err := r.eq.Wide.Factored(ctx)
	if err != nil {
		return nil
	}
	v := view{eq: eq, tol: truncation * r.plan.Tol}
	if v.small, v.frame, err = modal.Dense(ctx, eq, 1/horizon); err != nil {
		return nil
	}
	whole, err := flow.New(v.small, course.Plan{Horizon: horizon, Tol: r.plan.Tol})
	if err != nil {
		return nil
	}
	p, err := whole.At(ctx, horizon)
	if err != nil {
		return nil
	}
	want, err := red.flow.At(ctx, horizon)
	gain := view{eq: r.eq, frame: red.frame}.gain(want)
	if err != nil || !(dense.Sub(v.gain(p), gain).Norm() <= 3*r.plan.Tol*gain.Norm()) {
		return nil
	}
	return &end{v, v.compressed(p)}
}

// flows implements wide.Solver.
type flows struct {
	plan course.Plan
	new  func(*equation.Small, course.Plan) (*flow.Flow, error)
}

func (f flows) Solve(_ context.Context, s *equation.Small) (*flow.Flow, error) {
	return f.new(s, f.plan)
}

func (f flows) Between(ctx context.Context, fine, coarse *wide.Trial[*flow.Flow]) float64 {
	difference := flow.Gauge{Metric: fine.Metric, Coarse: coarse.Metric, GainOnly: true}.Between(ctx, fine.Solution, coarse.Solution)
	if f.plan.Hold { // the bases are steered by the continuous motions, and converge less evenly
		return 3 * difference
	}
	return difference
}

func (flows) Gains(ctx context.Context, solution *flow.Flow) dense.Mat {
	points, _ := solution.Probe(ctx)
	kts := make([]dense.Mat, len(points))
	for i, p := range points {
		kts[i] = p.Kt
	}
	return dense.HCat(kts...)
}

// Whole returns the result that knows X: r itself, unless its weights are wide.
// Then the first call solves the equation again, with factored weights. If X is
// too large for that, the error wraps lorica.ErrTooLarge.
func (r *Result) Whole(ctx context.Context) (*Result, error) {
	if r.eq.Wide == nil {
		return r, nil
	}
	if err := r.eq.Wide.Refusal(); err != nil {
		return nil, fmt.Errorf("only K was computed, and X is left out: %w", err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.whole != nil {
		return r.whole, nil
	}
	eq, err := r.eq.Wide.Factored(ctx)
	if err != nil {
		return nil, err
	}
	// The two results use one pencil, and so one lock.
	again := &run{job: Job{GainOnly: true}, plan: r.plan, eq: eq, result: &Result{eq: eq, plan: r.plan, keep: r.keep, mu: new(parallel.Mutex)}}
	if again.stats.Scheme, again.stats.Solver, err = Choose(eq, again.settings); err != nil {
		return nil, err
	}
	whole, err := again.solve(ctx)
	if err != nil {
		return nil, err
	}
	whole.mu, r.whole = r.mu, whole
	return whole, nil
}

// solutionAt returns X at t for wide weights, or a matrix of order 0 if it cannot be had.
func (r *Result) solutionAt(ctx context.Context, t float64) lowrank.Matrix {
	whole, err := r.Whole(ctx)
	if err != nil {
		return lowrank.Matrix{}
	}
	x, _, _ := whole.At(ctx, t, true)
	return x
}
