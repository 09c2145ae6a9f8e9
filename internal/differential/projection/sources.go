package projection

import (
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// sources returns the starting block, and the demand with its vectors still at
// full length. Feedback needs nothing more: it adds to Aᵀ only directions that
// the solution has already.
func sources(eq *equation.Equation, plan course.Plan) (dense.Mat, krylov.Demand) {
	d := krylov.Demand{
		Steady:  equation.Root(eq.Constant()),
		Initial: equation.Root(eq.Start),
		Floor:   1 / plan.Horizon, Fastest: math.Inf(1), Transient: true,
	}
	if len(plan.Times) > 1 {
		d.Fastest = 1 / plan.Times[1]
	}
	return dense.HCat(eq.W.L, eq.S, eq.Start.L), d
}
