package equation

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Metric measures the matrices of a Small equation by the Frobenius norms of
// what they stand for, in working units. V and U are those of a Frame, or a few
// rows that nearly preserve their norms. Coordinates in an earlier, smaller basis
// work too.
type Metric struct {
	V, U dense.Mat
	// user is the same in the user's units, or nil if these are the working ones.
	user *Metric
	// inputs weighs the rows of a gain, unless it is nil.
	inputs []float64
}

// ExactMetric returns the metric of the bases v and u = Eᵀv.
func ExactMetric(op *operator.Op, v, u dense.Mat) Metric {
	m := Metric{V: v, U: u}
	if op.Scaled() {
		m.user = &Metric{V: op.UserPrimal(v), U: op.UserDual(u)}
	}
	return m
}

// WithNatural returns m for a frame that knows its natural units better than the
// operator does. In those, its bases are v and u. The result is sketched.
func (m Metric) WithNatural(v, u dense.Mat) Metric {
	if m.user == nil {
		m.user = &Metric{V: m.V, U: m.U}
	}
	m.V, m.U = sketch(v), sketch(u)
	return m
}

// Append returns the metric of m's columns followed by those of more.
func (m Metric) Append(more Metric) Metric {
	return m.combine(more, func(a, b dense.Mat) dense.Mat { return dense.HCat(a, b) })
}

// Times returns the metric of the bases V c and U c.
func (m Metric) Times(c dense.Mat) Metric {
	return m.combine(m, func(a, _ dense.Mat) dense.Mat { return dense.Mul(a.ColRange(0, c.Rows), c) })
}

func (m Metric) combine(other Metric, f func(a, b dense.Mat) dense.Mat) Metric {
	if m.user != nil {
		user := m.user.combine(*other.user, f)
		m.user = &user
	}
	m.V, m.U = f(m.V, other.V), f(m.U, other.U)
	return m
}

// All returns the metrics in which a tolerance must hold, for the input weight r:
// that of natural units, which no change of units can fool, and the user's.
func (m Metric) All(r dense.Mat) []Metric {
	natural := Metric{V: m.V, U: m.U, inputs: InputScales(r)}
	switch {
	case m.user != nil:
		return []Metric{natural, *m.user}
	case natural.inputs != nil:
		return []Metric{natural, m}
	}
	return []Metric{m}
}

// InputScales returns √|rᵢᵢ|, by which the rows of a gain lose the units of their
// inputs, or nil if these are about alike.
func InputScales(r dense.Mat) []float64 {
	const alike = 4
	scales := make([]float64, r.Rows)
	for i := range scales {
		if scales[i] = math.Sqrt(math.Abs(r.At(i, i))); scales[i] == 0 {
			return nil
		}
	}
	if len(scales) == 0 || slices.Max(scales) <= alike*slices.Min(scales) {
		return nil
	}
	return scales
}

// Gain returns a matrix, linear in kt, whose norm is that of K.
func (m Metric) Gain(kt dense.Mat) dense.Mat { return m.Inputs(m.Dual(kt)) }

// Inputs weighs the columns of x, which belong to the inputs, in place.
func (m Metric) Inputs(x dense.Mat) dense.Mat {
	if m.inputs != nil {
		x.ScaleCols(m.inputs)
	}
	return x
}

// Dual returns a matrix, linear in c, whose norm is that of U c.
func (m Metric) Dual(c dense.Mat) dense.Mat { return dense.Mul(m.U.ColRange(0, c.Rows), c) }

// Solution returns a matrix, linear in y, whose norm is that of X.
func (m Metric) Solution(y dense.Mat) dense.Mat { return dense.Congruence(m.V.ColRange(0, y.Rows), y) }
