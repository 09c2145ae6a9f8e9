// Package schur computes real Schur forms and solves the equations that they make easy.
package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// epsilon is the spacing of the numbers just above one.
const epsilon = 0x1p-52

// Form is A = Z·T·Zᵀ with Z orthogonal and T upper quasi-triangular. Each 2×2
// block of T has equal diagonal entries and holds a complex pair.
type Form struct{ T, Z dense.Mat }

// Decompose returns the Schur form of a. It fails if a is not finite or the iteration stalls.
func Decompose(a dense.Mat) (Form, bool) {
	n := a.Rows
	f := Form{dense.New(n, n), dense.New(n, n)}
	if !a.Finite() {
		return f, false
	}
	w := newWork(n, true)
	defer w.release()
	scale := dense.UnitScale(a.MaxAbs())
	w.t.CopyFrom(a)
	w.t.Scale(scale)
	hessenberg(w.t, f.Z)
	w.zt.CopyTransposed(f.Z)
	ok := w.iterate()
	f.T.AddScaled(1/scale, w.t)
	f.Z.CopyTransposed(w.zt)
	return f, ok && f.T.Finite()
}

// Eigenvalues returns the eigenvalues of a, after balancing it. It fails as Decompose does.
func Eigenvalues(a dense.Mat) ([]complex128, bool) {
	if !a.Finite() {
		return nil, false
	}
	w := newWork(a.Rows, false)
	defer w.release()
	d := dense.Balance(a)
	for i := range a.Rows {
		row := w.t.Row(i)
		for j, v := range a.Row(i) {
			row[j] = v * (d[j] / d[i])
		}
	}
	scale := dense.UnitScale(w.t.MaxAbs())
	w.t.Scale(scale)
	hessenberg(w.t, dense.Mat{})
	ok := w.t.Finite() && w.iterate()
	values := eigenvalues(w.t)
	for i, v := range values {
		values[i] = complex(real(v)/scale, imag(v)/scale)
	}
	return values, ok
}

// Eigenvalues returns the eigenvalues in the order of T's diagonal. Of a pair,
// the one with the positive imaginary part comes first.
func (f Form) Eigenvalues() []complex128 { return eigenvalues(f.T) }

func eigenvalues(t dense.Mat) []complex128 {
	values := make([]complex128, 0, t.Rows)
	for i := 0; i < t.Rows; i += blockSize(t, i) {
		v := blockEigenvalue(t, i)
		values = append(values, v)
		if blockSize(t, i) == 2 {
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

// blockSizeBefore returns the order of the diagonal block that ends before i.
func blockSizeBefore(t dense.Mat, i int) int {
	if i >= 2 && t.At(i-1, i-2) != 0 {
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
