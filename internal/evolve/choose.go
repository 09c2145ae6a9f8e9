package evolve

import (
	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/check"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/exact"
)

// denseOrder is the order up to which a dense solve is as quick as finding a basis.
const denseOrder = 150

// Choose returns the scheme and solver that the settings mean for eq.
func Choose(eq *equation.Equation, s integrators.Settings) (integrators.Scheme, lorica.Solver, error) {
	scheme, solver := s.Scheme, s.Solver
	if scheme == nil {
		scheme = exact.Scheme{}
	}
	if solver == lorica.Auto {
		// A basis needs some dozens of columns for each one that it starts from.
		order, width := eq.Op.Order(), eq.W.Rank()+eq.Start.Rank()
		if solver = lorica.Projection; order <= max(denseOrder, min(25*width, equation.MaxDense)) {
			solver = lorica.Dense
		}
	}
	if solver != lorica.Dense && solver != lorica.Projection {
		return nil, solver, check.One("Solver", "is "+solver.String()+", but flow needs dense or projection")
	}
	return scheme, solver, nil
}
