// Package algebraic solves algebraic Lyapunov and Riccati equations, small and
// full or large and sparse. With
//
//	K = R⁻¹ (BᵀXE + Sᵀ)
//
// the equations are, in control form,
//
//	Lyapunov   CᵀQC + AᵀXE + EᵀXA = 0
//	Riccati    CᵀQC + AᵀXE + EᵀXA − KᵀRK = 0, with the pencil (A − BK, E) stable.
//
// The filter form swaps A with Aᵀ, E with Eᵀ, and B with Cᵀ. Q and R are symmetric
// and may be indefinite, and so may X.
package algebraic

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/pencil"
)

// Problem is the data of an equation for E ẋ = A x + B u, y = C x + D u, with n
// states, m inputs and q outputs. Sparse matrices stay sparse. A Lyapunov equation
// does not use D, R, S and Sample, nor B in control form, nor C in filter form.
type Problem struct {
	// A is n×n. A nil E is the identity; a singular one must have a structure
	// that package pencil knows. J, if not nil, adds Jᵀp to the right-hand side
	// and the constraint J x = 0.
	A, E, J mat.Matrix
	// Pencil replaces A, E and J.
	Pencil pencil.Pencil
	// B is n×m. C is q×n, and the identity if nil.
	B, C mat.Matrix
	// D is q×m, and zero if nil. It adds CᵀQD to S and DᵀQD to R.
	D mat.Matrix
	// Q is q×q, R is m×m and invertible, and S is n×m; in filter form q and m
	// change places. If nil they are the identity, the identity and zero.
	Q, R, S mat.Matrix
	Form    lorica.Form
	// Sample, if not zero, is a time H for which the input is held. u = −K x(iH) is then
	// the best such input for the same integral cost, and xᵀEᵀXE x is that cost from a
	// sample on. The form must be control, and R + DᵀQD positive definite.
	Sample float64
}

func (p Problem) data(kind equation.Kind) equation.Data {
	return equation.Data{
		Kind: kind, Form: p.Form, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J,
		B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S,
	}
}
