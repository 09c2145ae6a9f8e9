package doubled

import (
	"math"
	"math/bits"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

const (
	// fewTerms is the number of products of entries that are always taken one by one.
	fewTerms = 1 << 22
	// sliceGain is how much faster a product of full matrices is by slices.
	sliceGain = 6
)

// Mul returns a·b. If the product is small, or a factor sparse, the error of an
// entry is about Eps times its terms. Otherwise it is 2⁻⁹⁰ times the largest
// entries of the row and the column, with the inner index scaled to suit both.
func Mul(a, b Mat) Mat {
	rows, inner, cols := a.Hi.Rows, a.Hi.Cols, b.Hi.Cols
	byRows, byCols := nonzeros(a.Hi)*cols, nonzeros(b.Hi)*rows
	var c Mat
	switch {
	case inner != b.Hi.Rows:
		panic("doubled: shapes differ")
	case min(byRows, byCols) > max(fewTerms, rows*inner*cols/sliceGain):
		c = bySlices(a.Hi, b.Hi)
	case byCols < byRows/2:
		c = byTerms(b.Hi.T(), a.Hi.T()).T()
	default:
		c = byTerms(a.Hi, b.Hi)
	}
	if !a.Lo.Empty() {
		dense.Gemm(false, false, 1, a.Lo, b.Hi, 1, c.Lo)
	}
	if !b.Lo.Empty() {
		dense.Gemm(false, false, 1, a.Hi, b.Lo, 1, c.Lo)
	}
	c.Carry()
	return c
}

// Congruence returns a·s·aᵀ for a symmetric s. The result is exactly symmetric.
func Congruence(a, s Mat) Mat { return Mul(Mul(a, s), a.T()).Symmetrized() }

func nonzeros(m dense.Mat) (count int) {
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if v != 0 {
				count++
			}
		}
	}
	return count
}

// byTerms sums exact products, and passes over the zeros of a.
func byTerms(a, b dense.Mat) Mat {
	c := New(a.Rows, b.Cols)
	parallel.For(a.Rows, func(i int) {
		hi, lo := c.Hi.Row(i), c.Lo.Row(i)
		for k, v := range a.Row(i) {
			if v != 0 {
				AddScaled(hi, lo, v, b.Row(k))
			}
		}
	})
	return c
}

// bySlices cuts two slices off each factor. They have so few bits, on a common
// scale along each row of a and each column of b, that their ordinary products
// are exact (Ozaki, Ogita, Oishi and Rump, 2012). What is left is 2⁴⁰ times smaller.
func bySlices(a, b dense.Mat) Mat {
	a, bt := a.Clone(), b.T()
	up, down := make([]float64, a.Cols), make([]float64, a.Cols)
	for k, length := range a.ColNorms() {
		up[k] = 1
		if other := b.RowRange(k, k+1).Norm(); length > 0 && other > 0 {
			up[k] = math.Ldexp(1, (math.Ilogb(other)-math.Ilogb(length))/2)
		}
		down[k] = 1 / up[k]
	}
	a.ScaleCols(up)
	bt.ScaleCols(down)

	width := (53 - bits.Len(uint(a.Cols))) / 2
	whole := bt.Clone()
	a1, a2 := cut(a, width), cut(a, width)
	rest := dense.MulT(a, whole)
	b1 := cut(bt, width)
	dense.Gemm(false, true, 1, a2, bt, 1, rest)
	b2 := cut(bt, width)
	dense.Gemm(false, true, 1, a1, bt, 1, rest)

	c := Mat{dense.MulT(a1, b1), dense.New(a.Rows, b.Cols)}
	c.accumulate(1, dense.MulT(a1, b2))
	c.accumulate(1, dense.MulT(a2, b1))
	c.accumulate(1, rest)
	return c
}

// cut returns the leading bits of each row of m, and leaves the rest in m.
func cut(m dense.Mat, width int) dense.Mat {
	leading := dense.New(m.Rows, m.Cols)
	for i := range m.Rows {
		_, exponent := math.Frexp(m.RowRange(i, i+1).MaxAbs())
		// Adding this number rounds away all below the slice.
		anchor, row, out := math.Ldexp(3, exponent-width+51), m.Row(i), leading.Row(i)
		for j, v := range row {
			out[j] = (v + anchor) - anchor
			row[j] = v - out[j]
		}
	}
	return leading
}
