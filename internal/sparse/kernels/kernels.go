package kernels

import "github.com/lorica-go/lorica/internal/linalg/simd"

//go:generate go run -C ../../linalg/simd/gen isa.go strip.go -out ../../../sparse/kernels/kernels_amd64.s -stubs ../../../sparse/kernels/kernels_amd64.go -pkg kernels
//go:generate go run -C ../../linalg/simd/gen ./neon ../../../sparse/kernels

func portable() bool { return simd.Current() == simd.Portable }
func wide() bool     { return simd.Current() == simd.AVX512 }

// Update adds alpha·Σₜ a[t, i]·b[t, j], over t < depth, to c[i, j] for
// lo ≤ i < hi and max(i, left) ≤ j < right. Entries of those rows that lie below
// the diagonal, from column left on, may be overwritten. The stride, left and
// right are multiples of Width.
func Update(c, a, b []float64, stride, lo, hi, left, right, depth int, alpha float64) {
	switch {
	case lo >= hi || left >= right || depth == 0:
	case portable():
		updatePortable(c, a, b, stride, lo, hi, left, right, depth, alpha)
	default:
		_, _, _ = c[(hi-1)*stride+right-1], a[(depth-1)*stride+hi-1], b[(depth-1)*stride+right-1]
		updateAsm(wide(), &c[0], &a[0], &b[0], 8*stride, lo, hi-lo, left, right, depth, alpha)
	}
}

// Forward applies L⁻¹ to the given rows of x, for the panels of one front. The
// rows start with its pivots, at least one, which are consecutive.
func Forward(x *Block, panels []float64, pivots int, rows []int32) {
	switch {
	case portable():
		forwardPortable(x, panels, pivots, rows)
	case x.Im == nil:
		forwardRealAsm(wide(), &x.Re[0], nil, 8*x.Stride, &panels[0], 0, pivots, &rows[0], len(rows))
	default:
		forwardComplexAsm(wide(), &x.Re[0], &x.Im[0], 8*x.Stride, &panels[0], 0, pivots, &rows[0], len(rows))
	}
}

// Backward is like Forward, but applies D⁻¹ and then L⁻ᵀ.
func Backward(x *Block, panels []float64, pivots int, rows []int32) {
	switch {
	case portable():
		backwardPortable(x, panels, pivots, rows)
	case x.Im == nil:
		backwardRealAsm(wide(), &x.Re[0], nil, 8*x.Stride, &panels[0], 8*len(panels), pivots, &rows[0], len(rows))
	default:
		backwardComplexAsm(wide(), &x.Re[0], &x.Im[0], 8*x.Stride, &panels[0], 8*len(panels), pivots, &rows[0], len(rows))
	}
}

// Gather sets row i of x to row r = rows[i] of b times scale[r], padded with
// zeros to the stride, which is RoundUp(cols). There is at least one column.
func Gather(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	if len(rows) == 0 || portable() {
		gatherPortable(x, stride, b, bStride, cols, rows, scale)
		return
	}
	_ = x[len(rows)*stride-1]
	gatherAsm(wide(), &x[0], 8*stride, &b[0], 8*bStride, cols, &rows[0], len(rows), &scale[0])
}

// Scatter sets row r = rows[i] of b to row i of x times scale[r].
func Scatter(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	if len(rows) == 0 || portable() {
		scatterPortable(x, stride, b, bStride, cols, rows, scale)
		return
	}
	_ = x[len(rows)*stride-1]
	scatterAsm(wide(), &x[0], 8*stride, &b[0], 8*bStride, cols, &rows[0], len(rows), &scale[0])
}

// Multiply sets dst to the product of some compressed sparse rows with x. The
// strides are arbitrary. There is at least one row and one column.
func Multiply(dst []float64, dstStride int, x []float64, xStride, cols int, start []int, index []int32, value []float64) {
	rows := len(start) - 1
	if start[rows] == 0 || portable() {
		multiplyPortable(dst, dstStride, x, xStride, cols, start, index, value)
		return
	}
	_, _, _ = dst[(rows-1)*dstStride+cols-1], index[start[rows]-1], value[start[rows]-1]
	multiplyAsm(wide(), &dst[0], 8*dstStride, &x[0], 8*xStride, cols, &start[0], rows, &index[0], &value[0])
}

// ExtendAdd adds src[i, j] to dst[places[i], places[j]] for lo ≤ i < hi and
// j ≥ i. The places ascend.
func ExtendAdd(dst []float64, dstStride int, src []float64, srcStride int, places []int32, lo, hi int) {
	if lo >= hi || portable() {
		extendAddPortable(dst, dstStride, src, srcStride, places, lo, hi)
		return
	}
	last := len(places) - 1
	_, _ = dst[int(places[hi-1])*dstStride+int(places[last])], src[(hi-1)*srcStride+last]
	extendAddAsm(wide(), &dst[0], 8*dstStride, &src[lo*srcStride], 8*srcStride, &places[0], lo, hi, len(places))
}
