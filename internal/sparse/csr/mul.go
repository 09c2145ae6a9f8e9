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
	if dst.Rows != m.Rows || x.Rows != m.Cols || dst.Cols != x.Cols {
		panic("csr: shapes differ")
	}
	if dst.Empty() || m.NNZ() == 0 {
		dst.Zero()
		return
	}
	_, _ = dst.Row(dst.Rows-1), x.Row(x.Rows-1) // the kernel checks no bounds
	pieces := 1 + (m.NNZ()+m.Rows)*(kernels.RoundUp(x.Cols)/kernels.Width)/mulGrain
	parallel.Range(m.Rows, (m.Rows+pieces-1)/pieces, func(lo, hi int) {
		kernels.Multiply(dst.Data[lo*dst.Stride:], dst.Stride, x.Data, x.Stride, x.Cols, m.Start[lo:hi+1], m.Index, m.Value)
	})
}
