package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// pieceEntries is the size of the pieces in which large matrices are shared among threads.
const pieceEntries = 1 << 17

// flat returns two matrices of one shape as single rows if both are contiguous.
func flat(a, b Mat) (simd.Block, simd.Block) {
	sameShape(a, b)
	if a.Stride == a.Cols && b.Stride == b.Cols {
		a.Rows, a.Cols = 1, a.Rows*a.Cols
		b.Rows, b.Cols = 1, a.Cols
	}
	return simd.Block(a), simd.Block(b)
}

// eachPiece calls f on matching pieces of y and x, side by side if they are large.
func eachPiece(y, x Mat, f func(y, x simd.Block)) {
	if y.Rows*y.Cols < 2*pieceEntries {
		f(flat(y, x))
		return
	}
	sameShape(y, x)
	parallel.Range(y.Rows, pieceEntries/y.Cols, func(lo, hi int) { f(flat(y.RowRange(lo, hi), x.RowRange(lo, hi))) })
}

// repeated views row as every row of a matrix of m's shape.
func (m Mat) repeated(row []float64) simd.Block {
	if len(row) != m.Cols {
		panic("dense: shapes differ")
	}
	return simd.Block{Rows: m.Rows, Cols: m.Cols, Data: row}
}

// Zero sets every entry to zero.
func (m Mat) Zero() {
	b, _ := flat(m, m)
	m = Mat(b)
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by alpha.
func (m Mat) Scale(alpha float64) {
	y, x := flat(m, m)
	simd.Scale(y, alpha, x)
}

// Scaled returns a copy of alpha·m.
func (m Mat) Scaled(alpha float64) Mat {
	c := New(m.Rows, m.Cols)
	y, x := flat(c, m)
	simd.Scale(y, alpha, x)
	return c
}

// ScaleCols multiplies column j by s[j].
func (m Mat) ScaleCols(s []float64) { simd.Multiply(simd.Block(m), m.repeated(s)) }

// ScaleRows multiplies row i by s[i].
func (m Mat) ScaleRows(s []float64) {
	for i := range m.Rows {
		simd.Scal(m.Row(i), s[i])
	}
}

// AddScaled adds alpha·b to m.
func (m Mat) AddScaled(alpha float64, b Mat) {
	if m.Rows*m.Cols < 2*pieceEntries { // spares the closure's allocation
		y, x := flat(m, b)
		simd.AddScaled(y, alpha, x)
		return
	}
	eachPiece(m, b, func(y, x simd.Block) { simd.AddScaled(y, alpha, x) })
}

// Sub returns a − b.
func Sub(a, b Mat) Mat {
	d := a.Clone()
	d.AddScaled(-1, b)
	return d
}

// AddDiag adds alpha to the diagonal.
func (m Mat) AddDiag(alpha float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += alpha
	}
}

// Dot returns the sum of aᵢⱼ·bᵢⱼ.
func Dot(a, b Mat) float64 { return simd.Inner(flat(a, b)) }

// safeSquare reports whether a sum of squares is free of overflow and underflow.
func safeSquare(sum float64) bool { return sum > 1e-280 && sum < 1e280 }

// Norm returns the Frobenius norm, without overflow or underflow in the squares.
func (m Mat) Norm() float64 {
	if sum := Dot(m, m); safeSquare(sum) {
		return math.Sqrt(sum)
	}
	largest := m.MaxAbs()
	if largest == 0 || !(largest <= math.MaxFloat64) {
		return largest
	}
	scale, sum := UnitScale(largest), 0.0
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			sum += (scale * v) * (scale * v)
		}
	}
	return math.Sqrt(sum) / scale
}

// UnitScale returns a power of two that brings x near one. It and its reciprocal are finite.
func UnitScale(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, -max(-1022, min(exponent, 1022)))
}

// Norm1 returns the largest column sum of absolute values.
func (m Mat) Norm1() float64 {
	sums := make([]float64, m.Cols)
	simd.AddAbs(m.repeated(sums), simd.Block(m))
	return asRow(sums).MaxAbs()
}

func asRow(x []float64) Mat { return Wrap(1, len(x), x) }

// MaxAbs returns the largest absolute entry, or NaN if there is one.
func (m Mat) MaxAbs() float64 {
	x, _ := flat(m, m)
	largest, _ := simd.Magnitudes(x)
	return largest
}

// Finite reports whether m is free of NaN and Inf.
func (m Mat) Finite() bool { return m.MaxAbs() <= math.MaxFloat64 }

// ColNorms returns the 2-norm of each column.
func (m Mat) ColNorms() []float64 {
	// Whole vectors are summed if eight contiguous rows are taken as one.
	group, rest := 1, m
	if m.Stride == m.Cols && m.Rows >= 64 && m.Cols < 64 {
		group = 8
	}
	sums := make([]float64, group*m.Cols)
	norms := sums[:m.Cols:m.Cols]
	if group > 1 {
		grouped := Wrap(m.Rows/group, len(sums), m.Data)
		simd.AddSquares(grouped.repeated(sums), simd.Block(grouped))
		for g := 1; g < group; g++ {
			simd.Axpy(norms, 1, sums[g*m.Cols:])
		}
		rest = m.RowRange(group*grouped.Rows, m.Rows)
	}
	simd.AddSquares(rest.repeated(norms), simd.Block(rest))
	for j, sum := range norms {
		if safeSquare(sum) {
			norms[j] = math.Sqrt(sum)
		} else {
			norms[j] = m.ColRange(j, j+1).Norm()
		}
	}
	return norms
}

// Reciprocals returns the scaling that undoes d.
func Reciprocals(d []float64) []float64 {
	inverse := make([]float64, len(d))
	for i, v := range d {
		inverse[i] = 1 / v
	}
	return inverse
}
