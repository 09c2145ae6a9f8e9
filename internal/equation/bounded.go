package equation

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Bounded reports whether the signs of the data rule out a finite escape time:
// there is no quadratic term, or R, F(0) and the start are all of one sign.
func (e *Equation) Bounded() bool {
	if e.B.MaxAbs() == 0 {
		return true
	}
	for _, sign := range []float64{1, -1} {
		if _, definite := dense.Cholesky(e.R.Scaled(sign)); definite {
			return semidefinite(e.Constant().Scaled(sign), e.W.Norm()) && semidefinite(e.Start.Scaled(sign), e.Start.Norm())
		}
	}
	return false
}

// semidefinite reports whether m ≥ 0, but for the rounding errors of a matrix of
// the given norm.
func semidefinite(m lowrank.Matrix, norm float64) bool {
	if m.Rank() == 0 {
		return true
	}
	_, r := dense.QR(m.L)
	values, ok := dense.SymEigValues(dense.Congruence(r, m.D))
	return ok && values[0] >= -1e-14*norm
}
