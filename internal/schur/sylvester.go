package schur

import "github.com/lorica-go/lorica/internal/dense"

// Sylvester sets c ← X with op(ta)·X + X·op(tb) = c, for quasi-triangular ta and tb.
func Sylvester(transA, transB bool, ta, tb, c dense.Mat) bool {
	m, n := c.Rows, c.Cols
	switch {
	case c.Empty():
		return true
	case m > blockSize(ta, 0) && (m >= n || n == blockSize(tb, 0)):
		t1, t12, t2, h := split(ta)
		c1, c2 := c.RowRange(0, h), c.RowRange(h, m)
		if !transA {
			t1, t2, c1, c2 = t2, t1, c2, c1
		}
		ok := Sylvester(transA, transB, t1, tb, c1)
		dense.Gemm(transA, false, -1, t12, c1, 1, c2)
		return ok && Sylvester(transA, transB, t2, tb, c2)
	case n > blockSize(tb, 0):
		t1, t12, t2, h := split(tb)
		c1, c2 := c.ColRange(0, h), c.ColRange(h, n)
		if transB {
			t1, t2, c1, c2 = t2, t1, c2, c1
		}
		ok := Sylvester(transA, transB, ta, t1, c1)
		dense.Gemm(false, transB, -1, c1, t12, 1, c2)
		return ok && Sylvester(transA, transB, ta, t2, c2)
	}
	var x [4]float64
	scale, _, ok := impl.Dlasy2(transA, transB, 1, m, n, ta.Data, ta.Stride, tb.Data, tb.Stride, c.Data, c.Stride, x[:], n)
	c.CopyFrom(dense.Wrap(m, n, x[:]))
	return ok && scale == 1
}

func split(t dense.Mat) (t1, t12, t2 dense.Mat, h int) {
	n := t.Rows
	h = n / 2
	if t.At(h, h-1) != 0 {
		h++
	}
	return t.Slice(0, h, 0, h), t.Slice(0, h, h, n), t.Slice(h, n, h, n), h
}

// Lyapunov sets c ← X with tᵀ·X + X·t = c, for a symmetric c.
func Lyapunov(t, c dense.Mat) bool {
	ok := Sylvester(true, false, t, t, c)
	c.Symmetrize()
	return ok
}

// ShiftedSolve sets re + i·im ← (op(t) + shift·I)⁻¹(re + i·im).
func ShiftedSolve(t dense.Mat, trans bool, shift complex128, re, im dense.Mat) bool {
	s := dense.Wrap(2, 2, []float64{real(shift), imag(shift), -imag(shift), real(shift)})
	for j := range re.Cols {
		x := dense.HCat(re.ColRange(j, j+1), im.ColRange(j, j+1))
		if !Sylvester(trans, false, t, s, x) {
			return false
		}
		re.ColRange(j, j+1).CopyFrom(x.ColRange(0, 1))
		im.ColRange(j, j+1).CopyFrom(x.ColRange(1, 2))
	}
	return true
}
