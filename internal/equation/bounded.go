package equation

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// Bounded reports whether the signs of the data rule out a finite escape time:
// there is no quadratic term, or R, F(0) and the start are all of one sign.
func (e *Equation) Bounded() bool {
	g := e.Op.Ranks
	if g.MaxAbs(e.B) == 0 {
		return true
	}
	for _, sign := range []float64{1, -1} {
		if _, definite := dense.Cholesky(e.R.Scaled(sign)); definite {
			return semidefinite(g, e.Constant().Scaled(sign), e.W.NormOver(g)) && semidefinite(g, e.Start.Scaled(sign), e.Start.NormOver(g))
		}
	}
	return false
}

// semidefinite reports whether m ≥ 0, but for the rounding errors of a matrix of
// the given norm.
func semidefinite(g *ranks.Group, m lowrank.Matrix, norm float64) bool {
	if m.Rank() == 0 {
		return true
	}
	_, r := g.QR(m.L)
	values, ok := dense.SymEigValues(dense.Congruence(r, m.D))
	return ok && values[0] >= -1e-14*norm
}
