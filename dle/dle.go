// Package dle solves the differential Lyapunov equation
//
//	EᵀẊE = CᵀQC + AᵀXE + EᵀXA,  X(0) = L₀D₀L₀ᵀ
//
// forwards in time. Its filter form, that of covariances and controllability
// Gramians, is EẊEᵀ = BQBᵀ + AXEᵀ + EXAᵀ.
package dle

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

// Problem is an equation with n states. Sparse matrices stay sparse.
type Problem struct {
	// A is n×n. E is the identity if nil, and may be singular in the ways that
	// package pencil lists. J, if set, is the constraint J x = 0.
	A, E, J mat.Matrix
	// Pencil replaces A, E and J.
	Pencil pencil.Pencil

	// The control form uses C, which is q×n and the identity if nil. The filter
	// form uses B, which is n×q.
	B, C mat.Matrix
	// Q is q×q and symmetric, perhaps indefinite, and the identity if nil.
	Q mat.Matrix
	// L0 is n×k; X(0) is zero if it is nil. D0 is symmetric, the identity if nil.
	L0, D0 mat.Matrix

	// Varying holds those of E, A, B, C and Q that depend on time. The
	// equation stays as it is written, with E(t) outside the derivative.
	Varying varying.Data

	Form    lorica.Form
	Horizon float64
}

// Settings say how to solve. The zero value works.
type Settings = integrators.Settings

// Solve integrates from 0 to the horizon. After a numerical failure or the end
// of ctx, the solution holds the times that were reached, or is nil if there are
// none.
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	result, err := differential.Run(ctx, differential.Job{Horizon: p.Horizon, Varying: p.Varying, Data: equation.Data{
		Kind: equation.Lyapunov, Form: p.Form, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J,
		B: p.B, C: p.C, Q: p.Q, L0: p.L0, D0: p.D0,
	}}, s)
	if result == nil {
		return nil, err
	}
	return &Solution{Times: append([]float64(nil), result.Times...), Stats: result.Stats, result: result}, err
}

// Solution is X(t). Its methods are safe for concurrent use.
type Solution struct {
	// Times are the output times, rising from 0.
	Times []float64
	Stats integrators.Stats

	result *differential.Result
}

// Final returns X at the last of Times.
func (s *Solution) Final() ldlt.Matrix { return s.result.Last() }

// At returns X at any time from 0 to the last of Times. Between the steps of a
// scheme it interpolates, to the scheme's order, and X must have been kept: see
// Settings.Keep.
func (s *Solution) At(ctx context.Context, t float64) (ldlt.Matrix, error) {
	x, _, err := s.result.Evaluate(ctx, t)
	return x, err
}
