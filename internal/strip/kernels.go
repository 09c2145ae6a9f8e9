package strip

// Update adds alpha·Σₜ a[t, i]·b[t, j], over t < depth, to c[i, j] for
// lo ≤ i < hi and max(i, left) ≤ j < right. Entries of those rows that lie below
// the diagonal, from column left on, may be overwritten. The stride, left and
// right are multiples of Width.
func Update(c, a, b []float64, stride, lo, hi, left, right, depth int, alpha float64) {
	updatePortable(c, a, b, stride, lo, hi, left, right, depth, alpha)
}

// Forward applies L⁻¹ to the given rows of x, for a panel of w columns.
func Forward(x Block, panel []float64, w int, rows []int32) { forwardPortable(x, panel, w, rows) }

// Backward applies D⁻¹ and then L⁻ᵀ to the given rows of x.
func Backward(x Block, panel []float64, w int, rows []int32) { backwardPortable(x, panel, w, rows) }

// Gather sets row i of x to row r = rows[i] of b times scale[r], padded with
// zeros to the stride, which is RoundUp(cols).
func Gather(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	gatherPortable(x, stride, b, bStride, cols, rows, scale)
}

// Scatter sets row r = rows[i] of b to row i of x times scale[r].
func Scatter(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	scatterPortable(x, stride, b, bStride, cols, rows, scale)
}

// Multiply sets dst to the product of some compressed sparse rows with x. The
// strides and cols are arbitrary.
func Multiply(dst []float64, dstStride int, x []float64, xStride, cols int, start []int, index []int32, value []float64) {
	multiplyPortable(dst, dstStride, x, xStride, cols, start, index, value)
}
