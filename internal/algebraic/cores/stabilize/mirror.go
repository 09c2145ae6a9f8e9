package stabilize

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// accuracy is the relative error allowed for in a computed eigenvector. An input
// that is this close to orthogonal to it does not reach the mode.
const accuracy = 1e-10

// Mirror returns the X = U Y Uᵀ that reflects the modes in the line Re λ = −margin
// and moves no other eigenvalue. Y is the stabilising solution of the Bernoulli equation
//
//	(T + margin)Y + Y(T + margin)ᵀ − Y·UᵀB Rinv BᵀU·Y = 0.
//
// With no margin X leaves the residual as it is, so it takes one root to another.
func Mirror(ctx context.Context, eq cores.Equation, modes *cores.Modes, margin float64) (cores.Result, error) {
	u, err := eq.Op.Confine(ctx, modes.U)
	if err != nil {
		return eq.Zero(), err
	}
	a, b := modes.T.T(), eq.Op.Ranks.TMul(u, eq.B)
	a.AddDiag(margin)
	y, err := direct.Riccati(ctx, a, b, eq.Rinv, dense.New(a.Rows, a.Rows))
	if err != nil && !errors.Is(err, lorica.ErrNoStabilizingSolution) {
		return eq.Zero(), err
	}
	if err != nil || !resolved(eq, y, b, u) {
		if fewer := leading(modes); fewer != nil {
			return Mirror(ctx, eq, fewer, margin)
		}
		return eq.Zero(), unmoved(eq, modes, u, b)
	}
	step := eq.At(lowrank.Matrix{L: u, D: y})
	step.Remainder = eq.Residual(step.X)
	return step, nil
}

// unmoved returns the error for one mode u that could not be moved. It is a
// verdict only if the mode is clearly unstable and every input misses it.
func unmoved(eq cores.Equation, mode *cores.Modes, u, projected dense.Mat) error {
	eu := eq.Op.ET(u)
	misfit := eq.Op.Ranks.Norm(dense.Sub(eq.AT(u, eu), dense.Mul(eu, mode.T))) / eq.Op.Ranks.Norm(eu)
	reached, lengths := false, eq.Op.Ranks.ColNorms(eq.B)
	for j, length := range projected.ColNorms() {
		reached = reached || length > 10*accuracy*eq.Op.Ranks.Norm(u)*lengths[j]
	}
	if reached || mode.OnAxis || !(real(mode.Rightmost) > 10*misfit) {
		return &Unmoved{mode.Rightmost}
	}
	return &cores.Obstacle{Cause: cores.Unreached, Value: mode.Rightmost, Shape: eu}
}

// Unmoved is the failure to move an eigenvalue, for no proved reason.
type Unmoved struct{ Value complex128 }

func (u *Unmoved) Error() string {
	return fmt.Sprintf("%v: no feedback was found that moves the eigenvalue %s into the left half-plane; use the dense solver",
		u.Unwrap(), cores.Eigenvalue(u.Value))
}

func (*Unmoved) Unwrap() error { return lorica.ErrNoConvergence }

// resolved reports whether some input's gain y·uᵀb stands clear of the error in u.
func resolved(eq cores.Equation, y, projected, u dense.Mat) bool {
	gains := dense.Mul(y, projected).ColNorms()
	for j, length := range eq.Op.Ranks.ColNorms(eq.B) {
		if gains[j] > accuracy*y.Norm()*eq.Op.Ranks.Norm(u)*length {
			return true
		}
	}
	return false
}

// leading returns the first eigenvalue or pair of the modes, or nil if that is all of them.
func leading(modes *cores.Modes) *cores.Modes {
	k := 1
	if modes.T.Rows > 1 && modes.T.At(1, 0) != 0 {
		k = 2
	}
	if k == modes.T.Rows {
		return nil
	}
	t := modes.T.Slice(0, k, 0, k)
	return &cores.Modes{U: modes.U.ColRange(0, k), T: t, Rightmost: schur.Form{T: t}.Eigenvalues()[0], OnAxis: modes.OnAxis && t.At(0, 0) < 1e-8*modes.T.Norm()}
}

// startingMargin returns a margin for modes that are so near the imaginary axis
// that their mirror image is no start for an iteration. It is half the distance
// √(g·w) by which the scalar equation 2ax + w − gx² = 0 moves a = 0.
func startingMargin(eq cores.Equation, modes *cores.Modes) float64 {
	q, r := eq.Op.Ranks.QR(eq.Op.ET(modes.U))
	b := eq.Op.Ranks.TMul(modes.U, eq.B)
	dense.SolveLeft(dense.Triangle{Upper: true, Trans: true}, r, b)
	margin := math.Sqrt(dense.Congruence(b, eq.Rinv).Norm()) * math.Sqrt(dense.Congruence(eq.Op.Ranks.TMul(q, eq.W.L), eq.W.D).Norm()) / 2
	nearest := math.Inf(1)
	for i := range modes.T.Rows {
		nearest = min(nearest, modes.T.At(i, i))
	}
	if !modes.OnAxis && nearest > 1e-3*margin {
		return 0
	}
	return margin
}
