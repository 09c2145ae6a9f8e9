package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// Observability returns the root L of the observability Gramian L Lᵀ of a stable
// part, in the coordinates of the whole model.
func (p Part) Observability() dense.Mat { return dense.Mul(p.Left, schur.LyapunovRoot(p.A, p.C)) }

// Reachability does the same for the controllability Gramian.
func (p Part) Reachability() dense.Mat { return p.Dual().Observability() }

// Dual returns the transposed part. With its states in reverse order, Aᵀ is a Schur form too.
func (p Part) Dual() Part {
	m := Model{reversed(reversed(p.A).T()), reversed(p.C.T()), reversed(p.B).T()}
	return Part{m, reversed(p.Right.T()).T(), reversed(p.Left.T()).T(), p.noise}
}

// reversed returns m with its rows in reverse order.
func reversed(m dense.Mat) dense.Mat {
	out := dense.New(m.Rows, m.Cols)
	for i := range m.Rows {
		out.RowRange(i, i+1).CopyFrom(m.RowRange(m.Rows-1-i, m.Rows-i))
	}
	return out
}

// Balancing is a change of coordinates in which two Gramians are one diagonal matrix.
// Truncating it keeps the first columns of Left and Right.
type Balancing struct {
	// Values is that diagonal, falling. It ends where rounding errors begin.
	Values      []float64
	Left, Right dense.Mat
}

// Balance balances the Gramians with the given roots, by the singular value
// decomposition of product = leftᵀ·E·right. Then Leftᵀ·E·Right = I.
func Balance(left, right, product dense.Mat) (Balancing, error) {
	if !product.Finite() {
		return Balancing{}, errEigenvalues
	}
	q, r := dense.PivotedQR(product, eps/8*product.Norm())
	if r.Empty() {
		return Balancing{Left: left.ColRange(0, 0), Right: right.ColRange(0, 0)}, nil
	}
	var svd mat.SVD
	if !svd.Factorize(r.Dense(), mat.SVDThin) {
		return Balancing{}, errEigenvalues
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := slices.DeleteFunc(svd.Values(nil), func(s float64) bool { return s == 0 })
	scale := make([]float64, len(values))
	for i, s := range values {
		scale[i] = 1 / math.Sqrt(s)
	}
	b := Balancing{values, dense.Mul(left, dense.Mul(q, dense.View(&u).ColRange(0, len(values)))), dense.Mul(right, dense.View(&v).ColRange(0, len(values)))}
	b.Left.ScaleCols(scale)
	b.Right.ScaleCols(scale)
	return b, nil
}

// Above counts the values that exceed level.
func (b Balancing) Above(level float64) int {
	count := 0
	for count < len(b.Values) && b.Values[count] > level {
		count++
	}
	return count
}

// Resolved counts the values whose states stand clear of rounding errors.
func (b Balancing) Resolved() int { return b.Above(32 * eps * b.Largest()) }

// Largest returns the first value, or 0 if there is none.
func (b Balancing) Largest() float64 {
	if len(b.Values) == 0 {
		return 0
	}
	return b.Values[0]
}

// Bound returns twice the sum of the values after the first order. For the Gramians
// of a stable model, it bounds the error of truncation at every frequency.
func (b Balancing) Bound(order int) float64 {
	sum := 0.0
	for _, v := range slices.Backward(b.Values[min(order, len(b.Values)):]) {
		sum += 2 * v
	}
	return sum
}

// OrderFor returns the least order whose Bound is at most tol.
func (b Balancing) OrderFor(tol float64) int {
	order := len(b.Values)
	for sum := 0.0; order > 0 && sum+2*b.Values[order-1] <= tol; order-- {
		sum += 2 * b.Values[order-1]
	}
	return order
}

// Truncated returns the projections on the first states.
func (b Balancing) Truncated(order int) (left, right dense.Mat) {
	return b.Left.ColRange(0, order), b.Right.ColRange(0, order)
}

// Biorthogonalize returns right·product⁻¹, for product = leftᵀ·E·right. Balancing makes
// that the identity only up to rounding errors, which the least values magnify.
func Biorthogonalize(right, product dense.Mat) (dense.Mat, error) {
	lu, ok := dense.FactorLU(product)
	if !ok {
		return right, errEigenvalues
	}
	return dense.Mul(right, lu.Inverse()), nil
}
