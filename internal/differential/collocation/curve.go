package collocation

import (
	"sync"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Stages is the number of stages, and the degree of a Curve.
const Stages = 7

// rule is the method, with the matrix that takes the values at its nodes to their
// Legendre coefficients.
type rule struct {
	*interp.Radau
	legendre dense.Mat
}

var method = sync.OnceValue(func() rule {
	m, values := interp.NewRadau(Stages), dense.New(Stages+1, Stages+1)
	for i, node := range m.Nodes {
		copy(values.Row(i), interp.Legendre(Stages, node))
	}
	lu, _ := dense.FactorLU(values)
	return rule{m, lu.Inverse()}
})

// Times returns those of the stages of a step. The last is exactly to.
func Times(from, to float64) []float64 {
	times := make([]float64, Stages)
	for i, node := range method().Nodes[1:] {
		times[i] = from + node*(to-from)
	}
	times[Stages-1] = to
	return times
}

// Slope returns the weights of the values at the start and at the stages that give the
// rate of their polynomial at a stage, in a step of length 1.
func Slope(stage int) []float64 { return method().Slope.Row(stage + 1) }

// Curve is a polynomial Y(t). Nobody changes a Curve.
type Curve struct {
	From, To float64
	z        dense.Mat
	// Row i of values is ZᵀY Z at node i.
	values dense.Mat
}

// square views a row of a stack of k×k matrices.
func square(stack dense.Mat, i, k int) dense.Mat { return dense.Wrap(k, k, stack.Row(i)) }

func (c *Curve) combine(weights []float64) Value {
	y := dense.New(c.z.Cols, c.z.Cols)
	for i, w := range weights {
		if w != 0 {
			y.AddScaled(w, square(c.values, i, y.Rows))
		}
	}
	return Value{c.z, y}
}

// At returns Y(t).
func (c *Curve) At(t float64) Value {
	for i, stage := range Times(c.From, c.To) {
		if stage == t {
			return Value{c.z, square(c.values, i+1, c.z.Cols)}
		}
	}
	return c.combine(interp.Values(method().Nodes, (t-c.From)/(c.To-c.From)))
}

// Coefficient returns that of the Legendre polynomial of the given degree. The
// last ones tell how well the curve resolves the solution.
func (c *Curve) Coefficient(degree int) Value { return c.combine(method().legendre.Row(degree)) }

// Turned returns the curve qᵀY q, which serves only as a guess.
func (c *Curve) Turned(q dense.Mat) *Curve {
	turned := *c
	turned.z = dense.TMul(q.RowRange(0, c.z.Rows), c.z)
	return &turned
}

// sample returns the values at the stages of another step in the coordinates z,
// which may belong to a basis that has grown. Outside its own step it leaves out
// the highest degrees, which would magnify their errors.
func (c *Curve) sample(dst dense.Mat, from, to float64, z dense.Mat) {
	degree, length := Stages, c.To-c.From
	if reach := (to - c.To) / length; reach > 0 {
		degree = 4
		if reach < 1.3 {
			degree = 5
		}
	}
	polynomials := dense.New(Stages, degree+1)
	for i, t := range Times(from, to) {
		copy(polynomials.Row(i), interp.Legendre(degree, (t-c.From)/length))
	}
	weights := dense.Mul(polynomials, method().legendre.RowRange(0, degree+1))
	k := c.z.Cols
	if &z.Data[0] == &c.z.Data[0] {
		dense.Gemm(false, false, 1, weights, c.values, 0, dst)
		for i := range Stages { // no iteration would remove a skew part
			square(dst, i, k).Symmetrize()
		}
		return
	}
	values, turn := dense.Mul(weights, c.values), dense.TMul(c.z, z.RowRange(0, c.z.Rows))
	for i := range Stages {
		square(dst, i, z.Rows).CopyFrom(dense.TCongruence(turn, square(values, i, k)))
	}
}

// Value is a symmetric matrix Z·y·Zᵀ, with Z orthogonal or else empty for the identity.
type Value struct{ z, y dense.Mat }

// Plain returns y as a Value.
func Plain(y dense.Mat) Value { return Value{y: y} }

// Norm returns the Frobenius norm.
func (v Value) Norm() float64 { return v.y.Norm() }

// Mul returns v·x.
func (v Value) Mul(x dense.Mat) dense.Mat {
	if v.z.Empty() {
		return dense.Mul(v.y, x)
	}
	return dense.Mul(v.z, dense.Mul(v.y, dense.TMul(v.z, x)))
}

// Full returns v as one matrix.
func (v Value) Full() dense.Mat {
	if v.z.Empty() {
		return v.y
	}
	return dense.Congruence(v.z, v.y)
}
