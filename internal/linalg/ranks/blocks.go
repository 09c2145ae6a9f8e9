package ranks

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// The methods here are those of package dense, for whole blocks.

// TMul returns aᵀ·b.
func (g *Group) TMul(a, b dense.Mat) dense.Mat { return g.Sum(dense.TMul(a, b)) }

// MaxAbs returns the largest absolute entry, or NaN if there is one.
func (g *Group) MaxAbs(m dense.Mat) float64 { return g.Max(m.MaxAbs()) }

// Finite reports whether m is free of NaN and Inf.
func (g *Group) Finite(m dense.Mat) bool { return g.All(m.Finite()) }

// Norm returns the Frobenius norm.
func (g *Group) Norm(m dense.Mat) float64 {
	if g == nil {
		return m.Norm()
	}
	return g.combine([]float64{m.Norm()})[0]
}

// ColNorms returns the 2-norm of each column.
func (g *Group) ColNorms(m dense.Mat) []float64 {
	if g == nil {
		return m.ColNorms()
	}
	return g.combine(m.ColNorms())
}

// combine overwrites the norms of each rank's parts with those of the wholes.
func (g *Group) combine(norms []float64) []float64 {
	squares := dense.New(2, len(norms))
	for j, norm := range norms {
		squares.Set(0, j, norm*norm)
		squares.Set(1, j, norm)
	}
	for j, square := range g.Sum(squares).Row(0) {
		if square > 1e-280 && square < 1e280 || squares.At(1, j) == 0 {
			norms[j] = math.Sqrt(square)
		} else {
			norms[j] = dense.Wrap(1, len(g.rows), g.gather(norms[j])).Norm()
		}
	}
	return norms
}

// Normalize scales each nonzero column to length 1.
func (g *Group) Normalize(m dense.Mat) { m.DivideCols(g.ColNorms(m)) }

// Whole returns all the rows of m, which must be few.
func (g *Group) Whole(m dense.Mat) dense.Mat {
	if g == nil {
		return m
	}
	whole, _ := g.stack(m, g.total)
	return whole
}

// stack returns the m of all ranks, one above the next, and where this rank's
// begins. Each m has its rank's number of rows, or height if that is less.
func (g *Group) stack(m dense.Mat, height int) (all dense.Mat, at int) {
	rows := 0
	for r, held := range g.rows {
		if r == g.rank {
			at = rows
		}
		rows += min(held, height)
	}
	all = dense.New(rows, m.Cols)
	all.RowRange(at, at+m.Rows).CopyFrom(m)
	return g.Sum(all), at
}

// Condense returns a short matrix with the Gram matrix of the blocks side by side.
// Unlike that Gram matrix, it keeps all its digits.
func (g *Group) Condense(blocks ...dense.Mat) dense.Mat {
	r := dense.QRTriangle(blocks...)
	if g != nil {
		r, _ = g.stack(r, r.Cols)
	}
	return r
}

// QR is dense.QR. Every rank gets its own rows of q, and all of r.
func (g *Group) QR(a dense.Mat) (q, r dense.Mat) { return g.factor(a, dense.QR) }

// PivotedQR is dense.PivotedQR in the same way.
func (g *Group) PivotedQR(a dense.Mat, tol float64) (q, r dense.Mat) {
	return g.factor(a, func(a dense.Mat) (q, r dense.Mat) { return dense.PivotedQR(a, tol) })
}

// factor applies qr to the stack of each rank's triangle.
func (g *Group) factor(a dense.Mat, qr func(dense.Mat) (q, r dense.Mat)) (q, r dense.Mat) {
	if g == nil {
		return qr(a)
	}
	own, triangle := dense.QR(a)
	all, at := g.stack(triangle, a.Cols)
	q, r = qr(all)
	return dense.Mul(own, q.RowRange(at, at+triangle.Rows)), r
}
