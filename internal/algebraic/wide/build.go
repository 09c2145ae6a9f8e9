package wide

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
)

// Build is equation.Build for a solver. lorica.Auto gets the weights in factors
// where keeping them wide would gain nothing.
func Build(ctx context.Context, data equation.Data, solver lorica.Solver) (*equation.Equation, error) {
	eq, err := equation.Build(ctx, data)
	if err == nil && solver == lorica.Auto && needless(eq) {
		return eq.Wide.Factored(ctx)
	}
	return eq, err
}
