package dense

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/dense/simd"
)

// SVD returns the thin factorisation a = u·diag(s)·vᵀ, with s descending. It fails if a is not finite.
//
// It makes the rows of a pivoted QR factor orthogonal by Jacobi rotations (Drmač and Veselić, 2008).
func SVD(a Mat) (u Mat, s []float64, v Mat, ok bool) {
	if a.Rows < a.Cols {
		v, s, u, ok = SVD(a.T())
		return u, s, v, ok
	}
	n, largest := a.Cols, a.MaxAbs()
	s = make([]float64, n)
	if n == 0 || !(largest <= math.MaxFloat64) {
		return New(a.Rows, n), s, New(n, n), n == 0
	}
	scale := UnitScale(largest)
	q, r := PivotedQR(a.Scaled(scale), -1)

	// The rotations accumulate to the right of r.
	padded := roundUp(n, 8)
	work, memory := Borrow(n, padded+n)
	defer memory.Release()
	work.Zero()
	rows, rotations := work.ColRange(0, n), work.ColRange(padded, padded+n)
	rows.CopyFrom(r)
	rotations.AddDiag(1)
	ok = orthogonalizeRows(work, padded)

	norms := make([]float64, n)
	for i := range n {
		norms[i] = rows.RowRange(i, i+1).Norm()
	}
	order, left := ascending(norms), New(n, n)
	slices.Reverse(order)
	for i, from := range order {
		s[i] = norms[from] / scale
		copy(r.Row(i), rows.Row(from))
		copy(left.Row(i), rotations.Row(from))
	}
	// QR normalises the rows, and finds directions for those that are zero.
	v, _ = QR(r.T())
	return MulT(q, left), s, v, ok && asRow(s).Finite()
}

// orthogonalizeRows rotates pairs of rows until their first width entries are
// orthogonal. The matrix has a norm near one; rows far below round-off are left alone.
func orthogonalizeRows(a Mat, width int) bool {
	const floor = 1e-100
	tol := epsilon * math.Sqrt(float64(width))
	squares := make([]float64, a.Rows)
	measure := func(i int) { squares[i] = simd.Dot(a.Row(i)[:width], a.Row(i)) }
	for range 60 {
		for i := range squares {
			measure(i)
		}
		settled := true
		for i := range squares {
			p := i + largestAt(squares[i:])
			a.swapRows(i, p)
			squares[i], squares[p] = squares[p], squares[i]
			for j := i + 1; j < a.Rows; j++ {
				x, y := a.Row(i), a.Row(j)
				dot := simd.Dot(x[:width], y)
				if min(squares[i], squares[j]) < floor || dot*dot <= tol*tol*squares[i]*squares[j] {
					continue
				}
				settled = false
				gap := (squares[i] - squares[j]) / 2
				tan := dot / (gap + math.Copysign(math.Sqrt(gap*gap+dot*dot), gap))
				cos := 1 / math.Sqrt(1+tan*tan)
				simd.Rotate(x, y, cos, cos*tan)
				squares[i] += tan * dot
				if squares[j] -= tan * dot; squares[j] < tan*dot {
					measure(j)
				}
			}
		}
		if settled {
			return true
		}
	}
	return false
}
