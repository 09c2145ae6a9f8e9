package algebraic

import (
	"cmp"
	"context"
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/certify"
	"github.com/lorica-go/lorica/internal/algebraic/cores/dispatch"
	"github.com/lorica-go/lorica/internal/algebraic/modal/stationary"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/ldlt"
)

// Lyapunov solves the Lyapunov equation. ADI and Smith need a stable pencil; the
// other solvers, and lorica.Auto, only that no two eigenvalues sum to zero.
//
// A numerical failure wraps lorica.ErrNoConvergence or lorica.ErrSingular, and
// comes with the best iterate. The solution is nil if the work could not begin.
func Lyapunov(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	return solve(ctx, p.data(equation.Lyapunov), s)
}

// Riccati returns the stabilising solution of the Riccati equation. The pencil
// may be unstable, even in modes that C does not see.
//
// A numerical failure wraps lorica.ErrNoStabilizingSolution, lorica.ErrNoConvergence
// or lorica.ErrSingular, and comes with the best iterate. The solution is nil if
// the work could not begin.
//
// With a Sample it reads only the settings Tol, FactorBytes, GainOnly, Progress, and
// Solver, which is Auto, Dense or RKSM. Residual is then that of the discrete equation
// on the basis, relative to its largest term, and History holds the changes of K.
func Riccati(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	if p.Sample != 0 {
		return solveSampled(ctx, p, s)
	}
	return solve(ctx, p.data(equation.Riccati), s)
}

// run is one call's work.
type run struct {
	Settings
	eq  *equation.Equation
	job certify.Job
	// x0 and k0 are X0 and K0ᵀ − S R⁻¹ in working coordinates.
	x0      lowrank.Matrix
	k0      dense.Mat
	history []float64
	// sample is that of a problem with wide weights.
	sample float64
}

func solve(ctx context.Context, data equation.Data, s Settings) (*Solution, error) {
	s, err := s.checked(data.Kind)
	if err != nil {
		return nil, err
	}
	if ctx, data.Pencil, err = operator.Join(ctx, data.Pencil); err != nil {
		return nil, err
	}
	if g := operator.RanksOf(data.Pencil); g != nil && s.Solver == lorica.Dense {
		return nil, g.Refuse("the dense solver")
	}
	eq, err := s.build(ctx, data)
	if err != nil {
		return nil, err
	}
	defer eq.Op.Release()
	eq.Op.Budget = cmp.Or(s.FactorBytes, eq.Op.Budget)
	r := &run{Settings: s, eq: eq, job: certify.NewJob(eq, s.Tol)}
	if err := eq.Op.Ranks.Agree(r.readStart(ctx)); err != nil {
		return nil, err
	}
	return r.solve(ctx)
}

func (r *run) solve(ctx context.Context) (*Solution, error) {
	s, eq := r.Settings, r.eq
	if err := eq.CheckHeld(); err != nil {
		return r.solution(r.job.Answer(r.job.Zero()), cmp.Or(s.Solver, dispatch.First(eq))), err
	}
	var (
		answer certify.Answer
		solver lorica.Solver
		err    error
	)
	switch {
	case eq.Wide != nil:
		answer, solver, err = r.wide(ctx)
	case stationary.Takes(eq) && (s.Solver == lorica.Auto || s.Solver == lorica.Dense):
		answer, solver, err = r.structure(ctx)
	default:
		answer, solver, err = r.attempts(ctx)
	}
	inexact, inexactErr := eq.Inexact(s.Tol)
	if answer.Estimate = max(answer.Estimate, inexact); inexactErr != nil && (err == nil || errors.Is(err, certify.ErrRounding)) {
		err = inexactErr
	}
	if obstacle := new(cores.Obstacle); errors.As(err, &obstacle) && eq.Op.Ranks == nil {
		obstacle.Name(eq.Op, eq.Op.Form())
	}
	return r.solution(answer, solver), eq.Explain(err)
}

// structure solves on the modes of a second-order system. A small one keeps more
// digits in the dense solver, unless its mass is singular.
func (r *run) structure(ctx context.Context) (answer certify.Answer, solver lorica.Solver, err error) {
	solved := false
	if r.eq.Op.Order() <= dispatch.DenseNonsymmetric {
		answer, err = r.job.Dense(ctx)
		solver, solved = lorica.Dense, err == nil || ctx.Err() != nil
	}
	if !solved {
		answer, solver, err = stationary.Solve(ctx, r.job, r.Solver)
	}
	r.record(answer.Relative)
	return answer, solver, err
}

// attempts solves with the solver that was named, or with lorica.Auto's first and
// perhaps its second.
func (r *run) attempts(ctx context.Context) (certify.Answer, lorica.Solver, error) {
	s, eq := r.Settings, r.eq
	first := cmp.Or(s.Solver, dispatch.First(eq))
	answer, solver, err := r.attempt(ctx, first)
	if s.Solver == lorica.Auto && first != lorica.Dense && worthAnotherTry(err, s, dispatch.Second(eq)) {
		second, other, secondErr := r.attempt(ctx, dispatch.Second(eq))
		second.Add(answer.Counts)
		if answer.Counts = second.Counts; secondErr == nil || nearer(second, answer) {
			answer, solver = second, other
		}
		if solver == other || !errors.Is(secondErr, lorica.ErrNoConvergence) {
			err = secondErr
		}
	}
	if first != lorica.Dense {
		err = r.job.Amplification(ctx, err)
	}
	return answer, solver, err
}

