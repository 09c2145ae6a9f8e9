package krylov

import (
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// A pass goes through all panels a strip of rows at a time, so that the other
// operand stays in cache and memory is read once.
const (
	stripRows = 768
	// shares is the number of parts of a pass. It is fixed, so that sums do not
	// depend on the number of threads.
	shares = 16
)

// columns holds V = P·mix. P is nearly orthonormal, and mix is the last step of its
// orthogonalisation, which costs a pass less on coordinates than on P. What is
// stored never changes, so a copy of a columns stays valid when the original grows.
type columns struct {
	rows   int
	panels []panel
	mix    dense.Mat
}

// panel is the columns of P that were made together.
type panel struct {
	dense.Mat
	// first is its place in P, and from the first column of V that has a part in it.
	first, from int
}

// add appends the columns (p − V·inside)·step to V, and keeps p.
func (c *columns) add(p, inside, step dense.Mat) {
	stored, old := c.mix.Rows, c.mix.Cols
	mix := dense.BlockDiag(c.mix, step)
	dense.Gemm(false, false, -1, c.mix, dense.Mul(inside, step), 0, mix.Slice(0, stored, old, mix.Cols))
	c.panels, c.mix = append(slices.Clip(c.panels), panel{p, stored, old}), mix
}

// leading returns the first k columns of V.
func (c *columns) leading(k int) columns {
	panels, stored := c.panels, c.mix.Rows
	if i := slices.IndexFunc(panels, func(p panel) bool { return p.from >= k }); i >= 0 {
		panels, stored = panels[:i], panels[i].first
	}
	return columns{c.rows, panels, c.mix.Slice(0, stored, 0, k)}
}

// from returns c as if the stored columns before first were zero.
func (c *columns) from(first int) columns {
	return columns{c.rows, slices.DeleteFunc(slices.Clone(c.panels), func(p panel) bool { return p.first < first }), c.mix}
}

// strip is the rows from lo to hi − 1, in one share of a pass.
type strip struct {
	share, lo, hi int
	// room is the strip's own, with arbitrary contents.
	room [2]dense.Mat
}

func (s strip) of(x dense.Mat) dense.Mat { return x.RowRange(s.lo, s.hi) }

func (s strip) read(x operator.Strips, slot int) dense.Mat { return x.Rows(s.lo, s.hi, s.room[slot]) }

func (c *columns) parts() int { return min(shares, 2*(1+c.rows/(2*stripRows))) }

// pass calls f with each strip, which has room for so many columns.
func (c *columns) pass(width int, f func(strip)) {
	parts := c.parts()
	parallel.For(parts, func(share int) {
		s, end := strip{share: share}, c.rows*(share+1)/parts
		for slot := range s.room {
			var memory *dense.Scratch
			s.room[slot], memory = dense.Borrow(min(stripRows, c.rows), width)
			defer memory.Release()
		}
		for s.lo = c.rows * share / parts; s.lo < end; s.lo = s.hi {
			s.hi = min(s.lo+stripRows, end)
			f(s)
		}
	})
}

// sum is a sum over this rank's rows, with a term for each share of a pass.
type sum []dense.Mat

func (c *columns) newSum(rows, cols int) sum {
	terms := make(sum, c.parts())
	for i := range terms {
		terms[i] = dense.New(rows, cols)
	}
	return terms
}

// add adds aᵀb to the rows from first on. Meanwhile it fetches a from memory, a little
// ahead, and at its end the beginning of next.
func (t sum) add(s strip, first int, a, b dense.Mat, next []float64) {
	const depth = 64
	if a.Empty() || b.Empty() {
		return
	}
	c, width := t[s.share].RowRange(first, first+a.Cols), simd.PanelWidth()
	p := simd.Panel{Rows: a.Cols, Alpha: 1, Beta: 1, ARow: 1, ADepth: a.Stride, BStride: b.Stride, CStride: c.Stride}
	for l := 0; l < a.Rows; l += depth {
		p.Depth, p.A, p.Ahead = min(depth, a.Rows-l), a.Data[l*a.Stride:], next
		if l+depth < a.Rows {
			p.Ahead = a.Data[(l+depth)*a.Stride:]
		}
		p.Ahead = p.Ahead[:min(len(p.Ahead), depth*a.Stride)]
		for j := 0; j < b.Cols; j += width {
			p.Cols, p.B, p.C = min(width, b.Cols-j), b.Data[l*b.Stride+j:], c.Data[j:]
			p.Multiply()
			p.Ahead = nil
		}
	}
}

func (t sum) total() dense.Mat {
	for _, term := range t[1:] {
		t[0].AddScaled(1, term)
	}
	return t[0]
}

// addInner adds a strip's share of Pᵀx to each sum, given the strip of each x.
func (c *columns) addInner(s strip, sums []sum, xs ...dense.Mat) {
	for k, p := range c.panels {
		var next []float64
		if k+1 < len(c.panels) {
			next = s.of(c.panels[k+1].Mat).Data
		}
		for i, t := range sums {
			t.add(s, p.first, s.of(p.Mat), xs[i], next)
		}
	}
}

// inner returns this rank's part of Pᵀx for one or two x, in one pass.
func (c *columns) inner(xs ...operator.Strips) []dense.Mat {
	sums, width := make([]sum, len(xs)), 0
	for i, x := range xs {
		sums[i], width = c.newSum(c.mix.Rows, x.Cols()), max(width, x.Cols())
	}
	c.pass(width, func(s strip) {
		var rows [2]dense.Mat
		for i, x := range xs {
			rows[i] = s.read(x, i)
		}
		c.addInner(s, sums, rows[:len(sums)]...)
	})
	totals := make([]dense.Mat, len(xs))
	for i, t := range sums {
		totals[i] = t.total()
	}
	return totals
}

// combine sets dst ← alpha·V y + beta·dst. A y with fewer rows refers to the first columns.
func (c *columns) combine(alpha float64, y dense.Mat, beta float64, dst dense.Mat) {
	used := c.leading(y.Rows)
	if len(used.panels) == 0 && beta == 0 {
		dst.Zero()
	}
	y = dense.Mul(used.mix, y)
	c.pass(0, func(s strip) {
		keep := beta
		for _, p := range used.panels {
			dense.GemmSerial(false, false, alpha, s.of(p.Mat), y.RowRange(p.first, p.first+p.Cols), keep, s.of(dst))
			keep = 1
		}
	})
}
