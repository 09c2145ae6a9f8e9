package direct

import (
	"context"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Core solves equations in a frame of all the states, which it keeps while the
// operator stays the same. It solves to working precision whatever the tolerance.
type Core struct {
	op    *operator.Op
	frame *equation.FullFrame
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, _ float64) (cores.Result, error) {
	x, err := c.Unfactored(ctx, eq)
	if err != nil {
		return eq.Zero(), err
	}
	return eq.At(Factored(x)), nil
}

// Unfactored returns the solution with the whole frame as its L.
func (c *Core) Unfactored(ctx context.Context, eq cores.Equation) (lowrank.Matrix, error) {
	if c.op != eq.Op {
		frame, err := equation.NewFullFrame(ctx, eq.Op)
		if err != nil {
			return lowrank.Matrix{}, err
		}
		c.op, c.frame = eq.Op, frame
	}
	y, err := Project(eq, c.frame, c.frame.A).Solve(ctx)
	return lowrank.Matrix{L: c.frame.V, D: y}, err
}

// Small is AᵀY + YA + W − Y B Rinv BᵀY = 0.
type Small struct{ A, B, Rinv, W dense.Mat }

// Project returns eq in the frame f, in which the operator's A is a.
func Project(eq cores.Equation, f equation.Frame, a dense.Mat) Small {
	s := Small{A: a.Clone(), Rinv: eq.Rinv, W: dense.Congruence(f.Coordinates(eq.W.L), eq.W.D)}
	s.A.AddDiag(-eq.Shift)
	if !eq.B.Empty() {
		s.B = f.Inputs(eq.B)
	}
	if !eq.Kt.Empty() {
		dense.Gemm(false, true, -1, s.B, f.Coordinates(eq.Kt), 1, s.A)
	}
	return s
}

// Solve solves s to working precision.
func (s Small) Solve(ctx context.Context) (dense.Mat, error) {
	if s.Rinv.Empty() {
		return Lyapunov(ctx, s.A, s.W)
	}
	return Riccati(ctx, s.A, s.B, s.Rinv, s.W)
}

// Double solves s by doubling alone, which costs a few digits and saves most of
// the time. It fails unless A is stable, or the Riccati equation and its dual
// have stabilising solutions.
func (s Small) Double(ctx context.Context) (dense.Mat, bool) {
	if s.Rinv.Empty() {
		return squaredSmith(ctx, s.A, s.W)
	}
	c := newCare(s.A, s.B, s.Rinv, s.W)
	x, ok := c.double(ctx)
	if !ok {
		return x, false
	}
	return c.unscaled(x), true
}

// Residual returns the left-hand side at y.
func (s Small) Residual(y dense.Mat) dense.Mat {
	if s.Rinv.Empty() {
		return linearResidual(s.A, s.W, y)
	}
	return care{a: s.A, b: s.B, rinv: s.Rinv, w: s.W}.residual(y)
}

// Factored returns x with a diagonal D, and without the columns that it does not need.
func Factored(x lowrank.Matrix) lowrank.Matrix {
	y := Factor(x.D)
	return lowrank.Matrix{L: dense.Mul(x.L, y.L), D: y.D}
}

// Factor returns y as L D Lᵀ with D diagonal, losing nothing but rounding errors.
// It scales y to a unit diagonal first, so that small rows keep their digits.
func Factor(y dense.Mat) lowrank.Matrix {
	d := rowScales(y)
	inverse := cores.Reciprocals(d)
	factored := lowrank.Truncate(scaled(y, inverse, inverse), lowrank.Tolerance{Rel: eps / 2})
	factored.L.ScaleRows(d)
	return factored
}
