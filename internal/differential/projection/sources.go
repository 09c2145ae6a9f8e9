package projection

import (
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// sources returns the starting block, and the demand with its vectors still at
// full length. Feedback needs nothing more: it adds to Aᵀ only directions that
// the solution has already.
func sources(eq *equation.Equation, plan course.Plan) (dense.Mat, krylov.Demand) {
	d := krylov.Demand{
		Steady:  weighted(eq.Constant()),
		Initial: weighted(eq.Start),
		Floor:   1 / plan.Horizon, Fastest: math.Inf(1), Transient: true,
	}
	if len(plan.Times) > 1 {
		d.Fastest = 1 / plan.Times[1]
	}
	return dense.HCat(eq.W.L, eq.S, eq.Start.L), d
}

// weighted returns L |D|^½.
func weighted(m lowrank.Matrix) dense.Mat {
	root := lowrank.Truncate(m.D, lowrank.Tolerance{})
	scale := make([]float64, root.Rank())
	for j := range scale {
		scale[j] = math.Sqrt(math.Abs(root.D.At(j, j)))
	}
	root.L.ScaleCols(scale)
	return dense.Mul(m.L, root.L)
}
