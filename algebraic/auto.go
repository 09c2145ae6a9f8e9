package algebraic

import (
	"context"
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cores"
	"github.com/lorica-go/lorica/internal/cores/certify"
	"github.com/lorica-go/lorica/internal/equation"
)

// LyapunovSolver checks p, and returns the solver that lorica.Auto tries first
// on its Lyapunov equation.
func LyapunovSolver(ctx context.Context, p Problem) (lorica.Solver, error) {
	return preferred(ctx, p.data(equation.Lyapunov))
}

// RiccatiSolver does the same for the Riccati equation.
func RiccatiSolver(ctx context.Context, p Problem) (lorica.Solver, error) {
	return preferred(ctx, p.data(equation.Riccati))
}

func preferred(ctx context.Context, data equation.Data) (lorica.Solver, error) {
	eq, err := equation.Build(ctx, data)
	if err != nil {
		return lorica.Auto, err
	}
	return choose(eq), nil
}

// The orders up to which the dense solver is the first choice, and the second.
// A nonsymmetric pencil may be lightly damped, which slows every low-rank solver.
const (
	denseSymmetric    = 200
	denseNonsymmetric = 400
	denseAtNeed       = 2000
)

func choose(eq *equation.Equation) lorica.Solver {
	order, limit := eq.Op.Order(), denseNonsymmetric
	if eq.Op.Symmetric() {
		limit = denseSymmetric
	}
	switch {
	case order <= limit, order <= equation.MaxDense && 8*eq.Constant().Rank() > order:
		return lorica.Dense
	case eq.Inputs() == 0:
		return lorica.ADI
	}
	return lorica.RADI
}

func secondChoice(eq *equation.Equation) lorica.Solver {
	if eq.Op.Order() <= denseAtNeed {
		return lorica.Dense
	}
	return lorica.RKSM
}

// worthAnotherTry reports whether another solver may succeed where one failed
// with err. It may not work past the caller's limits.
func worthAnotherTry(err error, s Settings) bool {
	if errors.Is(err, cores.ErrLimit) && (s.MaxIterations > 0 || s.MaxNewtonSteps > 0) {
		return false
	}
	return errors.Is(err, lorica.ErrNoConvergence) && !errors.Is(err, certify.ErrRounding)
}
