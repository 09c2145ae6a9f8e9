package wide

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Solver solves projected equations, whose solutions are of type T.
type Solver[T any] interface {
	Solve(ctx context.Context, s *equation.Small) (T, error)
	// Between returns the relative difference of two gains.
	Between(ctx context.Context, fine, coarse *Trial[T]) float64
	// Gains returns Kᵀ, for several times side by side if it has those, the latest last.
	Gains(ctx context.Context, solution T) dense.Mat
}

// Trial is the projected equation at one size of the bases.
type Trial[T any] struct {
	Frame equation.Frame
	// Metric is the frame's at that size.
	Metric   equation.Metric
	Small    *equation.Small
	Solution T
	// Estimate is the relative error of the gain.
	Estimate float64

	responses dense.Mat
	levels    levels
}

// ErrRounding is wrapped by the error for a tolerance that rounding puts out of reach.
var ErrRounding = fmt.Errorf("%w", lorica.ErrNoConvergence)

const (
	// firstLevel is where a first, cheap comparison finds the ratio of the error
	// to the levels, which is then used to aim at the tolerance.
	firstLevel = 1e-3
	// gap is the factor by which every level falls between two bases whose
	// difference counts as the error of the first.
	gap = 0.25
	// lowest is the level below which nothing is gained.
	lowest = 1e-17
	// rough is the error below which a gain is worth a closer look.
	rough = 0.1
	// maxRepairs bounds how often the residuals are widened by their defects.
	maxRepairs = 5
	// patience is the number of equations in a row that may have no solution.
	patience = 5
	// cheapDense is the order up to which a dense solve is worth a try when
	// rounding defeats the bases.
	cheapDense = 1000
)

// Converge grows the bases until the gain's error is below tol, and may be called
// again. With lorica.ErrNoConvergence it returns the best trial beside the error,
// if there is one.
func Converge[T any](ctx context.Context, b *Basis, solver Solver[T], tol float64) (*Trial[T], error) {
	b.report = func(level float64) {
		if b.options.Progress != nil {
			b.options.Progress(b.Size(), max(0, min(1, math.Log(max(level, slices.Max(b.levels[:])))/math.Log(gap*tol))))
		}
	}
	t, err := agree(ctx, b, solver, tol)
	failed := errors.Is(err, lorica.ErrNoConvergence) || errors.Is(err, lorica.ErrNoStabilizingSolution)
	if failed && (b.eq.Op.Order() <= cheapDense || t == nil && errors.Is(err, lorica.ErrNoConvergence)) && b.becomeDense() {
		return agree(ctx, b, solver, tol)
	}
	return t, err
}

// search is one run of comparisons.
type search[T any] struct {
	*Basis
	solver Solver[T]
	tol    float64
	// coarse is the trial to compare the next with, if there is one.
	best, coarse *Trial[T]
	// mark is where the estimate last fell.
	mark              struct{ estimate, level float64 }
	failures, repairs int
}

// agree grows the bases until the gains at two of their sizes agree to tol, or as
// well as they ever will.
func agree[T any](ctx context.Context, b *Basis, solver Solver[T], tol float64) (*Trial[T], error) {
	s := &search[T]{Basis: b, solver: solver, tol: tol}
	for goals := (levels{firstLevel, firstLevel, firstLevel, firstLevel}); ; {
		p, err := b.project(ctx, goals)
		if err != nil {
			return s.best, err
		}
		level, fall := slices.Max(b.levels[:]), gap
		fine := &Trial[T]{Frame: p.frame, Metric: p.frame.Metric(), Small: p.small, responses: p.responses, levels: b.levels}
		fine.Solution, err = solver.Solve(ctx, p.small)
		switch s.failures++; {
		case err != nil && (ctx.Err() != nil || level <= lowest || s.failures == patience):
			return s.best, err
		case err != nil: // a small basis may have no solution where the system has
			s.coarse, fall = nil, gap*gap
		case s.coarse == nil && level > lowest:
			s.coarse, s.failures = fine, 0
		default:
			s.failures = 0
			if fall, err = s.judge(ctx, fine, level); fall == 0 || err != nil {
				return s.best, err
			}
		}
		goals = b.levels.lowered(fall)
	}
}

