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
	columns := 25 * eq.Wide.Directions()
	if eq.Op.Structure() != nil {
		return min(eq.Op.Order(), columns) <= 600
	}
	return eq.Op.Order() <= cheapDense || columns <= min(eq.Op.Order(), cheapOnce)
}

// cheapOnce is the order up to which a dense solve for a single time takes seconds.
const cheapOnce = 1500

// CheapOnce reports whether X at a single time takes seconds, for an eq with wide weights.
func CheapOnce(eq *equation.Equation) bool {
	return eq.Op.Order() <= cheapOnce && eq.Op.Structure() == nil && eq.Wide.Refusal() == nil
}
