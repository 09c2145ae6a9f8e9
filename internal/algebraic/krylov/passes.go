package krylov

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// A pass over V goes through all panels a strip of rows at a time, so that the
// other operand stays in cache and memory is read once.
const (
	stripRows = 768
	// shares is the number of parts of a pass. It is fixed, so that sums do not
	// depend on the number of threads.
	shares = 16
)

// pass calls f with each piece of V's first cols columns, and its place in V.
func (b *Basis) pass(cols int, f func(share int, piece dense.Mat, row, col int)) {
	n := b.op.Dim()
	parts := b.parts()
	parallel.For(parts, func(share int) {
		end := n * (share + 1) / parts
		for row := n * share / parts; row < end; row += stripRows {
			col := 0
			for _, p := range b.panels {
				if width := min(p.Cols, cols-col); width > 0 {
					f(share, p.Slice(row, min(row+stripRows, end), 0, width), row, col)
					col += width
				}
			}
		}
	})
}

func (b *Basis) parts() int { return min(shares, 2*(1+b.op.Dim()/(2*stripRows))) }

// Inputs returns Vᵀx.
func (b *Basis) Inputs(x dense.Mat) dense.Mat {
	sums := make([]dense.Mat, b.parts())
	for i := range sums {
		sums[i] = dense.New(b.size, x.Cols)
	}
	b.pass(b.size, func(share int, piece dense.Mat, row, col int) {
		dense.GemmSerial(true, false, 1, piece, x.RowRange(row, row+piece.Rows), 1, sums[share].RowRange(col, col+piece.Cols))
	})
	for _, part := range sums[1:] {
		sums[0].AddScaled(1, part)
	}
	return b.op.Ranks.Sum(sums[0])
}

// accumulate adds alpha·V c to dst.
func (b *Basis) accumulate(dst dense.Mat, alpha float64, c dense.Mat) {
	b.pass(c.Rows, func(_ int, piece dense.Mat, row, col int) {
		dense.GemmSerial(false, false, alpha, piece, c.RowRange(col, col+piece.Cols), 1, dst.RowRange(row, row+piece.Rows))
	})
}
