package dispatch

import (
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
)

// The orders up to which the dense solver is the first choice, and the second.
// A nonsymmetric pencil may be lightly damped, which slows every low-rank solver.
const (
	denseSymmetric    = 200
	DenseNonsymmetric = 400
	denseAtNeed       = 2000
)

// First returns the solver that lorica.Auto tries first on an algebraic equation.
func First(eq *equation.Equation) lorica.Solver {
	order, limit := eq.Op.Order(), DenseNonsymmetric
	if eq.Op.Symmetric() {
		limit = denseSymmetric
	}
	if eq.Op.Ranks != nil { // no rank holds enough for the dense solver
		order = math.MaxInt
	}
	switch {
	case order <= limit, order <= equation.MaxDense && 8*eq.Constant().Rank() > order:
		return lorica.Dense
	case eq.Op.Symmetric() && order > denseAtNeed && eq.Bounded():
		// Projection keeps such a pencil stable, and needs the fewest solves.
		return lorica.RKSM
	case eq.Inputs() == 0:
		return lorica.ADI
	}
	return lorica.RADI
}

// Second returns the one that it tries if that does not converge.
func Second(eq *equation.Equation) lorica.Solver {
	switch {
	case eq.Op.Order() <= denseAtNeed && eq.Op.Ranks == nil:
		return lorica.Dense
	case First(eq) != lorica.RKSM:
		return lorica.RKSM
	case eq.Inputs() == 0:
		return lorica.ADI
	}
	return lorica.RADI
}
