package cores

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Gauge gives the relative size of a change in a solution. It takes the largest
// of the Frobenius norms in natural units, which no change of units can fool, and
// in the user's. The zero value has the plain norm only.
type Gauge struct {
	// dual and primal take vectors to the other of those units, unless they are nil.
	dual, primal []float64
	// inputs gives the rows of K their natural units, unless it is nil.
	inputs []float64
	ranks  *ranks.Group
}

// NewGauge returns the gauge for working units, with the input weight r.
func NewGauge(op *operator.Op, r dense.Mat) Gauge {
	g := Gauge{inputs: equation.InputScales(r), ranks: op.Ranks}
	if op.Scaled() {
		ones := dense.Wrap(op.Dim(), 1, slices.Repeat([]float64{1}, op.Dim()))
		g.dual, g.primal = op.UserDual(ones).Data[:op.Dim()], op.UserPrimal(ones).Data[:op.Dim()]
	}
	return g
}

// ForUsersUnits returns the same gauge for solutions that are in the user's units.
func (g Gauge) ForUsersUnits() Gauge {
	if g.dual != nil {
		g.dual, g.primal = Reciprocals(g.dual), Reciprocals(g.primal)
	}
	return g
}

// Part returns the gauge of the given states.
func (g Gauge) Part(states []int) Gauge {
	if n := len(g.dual); n > 0 {
		g.dual, g.primal = Columns(dense.Wrap(1, n, g.dual), states).Data, Columns(dense.Wrap(1, n, g.primal), states).Data
	}
	return g
}

// Gain measures a change in Kᵀ.
func (g Gauge) Gain(change, kt dense.Mat) (size float64) {
	for _, states := range [][]float64{nil, g.dual} {
		for _, inputs := range [][]float64{nil, g.inputs} {
			size = max(size, Ratio(g.norm(change, states, inputs), g.norm(kt, states, inputs)))
		}
	}
	return size
}

// Solution measures a change in a full X.
func (g Gauge) Solution(change, x dense.Mat) float64 {
	return max(Ratio(change.Norm(), x.Norm()), Ratio(g.norm(change, g.primal, g.primal), g.norm(x, g.primal, g.primal)))
}

func (g Gauge) norm(m dense.Mat, rows, cols []float64) float64 {
	if rows != nil || cols != nil {
		m = m.Clone()
	}
	if rows != nil {
		m.ScaleRows(rows)
	}
	if cols != nil {
		m.ScaleCols(cols)
	}
	return g.ranks.Norm(m)
}

// Probes are random columns G on which X is measured: ‖XG‖ is about ‖X‖.
type Probes struct {
	op *operator.Op
	// G has columns for working coordinates, and then as many for the user's.
	G dense.Mat
}

// probeColumns makes a norm wrong by a factor 2 once in ten times, and by 10 once in 5,000.
const probeColumns = 4

// NewProbes returns the same columns on every call.
func NewProbes(op *operator.Op) Probes {
	return Probes{op, dense.HCat(Random(op, probeColumns, 7), op.ScaleInputs(Random(op, probeColumns, 8)))}
}

// Solution measures a change in X, given its product with G and that of X.
func (p Probes) Solution(change, x dense.Mat) float64 {
	norm := p.op.Ranks.Norm
	users := func(m dense.Mat) float64 { return norm(p.op.UserPrimal(m.ColRange(probeColumns, m.Cols))) }
	return max(Ratio(norm(change.ColRange(0, probeColumns)), norm(x.ColRange(0, probeColumns))), Ratio(users(change), users(x)))
}

// Pursued returns the relative residual that is brought below the tolerance, given
// that in working units and that in the user's. Units that inflate it beyond
// maxInflation would ask for working residuals at the level of rounding.
func Pursued(working, users float64) float64 {
	const maxInflation = 1e5
	if users > maxInflation*working {
		return working
	}
	return users
}

// Ratio returns part/whole. It is 0 if part is, and infinite in place of NaN.
func Ratio(part, whole float64) float64 {
	switch {
	case part == 0:
		return 0
	case math.IsNaN(part/whole) || math.IsInf(whole, 0):
		return math.Inf(1)
	}
	return part / whole
}

// Reciprocals returns 1/d, entry by entry.
func Reciprocals(d []float64) []float64 {
	out := make([]float64, len(d))
	for i, v := range d {
		out[i] = 1 / v
	}
	return out
}
