// Package dre solves the differential Riccati equation
//
//	EᵀẊE = CᵀQC + AᵀXE + EᵀXA − KᵀRK,  K = R⁻¹(BᵀXE + Sᵀ),  X(0) = L₀D₀L₀ᵀ
//
// forwards in time. The filter form, that of a Kalman filter's covariance, swaps
// A with Aᵀ, E with Eᵀ, and B with Cᵀ.
package dre

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

// Problem is an equation for the system E ẋ = A x + B u, y = C x + D u, with n
// states, m inputs and q outputs. Sparse matrices stay sparse.
type Problem struct {
	// A is n×n. E is the identity if nil, and may be singular in the ways that
	// package pencil lists. J, if set, adds Jᵀp to the right-hand side and the
	// constraint J x = 0.
	A, E, J mat.Matrix
	// Pencil replaces A, E and J.
	Pencil pencil.Pencil

	// B is n×m. C is q×n, the identity if nil. D is q×m, zero if nil; it adds
	// CᵀQD to S and DᵀQD to R.
	B, C, D mat.Matrix
	// Q (q×q) and R (m×m) are symmetric, perhaps indefinite, and the identity if
	// nil. R is invertible. S is n×m, zero if nil. In filter form q and m change
	// places.
	Q, R, S mat.Matrix
	// L0 is n×k; X(0) is zero if it is nil. D0 is symmetric, the identity if nil.
	L0, D0 mat.Matrix

	// Varying holds those of E, A, B, C, Q and R that depend on time. The
	// equation stays as it is written, with E(t) outside the derivative.
	Varying varying.Data

	Form    lorica.Form
	Horizon float64
}

// Settings say how to solve. The zero value works.
type Settings = integrators.Settings

// Solve integrates from 0 to the horizon. Settings.Tol holds for both X and K,
// unless Settings.GainOnly is set or the solution's Stats.GainOnly says that X is left out.
//
// After a numerical failure or the end of ctx, the solution holds the times that
// were reached, or is nil if there are none. A finite escape time is a
// [lorica.TimeError] that wraps [lorica.ErrFiniteEscape].
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	result, err := differential.Run(ctx, differential.Job{Horizon: p.Horizon, Varying: p.Varying, GainOnly: s.GainOnly, Data: equation.Data{
		Kind: equation.Riccati, Form: p.Form, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J,
		B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, L0: p.L0, D0: p.D0,
	}}, s)
	if result == nil {
		return nil, err
	}
	return &Solution{Times: append([]float64(nil), result.Times...), Stats: result.Stats, result: result}, err
}