// judge estimates the error of fine, and returns the factor by which the level is to
// fall next, or 0 if the search is over.
func (s *search[T]) judge(ctx context.Context, fine *Trial[T], level float64) (fall float64, err error) {
	exhausted := level <= lowest // so only rounding errors are left
	if exhausted {
		fine.Estimate, err = shake(ctx, s.solver, fine)
	} else {
		fine.Estimate = s.solver.Between(ctx, fine, s.coarse)
	}
	var d defects
	if err = cmp.Or(ctx.Err(), err); err == nil && fine.Estimate < rough {
		d, err = measureDefects(ctx, s.Basis, s.solver, fine)
	}
	if err != nil {
		return 0, err
	}
	predicted := gap * fine.Estimate
	if s.coarse != nil {
		predicted = min(gap, fine.levels.fallSince(s.coarse.levels)) * fine.Estimate
	}
	if s.best == nil { // a small basis can be far worse than its level, and then catch up
		predicted = min(predicted, 10*level)
	}
	if fine.Estimate = max(fine.Estimate, d.outside); s.best == nil || fine.Estimate < s.best.Estimate {
		s.best = fine
	}
	if s.mark.estimate == 0 || fine.Estimate < s.mark.estimate/4 || fine.Estimate > 1e-3 {
		s.mark.estimate, s.mark.level = fine.Estimate, level
	}
	switch {
	case fine.Estimate <= s.tol:
		return 0, conclude(ctx, s.Basis, s.solver, fine, d.inside, s.tol)
	case d.outside > max(s.tol/2, 1e-13) && s.repairs < maxRepairs:
		s.repairs, s.mark.level = s.repairs+1, level
		if err := d.repair(ctx, s.tol); err != nil {
			return 0, err
		}
		// Once repaired, this basis will be what it was meant to be.
		if d.outside > predicted {
			s.coarse = nil
			return gap, nil
		}
	case d.outside > max(s.tol, 1e-13):
		return 0, fmt.Errorf("%w: the linear solves are too inaccurate, and leave an error of about %.1e, above the tolerance %.1e; "+
			"solve more accurately, scale the system, or raise the tolerance", lorica.ErrNoConvergence, s.best.Estimate, s.tol)
	case exhausted || level < 1e-3*s.mark.level:
		return 0, errRounding(s.best.Estimate, s.tol)
	}
	if kts := s.solver.Gains(ctx, fine.Solution); fine.Estimate < rough && !s.shared {
		s.gain = fine.Frame.Dual(kts.ColRange(kts.Cols-s.eq.Inputs(), kts.Cols))
	}
	if s.coarse = fine; predicted > s.tol { // this basis would fail as the coarse one too
		s.coarse = nil
		return min(gap, max(0.7*s.tol/predicted, 1e-6)), nil
	}
	return gap, nil
}

// lowered returns goals at which the largest level has fallen by the factor fall,
// and each by gap at least.
func (l levels) lowered(fall float64) (goals levels) {
	for i, own := range l {
		if goals[i] = fall * slices.Max(l[:]); own > 0 {
			goals[i] = min(goals[i], gap*own)
		}
		goals[i] = max(goals[i], lowest)
	}
	return goals
}

// fallSince returns the factor of the level that has fallen least.
func (l levels) fallSince(before levels) (fall float64) {
	for i, level := range l {
		if before[i] > 0 {
			fall = max(fall, level/before[i])
		}
	}
	return fall
}

func errRounding(estimate, tol float64) error {
	return fmt.Errorf("%w: rounding errors keep the gain's error at about %.1e, above the tolerance %.1e; raise the tolerance",
		ErrRounding, estimate, tol)
}
