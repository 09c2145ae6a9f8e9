package dense

import (
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Clone returns a compact copy.
func (m Mat) Clone() Mat {
	c := New(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// CopyFrom overwrites m with src.
func (m Mat) CopyFrom(src Mat) {
	eachPiece(m, src, func(y, x simd.Block) {
		if y.Rows == 1 {
			copy(y.Data[:y.Cols], x.Data[:y.Cols])
		} else {
			simd.Scale(y, 1, x)
		}
	})
}

// T returns a transposed copy.
func (m Mat) T() Mat {
	t := New(m.Cols, m.Rows)
	t.CopyTransposed(m)
	return t
}

// transposeTile is the order of the blocks in which a matrix is transposed.
const transposeTile = 64

// CopyTransposed overwrites m with srcᵀ. The two must not overlap.
func (m Mat) CopyTransposed(src Mat) {
	if m.Rows != src.Cols || m.Cols != src.Rows {
		panic("dense: shapes differ")
	}
	switch {
	case m.Rows*m.Cols < 2*pieceEntries:
		m.transposeTiles(src)
	case m.Rows < m.Cols:
		parallel.Range(m.Cols, roundUp(pieceEntries/m.Rows, transposeTile), func(lo, hi int) { m.ColRange(lo, hi).transposeTiles(src.RowRange(lo, hi)) })
	default:
		parallel.Range(m.Rows, roundUp(pieceEntries/m.Cols, transposeTile), func(lo, hi int) { m.RowRange(lo, hi).transposeTiles(src.ColRange(lo, hi)) })
	}
}

func (m Mat) transposeTiles(src Mat) {
	height, width := evenPiece(m.Rows, transposeTile, 8), evenPiece(m.Cols, transposeTile, 8)
	for i := 0; i < m.Rows; i += height {
		for j := 0; j < m.Cols; j += width {
			rows, cols := min(height, m.Rows-i), min(width, m.Cols-j)
			simd.Transpose(m.block(i, j, rows, cols), src.block(j, i, cols, rows))
		}
	}
}

// block is the view of rows×cols entries from (i, j), without Slice's checks.
func (m Mat) block(i, j, rows, cols int) simd.Block {
	if rows == 0 || cols == 0 {
		return simd.Block{Rows: rows, Cols: cols}
	}
	return simd.Block{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[i*m.Stride+j:]}
}

// MirrorLower copies the lower triangle of a square m over the upper one.
func (m Mat) MirrorLower() {
	n := m.Rows
	if n > 8 {
		h := half(n)
		m.Slice(0, h, 0, h).MirrorLower()
		m.Slice(0, h, h, n).CopyTransposed(m.Slice(h, n, 0, h))
		m.Slice(h, n, h, n).MirrorLower()
		return
	}
	for i := range n {
		for j, v := range m.Row(i)[:i] {
			m.Set(j, i, v)
		}
	}
}

// half splits n > 8 near its middle, at a multiple of eight.
func half(n int) int { return (n/2 + 7) &^ 7 }

// Symmetrize replaces a square m by (m + mᵀ)/2.
func (m Mat) Symmetrize() {
	const band = 16
	memory := borrow(band * m.Rows)
	defer memory.Release()
	for i := 0; i < m.Rows; i += band {
		end := min(i+band, m.Rows)
		rows, mirror := m.Slice(i, end, 0, end), Wrap(end-i, end, memory.data)
		mirror.CopyTransposed(m.Slice(0, end, i, end))
		rows.AddScaled(1, mirror)
		rows.Scale(0.5)
	}
	m.MirrorLower()
}
