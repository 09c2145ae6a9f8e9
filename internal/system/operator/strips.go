package operator

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Strips is a block that is read a few rows at a time, by several goroutines. If it is the
// product of a sparse matrix, each strip is formed in the cache, and the whole never is.
type Strips struct {
	// The block is diag(scale)·matrix·x, where either factor may be nil.
	scale  []float64
	matrix *csr.Matrix
	x      dense.Mat
}

// StripsOf returns x itself.
func StripsOf(x dense.Mat) Strips { return Strips{x: x} }

// Cols returns the number of columns.
func (s Strips) Cols() int { return s.x.Cols }

// Rows returns the rows from lo to hi − 1, for which it may use room.
func (s Strips) Rows(lo, hi int, room dense.Mat) dense.Mat {
	if s.matrix == nil {
		return s.x.RowRange(lo, hi)
	}
	strip := room.Slice(0, hi-lo, 0, s.x.Cols)
	if s.matrix.MulRows(strip, s.x, lo); s.scale != nil {
		strip.ScaleRows(s.scale[lo:hi])
	}
	return strip
}

// Whole returns the block, for which it may ask for room.
func (s Strips) Whole(room func(cols int) dense.Mat) dense.Mat {
	if s.matrix == nil {
		return s.x
	}
	whole := room(s.x.Cols)
	if s.matrix.Mul(whole, s.x); s.scale != nil {
		whole.ScaleRows(s.scale)
	}
	return whole
}

// AStrips returns A x, or Aᵀx if trans. It asks for room if it must form the whole.
func (o *Op) AStrips(x dense.Mat, trans bool, room func(cols int) dense.Mat) Strips {
	a, _ := o.operators()
	return o.strips(a, o.pencil.MulA, x, trans, room)
}

// EStrips is AStrips for E.
func (o *Op) EStrips(x dense.Mat, trans bool, room func(cols int) dense.Mat) Strips {
	_, e := o.operators()
	return o.strips(e, o.pencil.MulE, x, trans, room)
}

func (o *Op) strips(m *stored.Operator, mul product, x dense.Mat, trans bool, room func(cols int) dense.Mat) Strips {
	if matrix := m.Sparse(o.oriented(trans)); matrix != nil {
		return Strips{o.side(trans).scale, matrix, scaled(x, o.side(!trans).scale)}
	}
	whole := room(x.Cols)
	o.applyTo(mul, whole, x, trans)
	return StripsOf(whole)
}

// operators returns A and E if the products are with just these, and otherwise nils.
func (o *Op) operators() (a, e *stored.Operator) {
	if o.known != nil && !o.foreign {
		if p, ok := o.known.Pencil.(*stored.Ordinary); ok {
			return p.Operators()
		}
	}
	return nil, nil
}
