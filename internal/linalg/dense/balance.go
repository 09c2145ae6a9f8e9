package dense

import "math"

// Balance returns powers of two d such that the rows and columns of D⁻¹·a·D
// have like norms. It leaves a unchanged.
func Balance(a Mat) (scale []float64) {
	n := a.Rows
	scale, inverse := make([]float64, n), make([]float64, n)
	for i := range scale {
		scale[i], inverse[i] = 1, 1
	}
	if !a.Finite() {
		return scale
	}
	at := a.T()
	for changed := true; changed; {
		changed = false
		for i := range n {
			// The diagonal counts, so that a nearly triangular matrix is not scaled without end.
			row, col := weightedSum(a.Row(i), scale)*inverse[i], weightedSum(at.Row(i), inverse)*scale[i]
			if row == 0 || col == 0 || math.IsInf(row+col, 0) {
				continue
			}
			f := math.Ldexp(1, int(math.Round((math.Log2(row)-math.Log2(col))/2)))
			if d := scale[i] * f; col*f+row/f < 0.95*(col+row) && d > 0x1p-400 && d < 0x1p400 {
				scale[i], inverse[i], changed = d, 1/d, true
			}
		}
	}
	return scale
}

func weightedSum(x, weights []float64) (sum float64) {
	for i, v := range x {
		sum += math.Abs(v) * weights[i]
	}
	return sum
}
