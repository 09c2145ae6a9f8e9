// Package schur computes real Schur forms and solves the equations that they make easy.
package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/dense"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

var impl gonum.Implementation

// Form is A = Z·T·Zᵀ with Z orthogonal and T upper quasi-triangular. Each 2×2
// block of T has equal diagonal entries and holds a complex pair.
type Form struct{ T, Z dense.Mat }

// Decompose returns the Schur form of a. It fails if a is not finite or the iteration stalls.
func Decompose(a dense.Mat) (Form, bool) {
	n := a.Rows
	if n == 0 || !a.Finite() {
		return Form{a.Clone(), dense.Eye(n)}, n == 0
	}
	t, tau, work := a.Clone(), make([]float64, n-1), make([]float64, 100*n+5000)
	impl.Dgehrd(n, 0, n-1, t.Data, n, tau, work, len(work))
	z := t.Clone()
	impl.Dorghr(n, 0, n-1, z.Data, n, tau, work, len(work))
	for i := 2; i < n; i++ {
		clear(t.Row(i)[:i-1])
	}
	left := impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t.Data, n, make([]float64, n), make([]float64, n), z.Data, n, work, len(work))
	return Form{t, z}, left == 0
}

// Eigenvalues returns the eigenvalues of a, after balancing it.
func Eigenvalues(a dense.Mat) ([]complex128, bool) {
	scale := dense.Balance(a)
	a = a.Clone()
	a.ScaleCols(scale)
	for i, d := range scale {
		scale[i] = 1 / d
	}
	a.ScaleRows(scale)
	f, ok := Decompose(a)
	return f.Eigenvalues(), ok
}

// Eigenvalues returns the eigenvalues in the order of T's diagonal. Of a pair,
// the one with the positive imaginary part comes first.
func (f Form) Eigenvalues() []complex128 {
	values := make([]complex128, 0, f.T.Rows)
	for i := 0; i < f.T.Rows; i += blockSize(f.T, i) {
		v := blockEigenvalue(f.T, i)
		values = append(values, v)
		if blockSize(f.T, i) == 2 {
			values = append(values, complex(real(v), -imag(v)))
		}
	}
	return values
}

// blockSize returns the order of the diagonal block that starts at i.
func blockSize(t dense.Mat, i int) int {
	if i+1 < t.Rows && t.At(i+1, i) != 0 {
		return 2
	}
	return 1
}

// blockEigenvalue returns the eigenvalue, in the upper half-plane, of the block that starts at i.
func blockEigenvalue(t dense.Mat, i int) complex128 {
	if blockSize(t, i) == 1 {
		return complex(t.At(i, i), 0)
	}
	return complex(t.At(i, i), math.Sqrt(math.Abs(t.At(i, i+1)))*math.Sqrt(math.Abs(t.At(i+1, i))))
}
