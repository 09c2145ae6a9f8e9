package stabilize

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// ByEnergy tries to prove that the closed loop of x is stable, with one
// factorisation and a few solves. It applies to diffusion: E and S = −A symmetric
// positive definite, and W, R and X semidefinite.
//
// Let (A − BK)v = λEv with Re λ ≥ 0, and u = Kv. The equation gives uᴴRu ≤ vᴴF v
// for its residual F, and the pencil vᴴSv ≤ uᴴBᵀS⁻¹Bu. So there is no such mode if
//
//	ρ(S⁻¹F) · ρ(R⁻¹BᵀS⁻¹B) < 1,
//
// which is shown as in Search, by the decay of a random block under powers.
func ByEnergy(ctx context.Context, eq cores.Equation, x lowrank.Matrix) bool {
	const powers, margin = 8, 4
	op := eq.Op
	if !op.Symmetric() || op.Constrained() || !eq.Kt.Empty() || !definite(eq.Rinv) || !definite(x.D) || !semidefinite(eq.W.D) {
		return false
	}
	if mass, err := op.Mass(ctx); err != nil || !mass.PositiveDefinite() {
		return false
	}
	stiffness, err := op.Stiffness(ctx)
	if err != nil || !stiffness.PositiveDefinite() {
		return false
	}
	response, _, err := stiffness.SolveT(eq.B)
	if err != nil {
		return false
	}
	// The trace bounds the radius.
	gain, g := margin*dense.Dot(op.Ranks.TMul(eq.B, response), eq.Rinv), cores.Random(op, probeColumns, 99)
	for range powers {
		if g, _, err = stiffness.SolveT(eq.Apply(x, g)); err != nil {
			return false
		}
		if g.Scale(gain); op.Ranks.Norm(g) <= math.Sqrt(probeTol) {
			return true
		}
	}
	return false
}

func definite(m dense.Mat) bool {
	_, ok := dense.Cholesky(m)
	return ok
}

func semidefinite(m dense.Mat) bool {
	values, ok := dense.SymEigValues(m)
	return ok && (len(values) == 0 || values[0] >= -4*cores.Eps*m.Norm())
}
