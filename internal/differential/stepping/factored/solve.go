package factored

import (
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Linear implements stepping.Space.
func (s *Space) Linear(ctx context.Context, t float64, x *stepping.Value, tau float64, load stepping.Load) (*stepping.Value, error) {
	u, err := s.increment(ctx, t, x, tau, load, false)
	if err != nil {
		return nil, err
	}
	tol := lowrank.Tolerance{Abs: s.finest(), Rel: 0x1p-51}
	if u.Compressed() {
		return &stepping.Value{X: lowrank.Retruncate(u, tol)}, nil
	}
	return &stepping.Value{X: lowrank.Compress(u, tol)}, nil
}

// Implicit implements stepping.Space. A prediction is its second choice:
// extrapolation magnifies what truncation has dropped, and that has full rank.
func (s *Space) Implicit(ctx context.Context, t, tau float64, load stepping.Load, guess *stepping.Value, prediction ...stepping.Term) (*stepping.Value, error) {
	u, err := s.increment(ctx, t, guess, tau, load.Defect(t, tau, guess), true)
	if course.Numerical(err) && len(prediction) > 1 {
		guess = s.Sum(prediction...)
		u, err = s.increment(ctx, t, guess, tau, load.Defect(t, tau, guess), true)
	}
	if err != nil {
		return nil, err
	}
	return s.rounded(lowrank.Extend(guess.X, u, s.finest())), nil
}

// increment returns the U with U − τ J(t, v) U = load, or with the quadratic
// term too. The load is evaluated afresh, so what earlier solves left undone does
// not add up; compressed against the step's tolerance, it has few columns.
func (s *Space) increment(ctx context.Context, t float64, v *stepping.Value, tau float64, load stepping.Load, quadratic bool) (u lowrank.Matrix, err error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return u, err
	}
	w, err := s.evaluate(ctx, eq, load)
	if err != nil {
		return u, err
	}
	x, err := s.solution(ctx, eq, v.X)
	if err != nil {
		return u, err
	}
	// A residual ρ changes EᵀUE by τρ at most, and by less if it is stiff. Most of
	// what is small in the load is stiff: it is the trace of the last truncation,
	// and solving for it would only restore what the next one drops.
	tol, slack := s.relative()*s.scale.X*s.toDual, min(max(tau*s.tailRate, 1), 32)
	w = compress(w, lowrank.Tolerance{Abs: slack * tol, Rel: 0x1p-51})
	size := w.D.Norm()
	switch {
	case !(size <= math.MaxFloat64):
		return u, stepping.ErrOverflow
	case w.Rank() == 0:
		return w, nil
	}
	problem := cores.Equation{Op: eq.Op, Shift: 1 / (2 * tau), B: eq.B, Kt: eq.Gain(x), W: w.Scaled(1 / tau)}
	problem.Slack = s.finest() * s.toSolution
	if quadratic {
		problem.Rinv = eq.Rinv
	}
	result, err := s.core.Solve(ctx, problem, max(slack*inner/2*tol, max(s.accuracy*1e-3, 1e-14)*size)/tau)
	s.iterations += result.Iterations
	// A core that rounding stops just short has done what can be done.
	if err != nil && (!errors.Is(err, lorica.ErrNoConvergence) || !(result.Residual*tau <= max(s.accuracy, 1e-12)*size)) {
		return u, err
	}
	if u = result.X; s.mass == equation.InnerMass {
		u.L = eq.Op.ET(u.L)
	}
	return u, nil
}
