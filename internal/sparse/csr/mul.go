package csr

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// mulGrain is the number of entries times strips that is worth a goroutine.
const mulGrain = 1 << 17

// Mul sets dst = m·x. The two must not overlap.
func (m *Matrix) Mul(dst, x dense.Mat) {
	if dst.Rows != m.Rows {
		panic("csr: shapes differ")
	}
	pieces := 1 + (m.NNZ()+m.Rows)*(kernels.RoundUp(x.Cols)/kernels.Width)/mulGrain
	parallel.Range(m.Rows, (m.Rows+pieces-1)/pieces, func(lo, hi int) { m.MulRows(dst.RowRange(lo, hi), x, lo) })
}

// MulRows sets dst to the rows of m·x from first on, on the calling goroutine.
func (m *Matrix) MulRows(dst, x dense.Mat, first int) {
	if x.Rows != m.Cols || dst.Cols != x.Cols {
		panic("csr: shapes differ")
	}
	if dst.Empty() || m.NNZ() == 0 {
		dst.Zero()
		return
	}
	_, _ = dst.Row(dst.Rows-1), x.Row(x.Rows-1) // the kernel checks no bounds
	kernels.Multiply(dst.Data, dst.Stride, x.Data, x.Stride, x.Cols, m.Start[first:first+dst.Rows+1], m.Index, m.Value)
}
