package certify

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/precise"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/algebraic/cores/verdict"
)

var (
	errMarginal = fmt.Errorf("%w: the closed loop has an eigenvalue too near the imaginary axis for a low-rank solver to tell "+
		"whether it is stable; use the dense solver", lorica.ErrNoConvergence)
	errUnstabilized = fmt.Errorf("%w: the iteration failed numerically to keep the closed loop stable, but found no mode "+
		"that rules out a solution; use the dense solver", lorica.ErrNoConvergence)
)

// maxJudgedWhole is the largest order whose verdict is found with full matrices.
const maxJudgedWhole = 300

// explain replaces the outcome of a Riccati iteration by a verdict, if it gives
// cause to look for one and the data bear that out. A failure that they do not
// bear out is called a numerical one.
func (j Job) explain(ctx context.Context, p pass, failure error) error {
	solved := failure == nil || errors.Is(failure, ErrRounding) && p.Estimate < 1e-3
	lost := errors.Is(failure, lorica.ErrNoStabilizingSolution)
	suspect := verdict.Suspect{Loop: j.Closed(p.settled.Kt), Value: cmp.Or(p.doubt, p.narrow), Solved: solved}
	if solved && suspect.Value == nil ||
		!solved && !lost && !errors.Is(failure, lorica.ErrNoConvergence) && !errors.Is(failure, lorica.ErrSingular) {
		return failure
	}
	modes, unmoved, o := new(cores.Modes), new(stabilize.Unmoved), new(cores.Obstacle)
	switch {
	case errors.As(failure, &modes):
		suspect.Value, lost = &modes.Rightmost, true
	case errors.As(failure, &unmoved):
		suspect.Value = &unmoved.Value
	}
	if proved := errors.As(failure, &o); j.Op.Ranks != nil { // the searches for a verdict need all rows
		if solved && p.narrow != nil {
			return errMarginal
		} else if !proved {
			o = nil
		}
	} else if j.Op.Order() <= maxJudgedWhole {
		system, err := precise.Whole(ctx, j.Whole)
		if err != nil {
			return err
		}
		o = system.Verdict(ctx)
	} else if !proved {
		o = suspect.Verdict(ctx, j.Equation)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case o != nil:
		return o
	case modes.OnAxis || real(unmoved.Value) < 0:
		return errMarginal
	case lost:
		return errUnstabilized
	}
	return failure
}
