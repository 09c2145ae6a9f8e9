package factored

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cores"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/lowrank"
	"github.com/lorica-go/lorica/internal/march"
)

// Linear implements march.Space.
func (s *Space) Linear(ctx context.Context, t float64, x *march.Value, tau float64, load march.Load) (*march.Value, error) {
	return s.increment(ctx, t, x, tau, load, false)
}

// Implicit implements march.Space.
func (s *Space) Implicit(ctx context.Context, t, tau float64, load march.Load, guesses ...*march.Value) (*march.Value, error) {
	var err error
	for _, guess := range slices.Compact(slices.Clone(guesses)) {
		var u *march.Value
		if u, err = s.increment(ctx, t, guess, tau, load.Defect(t, tau, guess), true); err == nil {
			return s.Sum(march.Term{Weight: 1, X: guess}, march.Term{Weight: 1, X: u}), nil
		}
		if !march.Numerical(err) {
			break
		}
	}
	return nil, err
}

// increment returns the U with U − τ J(t, v) U = load, or with the quadratic
// term too. The load is evaluated afresh, so what earlier solves left undone does
// not add up; compressed against the step's tolerance, it has few columns.
func (s *Space) increment(ctx context.Context, t float64, v *march.Value, tau float64, load march.Load, quadratic bool) (*march.Value, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return nil, err
	}
	w, err := s.evaluate(ctx, eq, load)
	if err != nil {
		return nil, err
	}
	x, err := s.solution(ctx, eq, v.X)
	if err != nil {
		return nil, err
	}
	// A residual ρ changes EᵀUE by τρ at most, and by less if it is stiff. Most of
	// what is small in the load is stiff: it is the trace of the last truncation,
	// and solving for it would only restore what the next one drops.
	tol, slack := s.relative()*s.scale.X*s.toDual, min(max(tau*s.tailRate, 1), 32)
	w = compress(w, lowrank.Tolerance{Abs: slack * tol, Rel: 0x1p-51})
	size := w.D.Norm()
	switch {
	case !(size <= math.MaxFloat64):
		return nil, march.ErrOverflow
	case w.Rank() == 0:
		return &march.Value{X: w}, nil
	}
	problem := cores.Equation{Op: eq.Op, Shift: 1 / (2 * tau), B: eq.B, Kt: eq.Gain(x), W: w.Scaled(1 / tau)}
	if quadratic {
		problem.Rinv = eq.Rinv
	}
	result, err := s.core.Solve(ctx, problem, max(slack*inner/2*tol, max(s.accuracy*1e-3, 1e-14)*size)/tau)
	s.iterations += result.Iterations
	// A core that rounding stops just short has done what can be done.
	if err != nil && (!errors.Is(err, lorica.ErrNoConvergence) || !(result.Residual*tau <= max(s.accuracy, 1e-12)*size)) {
		return nil, err
	}
	u := result.X
	if s.mass == equation.InnerMass {
		u.L = eq.Op.ET(u.L)
	}
	return &march.Value{X: compress(u, lowrank.Tolerance{Abs: inner * inner * s.relative() * s.scale.X, Rel: 0x1p-51})}, nil
}
