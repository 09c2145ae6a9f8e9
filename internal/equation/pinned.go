package equation

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/prepare"
)

// mildPenalty is the error from which a penalty is too mild to be taken as
// instantaneous, and stays in the system.
const mildPenalty = 5e-9

// neglected estimates the relative error of removing a penalty of rate λ, for the
// user's weighted outputs. It lies in the pinned columns of K, and is ω/λ times the
// outputs' share in those, where ω is the rate of the closed loop or of the horizon.
func (e *Equation) neglected(ctx context.Context, outputs dense.Mat, horizon float64) (float64, error) {
	const leastShare = 0.01 // E passes some of the outputs on to the pinned unknowns
	pins := e.Op.Pins()
	if len(pins.Unknowns) == pins.ZeroRows {
		return 0, nil
	}
	l, err := e.Op.SolveET(ctx, Root(e.W))
	if err != nil {
		return 0, err
	}
	rate, share := dense.TMul(Root(lowrank.Matrix{L: e.B, D: e.Rinv}), l).Norm(), leastShare
	if horizon > 0 {
		rate += 1 / horizon
	}
	if pinned := outputs.Gather(pins.Unknowns).Norm(); pinned > 0 {
		share = max(share, pinned/outputs.Norm())
	}
	return share * rate / pins.Rate, nil
}

// Inexact returns the error of the equation itself, which no solver can see, and
// a failure if that is above tol.
func (e *Equation) Inexact(tol float64) (float64, error) {
	inexact := e.Op.Counts.Inexact
	cause, remedy := "the pencil's solves keep an error of about %.1e despite refinement", "solve and multiply more accurately"
	if len(e.Op.Pins().Unknowns) > 0 {
		cause, remedy = "taking the penalty in A for instantaneous makes an error of about %.1e", "enlarge the penalty"
	}
	if inexact <= tol {
		return inexact, nil
	}
	return inexact, fmt.Errorf("%w: %s, above the tolerance %.1e; %s, or raise the tolerance",
		lorica.ErrNoConvergence, fmt.Sprintf(cause, inexact), tol, remedy)
}

const heldRemedy = "if that is a Dirichlet condition, make A's diagonal negative there, such as minus that of E"

// unstableHeld returns the unknowns that keep to themselves and do not decay.
func (e *Equation) unstableHeld() (unknowns []int, held []prepare.Held) {
	for _, h := range e.Op.Held() {
		if h.Rate >= 0 {
			unknowns, held = append(unknowns, h.Unknown), append(held, h)
		}
	}
	return unknowns, held
}

// CheckHeld refuses a steady Riccati equation in which such unknowns outnumber the
// inputs at one rate, as those of a boundary do.
func (e *Equation) CheckHeld() error {
	unknowns, held := e.unstableHeld()
	counts := map[float32]int{}
	for _, h := range held {
		if counts[float32(h.Rate)]++; counts[float32(h.Rate)] > e.Inputs() && e.Inputs() > 0 {
			return fmt.Errorf("%w: the system is not stabilisable, since the %s (counting from 1) are pinned, each by an equation "+
				"of its own, and do not decay (A's diagonal is %.3g times E's); %s", lorica.ErrNoStabilizingSolution, prepare.Name(unknowns), h.Rate, heldRemedy)
		}
	}
	return nil
}

// Explain adds them to a numerical failure, of which they are the likely cause.
func (e *Equation) Explain(err error) error {
	if !errors.Is(err, lorica.ErrNoConvergence) && !errors.Is(err, lorica.ErrSingular) && !errors.Is(err, lorica.ErrNoStabilizingSolution) {
		return err
	}
	if unknowns, _ := e.unstableHeld(); len(unknowns) > 1 {
		return fmt.Errorf("%w. The %s (counting from 1) are pinned, each by an equation of its own, and do not decay; %s",
			err, prepare.Name(unknowns), heldRemedy)
	}
	return err
}
