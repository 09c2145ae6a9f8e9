package equation

import (
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/system/prepare"
)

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
