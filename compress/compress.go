// Package compress removes the columns that a low-rank factorisation does not need.
package compress

import (
	"fmt"

	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// LDLT returns the matrix of least rank within tol·‖x‖ of x, in the Frobenius
// norm. Its L has orthonormal columns, and its D is diagonal, by falling
// magnitude. tol lies in [0, 1).
func LDLT(x ldlt.Matrix, tol float64) (ldlt.Matrix, error) {
	if !(tol >= 0 && tol < 1) {
		return x, check.One("tol", fmt.Sprintf("is %g but must lie in [0, 1)", tol))
	}
	m := lowrank.Compress(lowrank.Open(lowrank.Sealed(x)), lowrank.Tolerance{Rel: tol})
	if !m.D.Finite() {
		return x, check.One("x", "is not finite")
	}
	return ldlt.Matrix(lowrank.Seal(m)), nil
}
