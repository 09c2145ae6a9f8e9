package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// QRTriangle returns, up to the signs of its rows, the r of QR for the blocks side
// by side. It forms neither q nor a copy of the whole.
func QRTriangle(blocks ...Mat) Mat {
	rows, n := blocks[0].Rows, 0
	for _, b := range blocks {
		n += b.Cols
	}
	if n == 0 || rows < n {
		_, r := QR(HCat(blocks...))
		return r
	}
	bands := ceilDiv(rows, max(4096/n, 8*n))
	triangles := New(bands*n, n)
	parallel.For(bands, func(i int) {
		lo, hi := i*rows/bands, (i+1)*rows/bands
		work, memory := Borrow(hi-lo+n, n)
		defer memory.Release()
		band, s, at := work.RowRange(n, work.Rows), work.RowRange(0, n), 0
		for _, b := range blocks {
			band.ColRange(at, at+b.Cols).CopyFrom(b.RowRange(lo, hi))
			at += b.Cols
		}
		s.Zero()
		factorBand(band, s, triangles.RowRange(i*n, (i+1)*n))
	})
	if bands == 1 {
		return triangles
	}
	return QRTriangle(triangles)
}

// GramTriangle is QRTriangle of one block, by way of aᵀa if the columns, scaled alike, are
// so far from dependent that this loses under three digits of any singular value.
func GramTriangle(a Mat) Mat {
	const loss = 1000
	gram := New(a.Cols, a.Cols)
	GemmLower(true, false, 1, a, a, 0, gram)
	if l, ok := Cholesky(gram); ok {
		inverse := New(a.Cols, a.Cols)
		for i := range a.Cols {
			inverse.Set(i, i, math.Sqrt(gram.At(i, i)))
			ok = ok && safeSquare(gram.At(i, i))
		}
		if SolveLeft(Triangle{}, l, inverse); ok && Dot(inverse, inverse) <= float64(a.Cols)+loss {
			return l.T()
		}
	}
	return QRTriangle(a)
}
