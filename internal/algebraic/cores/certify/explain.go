package certify

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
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

// explain replaces the failure of a Riccati iteration by a verdict, if the data
// bear one out. A failure that they do not bear out is called a numerical one.
func (j Job) explain(ctx context.Context, p pass, failure error) error {
	lost := errors.Is(failure, lorica.ErrNoStabilizingSolution)
	if !lost && !errors.Is(failure, lorica.ErrNoConvergence) && !errors.Is(failure, lorica.ErrSingular) ||
		errors.Is(failure, ErrRounding) && p.Estimate < 1e-3 && p.doubt == nil {
		return failure
	}
	suspect := verdict.Suspect{Loop: j.Closed(p.settled.Kt), Value: p.doubt, Creeping: errors.Is(failure, errMarginal)}
	modes := new(cores.Modes)
	if errors.As(failure, &modes) {
		suspect.Value = &modes.Rightmost
	}
	if unmoved := new(stabilize.Unmoved); errors.As(failure, &unmoved) {
		suspect.Value = &unmoved.Value
	}
	o := new(cores.Obstacle)
	if errors.As(failure, &o); j.Op.Order() <= maxJudgedWhole {
		o = j.wholeVerdict(ctx)
	} else if o.Shape.Empty() {
		o = suspect.Verdict(ctx, j.Equation)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case o != nil:
		return o
	case modes.OnAxis:
		return errMarginal
	case lost || !modes.U.Empty():
		return errUnstabilized
	}
	return failure
}

func (j Job) wholeVerdict(ctx context.Context) *cores.Obstacle {
	small, frame, err := j.Whole.Dense(ctx)
	if err != nil {
		return nil
	}
	a, w := small.WithoutCross()
	eq := direct.Small{A: a, B: small.B, Rinv: small.Rinv, W: w}
	o := verdict.Hidden(ctx, eq)
	if o == nil {
		o = verdict.Hamiltonian(ctx, eq)
	}
	if o != nil {
		o.Enter(frame)
	}
	return o
}
