package dense

import "github.com/lorica-go/lorica/internal/machine/parallel"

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
