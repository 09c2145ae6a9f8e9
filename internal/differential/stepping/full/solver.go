package full

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// freeSweeps is what a solve takes even in a recent Schur basis, and
	// schurSweeps the number of sweeps that cost as much as a new one.
	freeSweeps  = 3
	schurSweeps = 80
)

// solver solves the equations of successive steps in one basis, and computes
// another only when the iteration on the feedback contracts too slowly.
type solver struct {
	accuracy       float64
	decompositions *int
	// sweeps counts those since the last node, and wasted those that a new basis
	// would have saved.
	sweeps, wasted int
	basis          *basis
	// strongFeedback says that the open loop has failed as a basis.
	strongFeedback bool
	// witness is a positive definite P with ÂᵀP + PÂ < 0 for a recent closed
	// loop. Empty, it stands for the identity.
	witness dense.Mat
}

func (s *solver) sweepLimit() int {
	if s.basis.diagonal() {
		return 80
	}
	return 25
}

// refactor makes the closed loop of in the basis.
func (s *solver) refactor(in increment) (err error) {
	*s.decompositions++
	s.wasted = 0
	s.basis, err = triangularize(in.eq.A, in.eq.B, in.kt)
	return err
}

// attempt iterates in the basis held, and then, if need be, in that of in.
func (s *solver) attempt(ctx context.Context, in increment, quadratic bool) (u dense.Mat, converged bool, err error) {
	if err := ctx.Err(); err != nil {
		return u, false, err
	}
	if s.basis != nil && !sameArray(s.basis.a, in.eq.A) {
		s.basis = nil
	}
	if s.basis == nil && !s.strongFeedback && dense.Equal(in.eq.A, in.eq.A.T()) {
		*s.decompositions++
		if s.basis, err = diagonalize(in.eq.A); err != nil {
			return u, false, err
		}
	}
	if s.basis != nil && (s.basis.diagonal() || s.wasted < schurSweeps) {
		if u, converged = s.iterate(ctx, in, quadratic); converged || ctx.Err() != nil {
			return u, converged, ctx.Err()
		}
		if s.basis.diagonal() && in.kt.MaxAbs() == 0 { // it is the closed loop already
			return u, false, nil
		}
		s.strongFeedback = true
	}
	if err := s.refactor(in); err != nil {
		return u, false, err
	}
	u, converged = s.iterate(ctx, in, quadratic)
	return u, converged, ctx.Err()
}

// lyapunov solves in without its quadratic term.
func (s *solver) lyapunov(ctx context.Context, in increment) (dense.Mat, error) {
	if in.w.MaxAbs() == 0 {
		return in.w, nil
	}
	u, converged, err := s.attempt(ctx, in, false)
	switch {
	case err != nil || converged:
		return u, err
	case s.basis.abscissa < in.shift:
		return u, stepping.ErrOverflow
	}
	return u, fmt.Errorf("%w: the closed loop grows too fast for the step, or the scheme has become unstable", lorica.ErrSingular)
}

// riccati returns the root of in that makes Â − B R⁻¹BᵀU stable.
func (s *solver) riccati(ctx context.Context, in increment) (dense.Mat, error) {
	if in.eq.B.MaxAbs() == 0 || in.w.MaxAbs() == 0 {
		return s.lyapunov(ctx, in)
	}
	u, converged, err := s.attempt(ctx, in, true)
	if err != nil {
		return u, err
	}
	if converged {
		root := in
		root.y = in.y.Clone()
		root.y.AddScaled(1, u)
		root.kt = in.eq.Gain(root.y)
		if right, err := s.rightRoot(ctx, root); right || err != nil {
			return u, err
		}
	}
	*s.decompositions++
	u, err = direct.Riccati(ctx, closedLoop(in.eq.A, in.eq.B, in.kt, in.shift), in.eq.B, in.eq.Rinv, in.w)
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w: the Riccati equation of the step has no stabilising solution", lorica.ErrNoConvergence)
	}
	return u, err
}

// rightRoot reports whether root.y, which solves the equation of a step, is the
// stabilising solution. It has to be asked, because acceleration converges to
// repelling fixed points too. A witness from an earlier step usually settles it.
func (s *solver) rightRoot(ctx context.Context, root increment) (bool, error) {
	loop := closedLoop(root.eq.A, root.eq.B, root.kt, root.shift)
	if proves(s.witness, loop) {
		return true, nil
	}
	root.w = s.basis.leave(dense.Eye(loop.Rows))
	if p, converged := s.iterate(ctx, root, false); converged && definite(p) && proves(p, loop) {
		s.witness = p
		return true, nil
	}
	// With R > 0 a semidefinite root leaves unstable only modes that the cost
	// does not see, as the exact solution does.
	padded := root.y.Clone()
	padded.AddDiag(16 * s.accuracy * root.y.Norm())
	if definite(root.eq.Rinv) && definite(padded) {
		return true, nil
	}
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if err := s.refactor(root); err != nil {
		return false, err
	}
	return s.basis.abscissa < root.shift, nil
}

// proves reports whether loopᵀP + P·loop is negative definite.
func proves(p, loop dense.Mat) bool {
	if !p.Empty() {
		loop = dense.Mul(p, loop)
	}
	sum := loop.Scaled(-1)
	sum.Symmetrize()
	return definite(sum)
}

func definite(m dense.Mat) bool {
	_, ok := dense.Cholesky(m)
	return ok
}
