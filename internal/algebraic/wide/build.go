package wide

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
)

// Build is equation.Build for a solver. lorica.Auto gets the weights in factors
// where a dense solver is as quick with those, and equation.WideIfCostly where X is cheap.
func Build(ctx context.Context, data equation.Data, solver lorica.Solver) (*equation.Equation, error) {
	eq, err := equation.Build(ctx, data)
	if err != nil || eq.Wide == nil || eq.Wide.Refusal() != nil {
		return eq, err
	}
	needless := solver == lorica.Auto && eq.Op.Order() <= max(200, 60*eq.Inputs())
	if needless || data.Width == equation.WideIfCostly && cheapSolution(eq) {
		return eq.Wide.Factored(ctx)
	}
	return eq, nil
}

// cheapSolution reports whether solving for X takes seconds. Its basis has some dozens of
// columns for each direction of the weights. A structure's time scales lie so far apart
// that each column costs more.
func cheapSolution(eq *equation.Equation) bool {
	limit := cheapDense
	if eq.Op.Structure() != nil {
		limit = 600
	}
	return min(eq.Op.Order(), 25*eq.Wide.Directions()) <= limit
}
