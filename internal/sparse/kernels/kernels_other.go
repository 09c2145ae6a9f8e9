//go:build !(amd64 || arm64) || purego

package kernels

// Only the portable level is chosen here, so these are never called.
var (
	updateAsm                             func(wide bool, c, a, b *float64, stride, lo, rows, left, right, depth int, alpha float64)
	forwardRealAsm, backwardRealAsm       func(wide bool, re, im *float64, stride int, panels *float64, offset, pivots int, rows *int32, size int)
	forwardComplexAsm, backwardComplexAsm func(wide bool, re, im *float64, stride int, panels *float64, offset, pivots int, rows *int32, size int)
	gatherAsm, scatterAsm                 func(wide bool, x *float64, stride int, b *float64, bStride, cols int, rows *int32, count int, scale *float64)
	extendAddAsm                          func(wide bool, dst *float64, dstStride int, src *float64, srcStride int, places *int32, lo, hi, n int)
	multiplyAsm                           func(wide bool, dst *float64, dstStride int, x *float64, xStride, cols int, start *int, rows int, index *int32, value *float64)
)
