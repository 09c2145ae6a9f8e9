package lowrank

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// The operations here take an L whose rows are spread over the ranks of g, which may be nil.

// MulOver is Mul.
func (m Matrix) MulOver(g *ranks.Group, x dense.Mat) dense.Mat {
	return dense.Mul(m.L, dense.Mul(m.D, g.TMul(m.L, x)))
}

// NormOver is Norm.
func (m Matrix) NormOver(g *ranks.Group) float64 { return NormOf(g, m.D, m.L) }

// NormOf is NormOver for an L that is given in blocks side by side.
func NormOf(g *ranks.Group, d dense.Mat, blocks ...dense.Mat) float64 {
	if g != nil {
		blocks = []dense.Mat{g.Condense(blocks...)}
	}
	if d.Rows >= blocks[0].Rows {
		return dense.Congruence(dense.HCat(blocks...), d).Norm()
	}
	return dense.Congruence(dense.QRTriangle(blocks...), d).Norm()
}

// CompressOver is Compress.
func CompressOver(g *ranks.Group, m Matrix, tol Tolerance) Matrix {
	q, r := g.QR(m.L)
	small := Truncate(dense.Congruence(r, m.D), tol)
	return Matrix{dense.Mul(q, small.L), small.D}
}
