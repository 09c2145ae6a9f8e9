package dense

import "gonum.org/v1/gonum/blas"

// Gemm sets c ← alpha·op(a)·op(b) + beta·c. With beta = 0, c's contents are ignored.
func Gemm(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	m, k, kb, n := a.Rows, a.Cols, b.Rows, b.Cols
	ta, tb := blas.NoTrans, blas.NoTrans
	if transA {
		m, k, ta = k, m, blas.Trans
	}
	if transB {
		kb, n, tb = n, kb, blas.Trans
	}
	if k != kb || m != c.Rows || n != c.Cols {
		panic("dense: shapes differ")
	}
	switch {
	case c.Empty():
	case k == 0 && beta == 0:
		c.Zero()
	case k == 0:
		c.Scale(beta)
	default:
		blasImpl.Dgemm(ta, tb, m, n, k, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
	}
}

// GemmSerial is Gemm on the calling goroutine.
func GemmSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	Gemm(transA, transB, alpha, a, b, beta, c)
}

// GemmLower is Gemm for the lower triangle of a square c; entries above it are left undefined.
func GemmLower(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	Gemm(transA, transB, alpha, a, b, beta, c)
}

// GemmLowerSerial is GemmLower on the calling goroutine.
func GemmLowerSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	Gemm(transA, transB, alpha, a, b, beta, c)
}
