package schur

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// ShiftedSolve sets re + i·im ← (op(t) + shift·I)⁻¹(re + i·im), for an upper quasi-triangular
// t. It fails if the shift cancels an eigenvalue to working precision, or the result is not finite.
func ShiftedSolve(t dense.Mat, trans bool, shift complex128, re, im dense.Mat) bool {
	n, k := re.Rows, re.Cols
	if t.Rows != n {
		panic("schur: shapes differ")
	}
	x, memory := dense.Borrow(n, 2*k)
	defer memory.Release()
	x.ColRange(0, k).CopyFrom(re)
	x.ColRange(k, 2*k).CopyFrom(im)
	ok := x.Empty() || shiftedSolve(t, trans, shift, x) && x.Finite()
	re.CopyFrom(x.ColRange(0, k))
	im.CopyFrom(x.ColRange(k, 2*k))
	return ok
}

// shiftedSolve takes the real and imaginary parts side by side.
func shiftedSolve(t dense.Mat, trans bool, shift complex128, x dense.Mat) bool {
	if t.Rows <= leafOrder {
		return shiftedSubstitute(t, trans, shift, x)
	}
	t1, t12, t2 := halve(t)
	x1, x2 := x.RowRange(0, t1.Rows), x.RowRange(t1.Rows, x.Rows)
	if !trans {
		t1, t2, x1, x2 = t2, t1, x2, x1
	}
	if !shiftedSolve(t1, trans, shift, x1) {
		return false
	}
	dense.Gemm(trans, false, -1, t12, x1, 1, x2)
	return shiftedSolve(t2, trans, shift, x2)
}

func shiftedSubstitute(t dense.Mat, trans bool, shift complex128, x dense.Mat) bool {
	var l leaf
	l.set(t, trans)
	for i := 0; i < l.order; i += l.blockSize(i) {
		for r := i; r < i+l.blockSize(i); r++ {
			for j, v := range l.entries[r][:i] {
				simd.Axpy(x.Row(l.index(r)), -v, x.Row(l.index(j)))
			}
		}
		upper, a := x.Row(l.index(i)), complex(l.entries[i][i], 0)+shift
		tiny := epsilon * abs1(shift)
		if l.blockSize(i) == 1 {
			if !(abs1(a) > tiny) {
				return false
			}
			scaleComplex(upper, 1/a)
			continue
		}
		// Elimination on [a b; c d], with the larger of a and c as the pivot.
		lower := x.Row(l.index(i + 1))
		b, c, d := complex(l.entries[i][i+1], 0), complex(l.entries[i+1][i], 0), complex(l.entries[i+1][i+1], 0)+shift
		if abs1(c) > abs1(a) {
			a, b, c, d = c, d, a, b
			simd.Swap(upper, lower)
		}
		factor := c / a
		pivot := d - factor*b
		if !(abs1(pivot) > 4*epsilon*abs1(d)) {
			return false
		}
		addComplex(lower, -factor, upper)
		scaleComplex(lower, 1/pivot)
		addComplex(upper, -b, lower)
		scaleComplex(upper, 1/a)
	}
	return true
}

// scaleComplex multiplies by z a row that holds its real parts and then its imaginary ones.
func scaleComplex(x []float64, z complex128) {
	simd.Rotate(x[:len(x)/2], x[len(x)/2:], real(z), -imag(z))
}

// addComplex adds z·x to y, for two such rows.
func addComplex(y []float64, z complex128, x []float64) {
	k := len(x) / 2
	simd.Axpy(y, real(z), x)
	simd.Axpy(y[:k], -imag(z), x[k:])
	simd.Axpy(y[k:], imag(z), x)
}
