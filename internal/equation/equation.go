// Package equation turns a user's data into the one equation that every solver
// works on: checked, in control form, with feedthrough and algebraic variables
// folded in.
//
// This layer may import system and the layers below.
package equation

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Equation defines
//
//	K(X) = R⁻¹ (BᵀXE + Sᵀ)
//	F(X) = W + AᵀXE + EᵀXA − K(X)ᵀ R K(X)
//
// in the pencil's working coordinates.
type Equation struct {
	Op *operator.Op
	// W is CᵀQC.
	W lowrank.Matrix
	// B is n×m, with m = 0 in a Lyapunov equation. S is n×m, or n×0 if it is zero.
	B, S    dense.Mat
	R, Rinv dense.Mat
	// D is the total feedthrough: y = W.Lᵀx + D u.
	D dense.Mat
	// Outputs lists the user's outputs that the columns of W.L stand for.
	// Outputs with no weight are left out.
	Outputs []int
	// Start is EᵀX(0)E.
	Start lowrank.Matrix
	// Wide, if it is not nil, takes the place of W and Start, which are then
	// zero, and of D and Outputs.
	Wide *Wide

	given *Equation
}

// Inputs returns m.
func (e *Equation) Inputs() int { return e.B.Cols }

// Gain returns K(X)ᵀ, which is n×m.
func (e *Equation) Gain(x lowrank.Matrix) dense.Mat {
	kt := e.Op.ET(x.MulOver(e.Op.Ranks, e.B))
	if !e.S.Empty() {
		kt.AddScaled(1, e.S)
	}
	return dense.Mul(kt, e.Rinv)
}

// Residual returns F(X) − 2·shift·EᵀXE, not compressed.
func (e *Equation) Residual(x lowrank.Matrix, shift float64) lowrank.Matrix {
	return lowrank.Sum(e.W,
		lowrank.Cross(e.Op.AT(x.L), e.Op.ET(x.L), x.D, x.D.Scaled(-2*shift)),
		lowrank.Matrix{L: e.Gain(x), D: e.R.Scaled(-1)})
}

// Constant returns F(0) = W − S R⁻¹Sᵀ.
func (e *Equation) Constant() lowrank.Matrix {
	if e.S.Empty() {
		return e.W
	}
	return lowrank.Sum(e.W, lowrank.Matrix{L: e.S, D: e.Rinv.Scaled(-1)})
}

// Lift returns X in the user's coordinates.
func (e *Equation) Lift(x lowrank.Matrix) lowrank.Matrix {
	return lowrank.Matrix{L: e.Op.LiftPrimal(x.L), D: x.D}
}

// LiftGain returns the user's m×n gain from Kᵀ.
func (e *Equation) LiftGain(kt dense.Mat) dense.Mat { return e.Op.LiftDual(kt).T() }
