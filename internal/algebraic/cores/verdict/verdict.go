// Package verdict looks for the mode that rules out a solution of an equation.
// Its tests are on the data, so they do not depend on how a solver
// failed. Each allows for rounding errors in the data, and for no more.
package verdict

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// slack is the relative error allowed for in the data.
const slack = 32 * cores.Eps

// Unreached returns a mode of a Riccati equation that the inputs must move and do not.
func Unreached(ctx context.Context, s direct.Small) *cores.Obstacle {
	s, _ = s.Balanced()
	return caused(unobserved(ctx, s.A.T(), s.B.T(), true), cores.Unreached)
}

// Unseen returns a mode on the imaginary axis that the cost does not see. If W and
// Rinv are semidefinite, only these two kinds rule out a stabilising solution.
func Unseen(ctx context.Context, s direct.Small) *cores.Obstacle {
	s, _ = s.Balanced()
	return caused(unobserved(ctx, s.A, s.W, false), cores.Unseen)
}

// ended reports whether to give up. The caller of a test looks at ctx itself.
func ended(ctx context.Context) bool { return ctx.Err() != nil }

func caused(o *cores.Obstacle, cause cores.Cause) *cores.Obstacle {
	if o != nil {
		o.Cause = cause
	}
	return o
}

// Hamiltonian returns an imaginary eigenvalue of the Hamiltonian matrix, if the
// signs of W and Rinv allow one that is no hidden mode.
func Hamiltonian(ctx context.Context, s direct.Small) *cores.Obstacle {
	s, _ = s.Balanced()
	if s.Definite() || ended(ctx) {
		return nil
	}
	h := s.Hamiltonian()
	values, _ := schur.Eigenvalues(h)
	values = slices.DeleteFunc(values, func(v complex128) bool { return imag(v) < 0 })
	floor := 1e-4 * h.MaxAbs()
	offAxis := func(v complex128) float64 { return math.Abs(real(v)) / (cmplx.Abs(v) + floor) }
	slices.SortFunc(values, func(p, q complex128) int { return cmp.Compare(offAxis(p), offAxis(q)) })
	for _, v := range values[:min(4, len(values))] {
		if offAxis(v) > 0.1 || ended(ctx) {
			break
		}
		if o := imaginary(h, imag(v)); o != nil {
			o.Cause, o.Shape = cores.Marginal, o.Shape.RowRange(0, s.A.Rows)
			return o
		}
	}
	return nil
}

// Opposite returns an eigenvalue of a that makes the Lyapunov operator singular,
// given one, p, whose sum with another is zero in a Schur form of a. Beside far
// larger eigenvalues, that may be the form's rounding error.
func Opposite(a dense.Mat, p complex128) *cores.Obstacle {
	a = direct.Similar(a, dense.Balance(a))
	o := imaginary(a, math.Abs(imag(p)))
	if o == nil && math.Abs(real(p)) > 1e-6*a.MaxAbs() {
		o = &cores.Obstacle{Value: p, Shape: eigenvector(a, p)}
	}
	return caused(o, cores.Opposite)
}
