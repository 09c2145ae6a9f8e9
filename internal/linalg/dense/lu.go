package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// LU is a factorisation with partial pivoting. Its methods may be called concurrently.
type LU struct {
	lu    Mat
	pivot []int // step i swapped rows i and pivot[i]
}

// FactorLU factorises a copy of a square a. It fails if a pivot is zero or an entry is not finite.
func FactorLU(a Mat) (*LU, bool) {
	f := new(LU)
	return f, f.Factor(a)
}

// Factor is FactorLU in f's memory, if that has the size. The zero LU is ready for it.
func (f *LU) Factor(a Mat) (ok bool) {
	checkSquare(a, a.Rows)
	if f.pivot == nil || f.lu.Rows != a.Rows {
		f.lu, f.pivot = New(a.Rows, a.Rows), make([]int, a.Rows)
	}
	f.lu.CopyFrom(a)
	f.factor(0, a.Rows)
	for i := range a.Rows {
		if f.lu.At(i, i) == 0 {
			return false
		}
	}
	return f.lu.Finite()
}

const luPanel = 16

// factor eliminates columns j0…j1−1.
func (f *LU) factor(j0, j1 int) {
	if j1-j0 <= luPanel {
		f.factorPanel(j0, j1)
		return
	}
	a, n, h := f.lu, f.lu.Rows, j0+roundUp((j1-j0)/2, luPanel)
	f.factor(j0, h)
	right := a.Slice(j0, h, h, j1)
	SolveLeft(Triangle{Unit: true}, a.Slice(j0, h, j0, h), right)
	Gemm(false, false, -1, a.Slice(h, n, j0, h), right, 1, a.Slice(h, n, h, j1))
	f.factor(h, j1)
}

// factorPanel runs Crout's method on a transposed copy, in which columns are contiguous.
func (f *LU) factorPanel(j0, j1 int) {
	panel := f.lu.Slice(j0, f.lu.Rows, j0, j1)
	columns, memory := Borrow(panel.Cols, panel.Rows)
	defer memory.Release()
	columns.CopyTransposed(panel)
	var across [luPanel]float64 // the pivot's row
	for j := range panel.Cols {
		column := columns.Row(j)
		simd.AddRows(column[j:], -1, columns.block(0, j, j, panel.Rows-j), column)
		p := j + largestAt(column[j:])
		f.pivot[j0+j] = j0 + p
		f.lu.swapRows(j0+j, j0+p)
		for c := range panel.Cols {
			other := columns.Row(c)
			v := other[p]
			other[p] = other[j]
			if c > j {
				for k, l := range across[:j] {
					v -= l * other[k]
				}
			}
			other[j], across[c] = v, v
		}
		divide(column[j+1:], column[j])
	}
	panel.CopyTransposed(columns)
}

// largestAt returns the place of the first entry of largest magnitude, or 0 if there is a NaN.
func largestAt(x []float64) int {
	largest, _ := simd.Magnitudes(simd.Block{Rows: 1, Cols: len(x), Data: x})
	for i, v := range x {
		if math.Abs(v) == largest {
			return i
		}
	}
	return 0
}

// divide divides x by d, unless d is zero. A quotient of equal numbers is exactly
// one, so that a repeated row gives a pivot of exactly zero more often.
func divide(x []float64, d float64) {
	if d != 0 {
		l := [simd.TriangleOrder][simd.TriangleOrder]float64{{d}}
		simd.Substitute(&l, false, false, simd.Block{Rows: 1, Cols: len(x), Data: x})
	}
}

func (m Mat) swapRows(i, j int) {
	if i != j {
		simd.Swap(m.Row(i), m.Row(j))
	}
}

// Solve sets b ← op(a)⁻¹·b.
func (f *LU) Solve(b Mat, trans bool) {
	checkSquare(f.lu, b.Rows)
	if trans {
		SolveLeft(Triangle{Upper: true, Trans: true}, f.lu, b)
		SolveLeft(Triangle{Unit: true, Trans: true}, f.lu, b)
		for i := b.Rows - 1; i >= 0; i-- {
			b.swapRows(i, f.pivot[i])
		}
		return
	}
	for i, p := range f.pivot {
		b.swapRows(i, p)
	}
	SolveLeft(Triangle{Unit: true}, f.lu, b)
	SolveLeft(Triangle{Upper: true}, f.lu, b)
}

// Inverse returns a⁻¹.
func (f *LU) Inverse() Mat {
	x := Eye(f.lu.Rows)
	f.Solve(x, false)
	return x
}

// LogDet returns log|det a| and the sign of det a.
func (f *LU) LogDet() (logAbs, sign float64) {
	sign = 1
	for i, p := range f.pivot {
		d := f.lu.At(i, i)
		logAbs += math.Log(math.Abs(d))
		if (d < 0) != (p != i) {
			sign = -sign
		}
	}
	return logAbs, sign
}
