package doubled

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Solve returns a⁻¹·b, by elimination with partial pivoting, a term at a time.
// It fails if a pivot is zero or the result is not finite.
func Solve(a, b Mat) (Mat, bool) {
	n, cols := a.Hi.Rows, a.Hi.Rows+b.Hi.Cols
	a, b = a.Clone(), b.Clone()
	m := Mat{dense.HCat(a.Hi, b.Hi), dense.HCat(a.Lo, b.Lo)}
	for k := range n {
		pivot := k
		for i := k; i < n; i++ {
			if m.Set(i, k, Sum(m.Hi.At(i, k), m.Lo.At(i, k))); math.Abs(m.Hi.At(i, k)) > math.Abs(m.Hi.At(pivot, k)) {
				pivot = i
			}
		}
		diagonal := m.At(pivot, k)
		if diagonal.Hi == 0 {
			return Mat{}, false
		}
		for j := k; j < cols; j++ {
			v := Sum(m.Hi.At(pivot, j), m.Lo.At(pivot, j))
			m.Set(pivot, j, m.At(k, j))
			m.Set(k, j, v.Div(diagonal))
		}
		for i := k + 1; i < n; i++ {
			m.subtractRow(i, m.At(i, k), k, k+1)
		}
	}
	for k := n - 1; k >= 0; k-- {
		carry(m.Hi.Row(k), m.Lo.Row(k))
		for i := range k {
			m.subtractRow(i, m.At(i, k), k, n)
		}
	}
	x := Mat{m.Hi.ColRange(n, cols), m.Lo.ColRange(n, cols)}
	return x, x.Hi.Finite()
}

// subtractRow takes factor times row k from row i, in the columns from the given one on.
func (m Mat) subtractRow(i int, factor Float, k, from int) {
	if factor = Sum(factor.Hi, factor.Lo); factor.Hi == 0 {
		return
	}
	lo := m.Lo.Row(i)[from:]
	AddScaled(m.Hi.Row(i)[from:], lo, -factor.Hi, m.Hi.Row(k)[from:])
	floats.AddScaled(lo, -factor.Lo, m.Hi.Row(k)[from:])
	floats.AddScaled(lo, -factor.Hi, m.Lo.Row(k)[from:])
}

// LDL returns the symmetric x as l·diag(d)·lᵀ, rounded, by elimination with
// diagonal pivots. It stops once every entry left is below tol·√|xᵢᵢxⱼⱼ|, and
// fails if that takes a pivot far smaller than its row, as an indefinite x may.
func LDL(x Mat, tol float64) (l dense.Mat, d []float64, ok bool) {
	n, m := x.Hi.Rows, x.Clone()
	unit := make([]float64, n)
	for i := range unit {
		unit[i] = 1 / math.Sqrt(max(math.Abs(x.Hi.At(i, i)), 0x1p-1000))
	}
	size := func(i, j int) float64 { return math.Abs(m.Hi.At(i, j)+m.Lo.At(i, j)) * unit[i] * unit[j] }
	lt, used := dense.New(n, n), make([]bool, n)
	for len(d) < n {
		pivot := -1
		for i := range n {
			if !used[i] && (pivot < 0 || size(i, i) > size(pivot, pivot)) {
				pivot = i
			}
		}
		if !(size(pivot, pivot) > tol) {
			break
		}
		carry(m.Hi.Row(pivot), m.Lo.Row(pivot))
		column, diagonal := lt.Row(len(d)), m.At(pivot, pivot)
		column[pivot], used[pivot], d = 1, true, append(d, diagonal.Hi)
		for i := range n {
			if used[i] {
				continue
			}
			if size(pivot, i) > 4*size(pivot, pivot) && size(pivot, i)*size(pivot, i) > size(pivot, pivot) {
				return l, nil, false
			}
			factor := m.At(pivot, i).Div(diagonal)
			column[i] = factor.Hi
			m.subtractRow(i, factor, pivot, 0)
		}
	}
	for i := range n {
		for j := range i + 1 {
			if !used[i] && !used[j] && !(size(i, j) <= 4*tol) {
				return l, nil, false
			}
		}
	}
	return lt.RowRange(0, len(d)).T(), d, true
}
