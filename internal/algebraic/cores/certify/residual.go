package certify

import (
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

const (
	// exactWork is the value of n·r² up to which a residual's norm is exact.
	exactWork = 5e8
	// sampleColumns is the number of random columns that measure a larger one.
	sampleColumns = 12
)

// evaluated is an iterate whose gain and residual are recomputed from X.
type evaluated struct {
	cores.Result
	// users is the norm of the residual in the user's units.
	users float64
}

// evaluate takes the residual that the core tracked, if there is one, as a hint.
func (j Job) evaluate(x, tracked lowrank.Matrix) evaluated {
	e := evaluated{Result: cores.Result{X: x, Kt: j.Gain(x)}}
	norm := func(units func(dense.Mat) dense.Mat) float64 {
		if r := float64(x.Rank()); float64(j.Op.Total())*r*r <= exactWork || j.Op.Constrained() {
			return j.ResidualNorm(x, units)
		}
		return j.sampled(x, tracked, units)
	}
	e.Residual = norm(func(m dense.Mat) dense.Mat { return m })
	if e.users = e.Residual; j.Op.Scaled() {
		e.users = norm(j.Op.UserDual)
	}
	return e
}

// sampled returns the norm of the residual F from its product with a few columns.
// On the range of the tracked residual it is exact. The rest comes from truncation
// and rounding and has many like singular values, so a sample gets it to a few per cent.
func (j Job) sampled(x, tracked lowrank.Matrix, units func(dense.Mat) dense.Mat) float64 {
	q, g := dense.New(x.Dim(), 0), cores.Random(j.Op, sampleColumns, 10)
	if tracked.Rank() > 0 && tracked.Rank() < x.Rank()/2 {
		q, _ = j.Op.Ranks.QR(units(tracked.L))
		dense.Gemm(false, false, -1, q, j.Op.Ranks.TMul(q, g), 1, g)
	}
	g.Scale(1 / math.Sqrt(sampleColumns))
	return j.Op.Ranks.Norm(units(j.Apply(x, units(dense.HCat(q, g)))))
}