func (r *run) readStart(ctx context.Context) error {
	var (
		f   check.Faults
		err error
		op  = r.eq.Op
	)
	if x0 := lowrank.Open(lowrank.Sealed(r.X0)); x0.Rank() > 0 {
		if !f.Shape("X0's L", x0.L.Dense(), op.States(), check.Any) {
			return f
		}
		if !x0.L.Finite() || !x0.D.Finite() {
			return check.One("X0", "is not finite")
		}
		r.x0.D = x0.D
		r.x0.L, err = op.Restrict(ctx, x0.L)
	}
	if check.Absent(r.K0) {
		return err
	}
	if !f.Shape("K0", r.K0, r.eq.Inputs(), op.States()) {
		return f
	}
	k0 := f.Dense("K0", r.K0)
	if f.Err() != nil {
		return f
	}
	if _, r.k0, _, err = op.Reduce(ctx, dense.New(op.States(), 0), k0.T()); err == nil && !r.job.Kt.Empty() {
		r.k0 = dense.Sub(r.k0, r.job.Kt)
	}
	return err
}

// attempt solves with one solver, and returns the one that finished.
func (r *run) attempt(ctx context.Context, solver lorica.Solver) (certify.Answer, lorica.Solver, error) {
	job, options := r.job, r.options()
	if solver == lorica.Dense {
		answer, err := job.Dense(ctx)
		r.record(answer.Relative)
		return answer, solver, err
	}
	job.GainOnly = r.GainOnly && (solver == lorica.ADI || solver == lorica.RADI)
	options.GainOnly = job.GainOnly
	if job.Scale > 0 {
		options.Observer = func(residual lowrank.Matrix) { r.record(job.Relative(residual)) }
	}
	core, newton := dispatch.LowRank(solver, options), dispatch.Newton(options)
	start := job.Zero()
	if r.x0.Rank() > 0 {
		start = job.At(r.x0)
	}
	if !r.k0.Empty() {
		var err error
		start, err = newton.Kleinman(ctx, job.Equation, r.k0, r.Tol*cmp.Or(job.Scale, lowrank.Matrix{L: r.k0, D: r.eq.R}.NormOver(r.eq.Op.Ranks)))
		if err != nil && !errors.Is(err, lorica.ErrNoConvergence) && !errors.Is(err, lorica.ErrSingular) {
			return job.Answer(start), solver, err
		}
	}
	answer, err := job.LowRank(ctx, core, newton, start)
	switch core.Rescuer {
	case nil:
	case core.Newton:
		solver = lorica.ADI
	default:
		solver = lorica.RKSM
	}
	return answer, solver, err
}

func (r *run) record(residual float64) {
	r.history = append(r.history, residual)
	if r.Progress != nil {
		r.Progress(Progress{Step: len(r.history), Residual: residual})
	}
}

func (r *run) solution(a certify.Answer, solver lorica.Solver) *Solution {
	op := r.eq.Op
	s := &Solution{
		X: ldlt.Zero(op.States()), ErrorEstimate: a.Estimate, Residual: a.Relative,
		StabilityProved: a.Stable, StabilityOpen: a.Open, Solver: solver, History: r.history,
		Stats: Stats{
			Iterations: a.Iterations, NewtonSteps: a.NewtonSteps, LineSearches: a.LineSearches,
			Factorizations: op.Counts.Factorizations, Solves: op.Counts.Solves,
		},
	}
	if s.GainOnly = r.GainOnly || r.eq.Wide != nil; s.GainOnly != r.GainOnly {
		s.X = ldlt.Matrix{}
	}
	if !s.GainOnly && a.X.Rank() > 0 {
		s.X = ldlt.Matrix(lowrank.Seal(a.Equation.Lift(a.X)))
	}
	if r.job.Quadratic() {
		s.K = a.Equation.LiftGain(a.Gain).Dense()
	}
	return s
}

// worthAnotherTry reports whether another solver may succeed where one failed
// with err. It may not work past the caller's limits.
func worthAnotherTry(err error, s Settings, next lorica.Solver) bool {
	if errors.Is(err, cores.ErrLimit) && (s.MaxIterations > 0 || s.MaxNewtonSteps > 0) {
		return false
	}
	return errors.Is(err, lorica.ErrNoConvergence) && (next == lorica.Dense || !errors.Is(err, certify.ErrRounding))
}

// nearer compares two iterates that both fell short.
func nearer(a, b certify.Answer) bool {
	return a.Estimate < b.Estimate || a.Estimate == b.Estimate && a.Relative < b.Relative
}
