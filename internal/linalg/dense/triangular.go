package dense

import (
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Triangle says which triangle of a matrix a solve reads, whether it is
// transposed, and whether its diagonal is taken to be one.
type Triangle struct{ Upper, Trans, Unit bool }

// SolveLeft sets b ← op(a)⁻¹·b.
func SolveLeft(t Triangle, a, b Mat) {
	checkSquare(a, b.Rows)
	switch {
	case b.Empty():
	case b.Cols < 64 || solveWork(b.Rows, b.Cols) < 2*taskWork:
		t.solve(a, b)
	default:
		width := roundUp(min(ceilDiv(b.Cols, parallel.Workers()), max(256, pieceEntries/4/b.Rows)), 8)
		// A last single column joins its neighbours: alone it would be summed in another order.
		parallel.Range(b.Cols-1, width, func(lo, hi int) {
			if hi == b.Cols-1 {
				hi++
			}
			t.solve(a, b.ColRange(lo, hi))
		})
	}
}

// SolveRight sets b ← b·op(a)⁻¹.
func SolveRight(t Triangle, a, b Mat) {
	checkSquare(a, b.Cols)
	switch {
	case b.Empty():
	case solveWork(b.Cols, b.Rows) < 2*taskWork:
		t.solveRows(a, b)
	default:
		height := evenPiece(b.Rows, max(96, 4096/b.Cols), 32)
		parallel.Range(b.Rows, height, func(lo, hi int) { t.solveRows(a, b.RowRange(lo, hi)) })
	}
}

// solveWork is the cost of a solve, in the multiplications of a product that takes as long.
func solveWork(order, count int) float64 {
	return float64(order) * float64(order/2+24) * float64(count)
}

func checkSquare(a Mat, n int) {
	if a.Rows != n || a.Cols != n {
		panic("dense: shapes differ")
	}
}

// solveRows solves from the right, as the transposed problem from the left.
func (t Triangle) solveRows(a, b Mat) {
	turned, memory := Borrow(b.Cols, b.Rows)
	defer memory.Release()
	turned.CopyTransposed(b)
	t.Trans = !t.Trans
	t.solve(a, turned)
	b.CopyTransposed(turned)
}

// solve halves the triangle until it fits in registers.
func (t Triangle) solve(a, b Mat) {
	n, upward := b.Rows, t.Upper != t.Trans
	if n <= simd.TriangleOrder {
		t.substitute(a, b)
		return
	}
	h := half(n)
	a1, a2, b1, b2 := a.Slice(0, h, 0, h), a.Slice(h, n, h, n), b.RowRange(0, h), b.RowRange(h, n)
	if upward {
		a1, a2, b1, b2 = a2, a1, b2, b1
	}
	t.solve(a1, b1)
	if t.Upper {
		Gemm(t.Trans, false, -1, a.Slice(0, h, h, n), b1, 1, b2)
	} else {
		Gemm(t.Trans, false, -1, a.Slice(h, n, 0, h), b1, 1, b2)
	}
	t.solve(a2, b2)
}

func (t Triangle) substitute(a, b Mat) {
	corner, down, across := 0, a.Stride, 1
	if t.Trans {
		down, across = across, down
	}
	upward := t.Upper != t.Trans
	if upward {
		corner, down, across = (b.Rows-1)*(a.Stride+1), -down, -across
	}
	var l [simd.TriangleOrder][simd.TriangleOrder]float64
	for i := range b.Rows {
		for j := range i + 1 {
			l[i][j] = a.Data[corner+i*down+j*across]
		}
	}
	simd.Substitute(&l, t.Unit, upward, simd.Block(b))
}
