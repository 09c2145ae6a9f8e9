package csr

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/dense"
)

// Mul sets dst = m·x. The two must not overlap.
func (m *Matrix) Mul(dst, x dense.Mat) {
	if dst.Rows != m.Rows || x.Rows != m.Cols || dst.Cols != x.Cols {
		panic("csr: shapes differ")
	}
	for i := range m.Rows {
		out := dst.Row(i)
		clear(out)
		index, value := m.Row(i)
		for p, j := range index {
			floats.AddScaled(out, value[p], x.Row(int(j)))
		}
	}
}
