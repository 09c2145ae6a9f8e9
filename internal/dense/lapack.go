package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

var (
	blasImpl   blasgonum.Implementation
	lapackImpl gonum.Implementation
)

// Triangle says which triangle of a matrix a solve reads, whether it is
// transposed, and whether its diagonal is taken to be one.
type Triangle struct{ Upper, Trans, Unit bool }

func (t Triangle) solve(side blas.Side, a, b Mat) {
	if b.Empty() {
		return
	}
	ul, tr, d := blas.Lower, blas.NoTrans, blas.NonUnit
	if t.Upper {
		ul = blas.Upper
	}
	if t.Trans {
		tr = blas.Trans
	}
	if t.Unit {
		d = blas.Unit
	}
	blasImpl.Dtrsm(side, ul, tr, d, b.Rows, b.Cols, 1, a.Data, a.Stride, b.Data, b.Stride)
}

// SolveLeft sets b ← op(a)⁻¹·b.
func SolveLeft(t Triangle, a, b Mat) { t.solve(blas.Left, a, b) }

// SolveRight sets b ← b·op(a)⁻¹.
func SolveRight(t Triangle, a, b Mat) { t.solve(blas.Right, a, b) }

// LU is a factorisation with partial pivoting.
type LU struct {
	lu    Mat
	pivot []int
	norm  float64
}

// FactorLU factorises a copy of a. It fails if a pivot is zero or not finite.
func FactorLU(a Mat) (*LU, bool) {
	f := &LU{a.Clone(), make([]int, a.Rows), a.Norm1()}
	ok := lapackImpl.Dgetrf(a.Rows, a.Rows, f.lu.Data, f.lu.Stride, f.pivot)
	return f, ok && f.lu.Finite()
}

// Solve sets b ← op(a)⁻¹·b.
func (f *LU) Solve(b Mat, trans bool) {
	tr := blas.NoTrans
	if trans {
		tr = blas.Trans
	}
	if !b.Empty() {
		lapackImpl.Dgetrs(tr, b.Rows, b.Cols, f.lu.Data, f.lu.Stride, f.pivot, b.Data, b.Stride)
	}
}

// Inverse returns a⁻¹.
func (f *LU) Inverse() Mat {
	x := Eye(f.lu.Rows)
	f.Solve(x, false)
	return x
}

// Rcond estimates the reciprocal of the condition number in the 1-norm.
func (f *LU) Rcond() float64 {
	n := f.lu.Rows
	return lapackImpl.Dgecon(lapack.MaxColumnSum, n, f.lu.Data, f.lu.Stride, f.norm, make([]float64, 4*n), make([]int, n))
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

// Cholesky returns L with a = L·Lᵀ, from a's lower triangle.
func Cholesky(a Mat) (lower Mat, ok bool) {
	lower = a.Clone()
	ok = lapackImpl.Dpotrf(blas.Lower, a.Rows, lower.Data, lower.Stride)
	for i := range a.Rows {
		clear(lower.Row(i)[i+1:])
	}
	return lower, ok && lower.Finite()
}

func factorQR(a Mat, pivot []int) (q, r Mat) {
	m, n, k := a.Rows, a.Cols, min(a.Rows, a.Cols)
	if k == 0 {
		return New(m, 0), New(0, n)
	}
	f, tau, work := a.Clone(), make([]float64, k), make([]float64, 70*(n+1))
	if pivot == nil {
		lapackImpl.Dgeqrf(m, n, f.Data, f.Stride, tau, work, len(work))
	} else {
		lapackImpl.Dgeqp3(m, n, f.Data, f.Stride, pivot, tau, work, len(work))
	}
	r = f.RowRange(0, k).Clone()
	for i := range k {
		clear(r.Row(i)[:i])
	}
	q = f.ColRange(0, k).Clone()
	lapackImpl.Dorgqr(m, k, k, q.Data, q.Stride, tau, work, len(work))
	return q, r
}

// QR returns the thin factorisation a = q·r.
func QR(a Mat) (q, r Mat) { return factorQR(a, nil) }

// PivotedQR returns q with few orthonormal columns, and r, with ‖a − q·r‖_F ≲ tol.
func PivotedQR(a Mat, tol float64) (q, r Mat) {
	pivot := make([]int, a.Cols)
	for i := range pivot {
		pivot[i] = -1
	}
	q, f := factorQR(a, pivot)
	rank, tail := f.Rows, 0.0
	for ; rank > 0; rank-- {
		if tail = math.Hypot(tail, f.RowRange(rank-1, rank).Norm()); !(tail <= tol) {
			break
		}
	}
	r = New(rank, a.Cols)
	for i := range rank {
		for j, p := range pivot {
			r.Set(i, p, f.At(i, j))
		}
	}
	return q.ColRange(0, rank).Clone(), r
}

func symEig(job lapack.EVJob, a Mat) ([]float64, Mat, bool) {
	n := a.Rows
	values, v, work := make([]float64, n), a.Clone(), make([]float64, 70*n+1)
	return values, v, a.Finite() && (n == 0 || lapackImpl.Dsyev(job, blas.Lower, n, v.Data, v.Stride, values, work, len(work)))
}

// SymEig returns the ascending eigenvalues of a symmetric a, and its eigenvectors as columns.
func SymEig(a Mat) (values []float64, vectors Mat, ok bool) { return symEig(lapack.EVCompute, a) }

// SymEigValues returns the ascending eigenvalues of a symmetric a.
func SymEigValues(a Mat) ([]float64, bool) {
	values, _, ok := symEig(lapack.EVNone, a)
	return values, ok
}

// SVD returns the thin factorisation a = u·diag(s)·vᵀ, with s descending.
func SVD(a Mat) (u Mat, s []float64, v Mat, ok bool) {
	m, n, k := a.Rows, a.Cols, min(a.Rows, a.Cols)
	u, s, v = New(m, k), make([]float64, k), New(k, n)
	if k == 0 || !a.Finite() {
		return u, s, v.T(), k == 0
	}
	f, work := a.Clone(), []float64{0}
	lapackImpl.Dgesvd(lapack.SVDStore, lapack.SVDStore, m, n, f.Data, f.Stride, s, u.Data, u.Stride, v.Data, v.Stride, work, -1)
	work = make([]float64, int(work[0]))
	ok = lapackImpl.Dgesvd(lapack.SVDStore, lapack.SVDStore, m, n, f.Data, f.Stride, s, u.Data, u.Stride, v.Data, v.Stride, work, len(work))
	return u, s, v.T(), ok
}
