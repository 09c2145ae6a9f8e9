package doubled

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Mat is Hi + Lo, where Hi is that sum, rounded. Lo is empty if it is zero.
// Operations return new matrices, which may share entries with their operands.
type Mat struct{ Hi, Lo dense.Mat }

// Of returns m, sharing its entries.
func Of(m dense.Mat) Mat { return Mat{Hi: m} }

// New returns an r×c matrix of zeros whose entries may be set.
func New(r, c int) Mat { return Mat{dense.New(r, c), dense.New(r, c)} }

// Clone returns a copy whose entries may be set.
func (m Mat) Clone() Mat {
	if m.Lo.Empty() {
		return Mat{m.Hi.Clone(), dense.New(m.Hi.Rows, m.Hi.Cols)}
	}
	return Mat{m.Hi.Clone(), m.Lo.Clone()}
}

// At returns entry (i, j).
func (m Mat) At(i, j int) Float {
	if m.Lo.Empty() {
		return Float{Hi: m.Hi.At(i, j)}
	}
	return Float{m.Hi.At(i, j), m.Lo.At(i, j)}
}

// Set sets entry (i, j) of a matrix from New or Clone.
func (m Mat) Set(i, j int, v Float) {
	m.Hi.Set(i, j, v.Hi)
	m.Lo.Set(i, j, v.Lo)
}

// T returns the transpose.
func (m Mat) T() Mat { return Mat{m.Hi.T(), m.Lo.T()} }

// Plus returns m + b.
func (m Mat) Plus(b Mat) Mat { return m.plus(1, b) }

// Minus returns m − b.
func (m Mat) Minus(b Mat) Mat { return m.plus(-1, b) }

func (m Mat) plus(sign float64, b Mat) Mat {
	sum := m.Clone()
	if !b.Lo.Empty() {
		sum.Lo.AddScaled(sign, b.Lo)
	}
	sum.accumulate(sign, b.Hi)
	sum.Carry()
	return sum
}

// Scaled returns alpha·m.
func (m Mat) Scaled(alpha float64) Mat {
	out := New(m.Hi.Rows, m.Hi.Cols)
	if !m.Lo.Empty() {
		out.Lo.AddScaled(alpha, m.Lo)
	}
	out.accumulate(alpha, m.Hi)
	out.Carry()
	return out
}

// Symmetrized returns (m + mᵀ)/2.
func (m Mat) Symmetrized() Mat {
	sum := m.Plus(m.T())
	sum.Hi.Scale(0.5)
	sum.Lo.Scale(0.5)
	return sum
}

// accumulate adds alpha·b to m, and leaves the carrying to the caller.
func (m Mat) accumulate(alpha float64, b dense.Mat) {
	if m.Hi.Rows != b.Rows || m.Hi.Cols != b.Cols {
		panic("doubled: shapes differ")
	}
	for i := range b.Rows {
		AddScaled(m.Hi.Row(i), m.Lo.Row(i), alpha, b.Row(i))
	}
}

// Carry makes Hi the rounded sum again, after AddScaled has worked on the rows.
func (m Mat) Carry() {
	for i := range m.Lo.Rows {
		carry(m.Hi.Row(i), m.Lo.Row(i))
	}
}

func carry(hi, lo []float64) {
	for j, v := range lo {
		s := Sum(hi[j], v)
		hi[j], lo[j] = s.Hi, s.Lo
	}
}
