// Package precise solves equations in full matrices to the last digit of the
// answer, where it can, and says how many digits it reached.
//
// X is held in doubled precision, and so is its residual. A solver in working
// precision turns residuals into corrections, which also measure the error.
package precise

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/verdict"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
)

// Solution is the best iterate. If it has an estimate and belongs to a Riccati
// equation, its closed loop is stable.
type Solution struct {
	Iterate
	// Estimate is the relative error of K, or of X if there is no K, before they
	// are rounded. It is infinite if no method converged.
	Estimate float64
}

// enough is the estimate below which no further method is tried.
const enough = 4 * cores.Eps

var (
	errOverflow = fmt.Errorf("%w: the data or the solution overflow; rescale them", lorica.ErrNoConvergence)
	errFailed   = fmt.Errorf("%w: the dense solver failed numerically, since the equation is too ill-conditioned for it; "+
		"it found no mode that rules out a solution", lorica.ErrNoConvergence)
)

// Solve returns the solution, the stabilising one of a Riccati equation. Its
// error is a *cores.Obstacle if there is none, and otherwise a numerical failure.
func (s *System) Solve(ctx context.Context) (Solution, error) {
	if parts := s.parts(); len(parts) > 1 {
		return s.byParts(ctx, parts)
	}
	return s.solve(ctx)
}

// Verdict returns the mode that rules out a stabilising solution of a Riccati
// equation, or nil.
func (s *System) Verdict(ctx context.Context) *cores.Obstacle {
	o := s.hidden(ctx)
	if o == nil {
		o = verdict.Hamiltonian(ctx, withoutCross(s.small))
	}
	return s.placed(o)
}

// hidden looks in natural units and in the user's. Either can make a coupling
// look like a rounding error, so a mode counts only if it is hidden in both.
func (s *System) hidden(ctx context.Context) *cores.Obstacle {
	for _, test := range []func(context.Context, direct.Small) *cores.Obstacle{verdict.Unreached, verdict.Unseen} {
		if o := test(ctx, withoutCross(s.small)); o != nil && (s.given == nil || test(ctx, withoutCross(s.given())) != nil) {
			return o
		}
	}
	return nil
}

// placed takes the shape of an obstacle to working coordinates.
func (s *System) placed(o *cores.Obstacle) *cores.Obstacle {
	if o != nil && !s.shapes.Empty() {
		o.Shape = dense.Mul(s.shapes, o.Shape)
	}
	return o
}

func (s *System) solve(ctx context.Context) (Solution, error) {
	n := s.a.Hi.Rows
	r := &run{System: s, eq: withoutCross(s.small), zero: s.At(doubled.Of(dense.New(n, n)))}
	r.best = Solution{r.zero, math.Inf(1)}
	if r.eq.A.Empty() {
		return Solution{Iterate: r.zero}, nil
	}
	if !r.eq.A.Finite() || !r.eq.W.Finite() || !r.zero.Residual.Hi.Finite() {
		return r.best, errOverflow
	}
	solve := r.lyapunov
	if s.quadratic() {
		solve = r.riccati
	}
	if o := solve(ctx); o != nil && ctx.Err() == nil {
		return r.best, o
	}
	if !r.done(ctx) && r.eq.A.Rows <= maxExtended {
		r.extended(ctx)
	}
	switch {
	case r.best.Estimate < 1:
		return r.best, ctx.Err()
	case r.overflowed:
		return r.best, cmp.Or(ctx.Err(), errOverflow)
	}
	return r.best, cmp.Or(ctx.Err(), errFailed)
}

// run is one solve.
type run struct {
	*System
	eq         direct.Small
	zero       Iterate
	best       Solution
	overflowed bool
}

func (r *run) done(ctx context.Context) bool { return r.best.Estimate <= enough || ctx.Err() != nil }

// lyapunov tries three Schur forms. Balancing helps with units, but can turn a
// matrix that is only nonnormal into a worse one.
func (r *run) lyapunov(ctx context.Context) *cores.Obstacle {
	balanced := &newton{System: r.System, scaling: dense.Balance}
	r.refine(ctx, r.zero, balanced)
	if balanced.operator != nil {
		if p, suspect := balanced.operator.Opposite(16); suspect {
			if o := verdict.Opposite(r.eq.A, p); o != nil {
				return r.placed(o)
			}
		}
	}
	r.refine(ctx, r.zero, &newton{System: r.System, scaling: unscaled})
	r.refine(ctx, r.zero, &newton{System: r.System, scaling: dense.Balance, inverted: true})
	return nil
}

// riccati refines each guess. Once one has failed it looks for an obstacle, before
// sharper methods find a solution that exists only through rounding errors in the data.
func (r *run) riccati(ctx context.Context) *cores.Obstacle {
	obstacle := sync.OnceValue(func() *cores.Obstacle { return r.Verdict(ctx) })
	for y, d := range r.eq.Guesses(ctx) {
		start := r.At(doubled.Of(r.leave(y)))
		first := &newton{System: r.System, scaling: func(dense.Mat) []float64 { return d }}
		r.refine(ctx, start, first)
		switch {
		case ctx.Err() != nil:
			return nil
		case r.best.Estimate < 1 && r.eq.Fragile(first.operator, y):
			if o := r.hidden(ctx); o != nil {
				return r.placed(o)
			}
		case r.best.Estimate >= 1 && obstacle() != nil:
			return obstacle()
		}
		r.refine(ctx, start, &newton{System: r.System, scaling: dense.Balance})
		if r.refine(ctx, start, &newton{System: r.System, scaling: dense.Balance, inverted: true}); r.best.Estimate < 1 {
			return nil
		}
	}
	return obstacle()
}

func unscaled(a dense.Mat) []float64 { return slices.Repeat([]float64{1}, a.Rows) }
