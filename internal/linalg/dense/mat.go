// Package dense holds the dense kernels: a matrix view, a threaded matrix
// product, and the factorisations built on it.
//
// Any dimension may be zero. Mismatched shapes are a fault of the caller and
// panic; public packages check shapes first.
package dense

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Mat is a row-major view: entry (i, j) is Data[i*Stride+j]. Copies of a Mat
// share its entries.
type Mat struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns an r×c matrix of zeros.
func New(r, c int) Mat { return Wrap(r, c, allocate(r*c)) }

// Wrap views data as an r×c matrix.
func Wrap(r, c int, data []float64) Mat {
	return Mat{Rows: r, Cols: c, Stride: max(c, 1), Data: data[:r*c]}
}

// Eye returns the n×n identity.
func Eye(n int) Mat {
	m := New(n, n)
	m.AddDiag(1)
	return m
}

// Diag returns the diagonal matrix with entries d.
func Diag(d []float64) Mat {
	m := New(len(d), len(d))
	for i, v := range d {
		m.Set(i, i, v)
	}
	return m
}

// Normal returns an r×c matrix of standard normal entries, drawn row by row.
func Normal(rng *rand.Rand, r, c int) Mat {
	m := New(r, c)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// View shares the entries of d. A nil d is 0×0.
func View(d *mat.Dense) Mat {
	if d == nil || d.IsEmpty() {
		return New(0, 0)
	}
	raw := d.RawMatrix()
	return Mat{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}

// Dense shares m's entries as a gonum matrix. It is nil when m is empty, since
// gonum has no matrices with a zero dimension.
func (m Mat) Dense() *mat.Dense {
	if m.Empty() {
		return nil
	}
	d := new(mat.Dense)
	raw := d.RawMatrix()
	raw.Rows, raw.Cols, raw.Stride, raw.Data = m.Rows, m.Cols, m.Stride, m.Data
	d.SetRawMatrix(raw)
	return d
}

// Empty reports whether m has no entries.
func (m Mat) Empty() bool { return m.Rows == 0 || m.Cols == 0 }

// At returns entry (i, j).
func (m Mat) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set sets entry (i, j).
func (m Mat) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row shares row i.
func (m Mat) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols:m.Cols]
}

// Slice shares rows i0…i1−1 of columns j0…j1−1.
func (m Mat) Slice(i0, i1, j0, j1 int) Mat {
	if i0 < 0 || i1 < i0 || i1 > m.Rows || j0 < 0 || j1 < j0 || j1 > m.Cols {
		panic("dense: slice out of range")
	}
	if i0 == i1 || j0 == j1 {
		return Wrap(i1-i0, j1-j0, nil)
	}
	return Mat{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride, Data: m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// RowRange shares rows i0…i1−1.
func (m Mat) RowRange(i0, i1 int) Mat { return m.Slice(i0, i1, 0, m.Cols) }

// ColRange shares columns j0…j1−1.
func (m Mat) ColRange(j0, j1 int) Mat { return m.Slice(0, m.Rows, j0, j1) }

// HCat returns a copy of the blocks side by side. There must be at least one.
func HCat(blocks ...Mat) Mat {
	cols := 0
	for _, b := range blocks {
		cols += b.Cols
	}
	m, j := New(blocks[0].Rows, cols), 0
	for _, b := range blocks {
		m.ColRange(j, j+b.Cols).CopyFrom(b)
		j += b.Cols
	}
	return m
}

// VCat returns a copy of the blocks, one above the next. There must be at least one.
func VCat(blocks ...Mat) Mat {
	rows := 0
	for _, b := range blocks {
		rows += b.Rows
	}
	m, i := New(rows, blocks[0].Cols), 0
	for _, b := range blocks {
		m.RowRange(i, i+b.Rows).CopyFrom(b)
		i += b.Rows
	}
	return m
}

// BlockDiag returns a copy of the blocks along a diagonal.
func BlockDiag(blocks ...Mat) Mat {
	rows, cols := 0, 0
	for _, b := range blocks {
		rows, cols = rows+b.Rows, cols+b.Cols
	}
	m, i, j := New(rows, cols), 0, 0
	for _, b := range blocks {
		m.Slice(i, i+b.Rows, j, j+b.Cols).CopyFrom(b)
		i, j = i+b.Rows, j+b.Cols
	}
	return m
}

func sameShape(a, b Mat) {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("dense: shapes differ")
	}
}
