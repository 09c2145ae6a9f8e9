package dense

import "math"

// Cholesky returns L with a = L·Lᵀ, from a's lower triangle. It fails unless a is positive definite.
func Cholesky(a Mat) (lower Mat, ok bool) {
	checkSquare(a, a.Rows)
	lower = a.Clone()
	ok = cholesky(lower)
	for i := range a.Rows {
		clear(lower.Row(i)[i+1:])
	}
	return lower, ok
}

func cholesky(a Mat) bool {
	n := a.Rows
	if n > 12 {
		h := half(n)
		a11, a21, a22 := a.Slice(0, h, 0, h), a.Slice(h, n, 0, h), a.Slice(h, n, h, n)
		if !cholesky(a11) {
			return false
		}
		SolveRight(Triangle{Trans: true}, a11, a21)
		GemmLower(false, true, -1, a21, a21, 1, a22)
		return cholesky(a22)
	}
	for j := range n {
		pivotRow := a.Row(j)
		for i := j; i < n; i++ {
			row := a.Row(i)
			sum := row[j]
			for k, v := range pivotRow[:j] {
				sum -= row[k] * v
			}
			switch {
			case i > j:
				row[j] = sum / pivotRow[j]
			case sum > 0 && sum <= math.MaxFloat64:
				row[j] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	return true
}
