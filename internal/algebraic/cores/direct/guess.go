package direct

import (
	"context"
	"iter"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Balanced returns the equation for diag(d)·Y·diag(d), whose Hamiltonian matrix
// is balanced, or whose A is if it is a Lyapunov equation.
func (s Small) Balanced() (balanced Small, d []float64) {
	if s.Rinv.Empty() {
		d = dense.Balance(s.A)
		return Small{A: Similar(s.A, d), W: scaled(s.W, d, d)}, d
	}
	c := newCare(s.A, s.B, s.Rinv, s.W)
	return Small{A: c.a, B: c.b, Rinv: c.rinv, W: c.w}, c.d
}

// Hamiltonian returns [A −G; −W −Aᵀ], with G = B Rinv Bᵀ.
func (s Small) Hamiltonian() dense.Mat {
	return care{a: s.A, g: dense.Congruence(s.B, s.Rinv), w: s.W}.hamiltonian()
}

// Definite reports whether W and Rinv are semidefinite, to rounding, and of one sign.
func (s Small) Definite() bool {
	semidefinite := func(m dense.Mat, sign float64) bool {
		inverse := cores.Reciprocals(rowScales(m))
		m = scaled(m, inverse, inverse).Scaled(sign)
		m.AddDiag(16 * eps * float64(m.Rows))
		_, ok := dense.Cholesky(m)
		return ok
	}
	return semidefinite(s.Rinv, 1) && semidefinite(s.W, 1) || semidefinite(s.Rinv, -1) && semidefinite(s.W, -1)
}

// Guesses yields unchecked approximations to the stabilising solution of a
// Riccati equation, the cheapest first, each with a scaling d that suits it.
func (s Small) Guesses(ctx context.Context) iter.Seq2[dense.Mat, []float64] {
	return func(yield func(dense.Mat, []float64) bool) {
		c := newCare(s.A, s.B, s.Rinv, s.W)
		if x, _ := c.double(ctx); !x.Empty() && x.Finite() && !yield(c.unscaled(x), c.d) {
			return
		}
		for range 2 {
			x, err := c.invariantGraph(ctx)
			if err != nil || !yield(c.unscaled(x), c.d) || x.MaxAbs() <= steep {
				return
			}
			c = c.rescaled(unitDiagonal(x))
		}
	}
}

// Similar returns diag(d)⁻¹·a·diag(d).
func Similar(a dense.Mat, d []float64) dense.Mat { return scaled(a, cores.Reciprocals(d), d) }
