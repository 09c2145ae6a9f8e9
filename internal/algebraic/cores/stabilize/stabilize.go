// Package stabilize finds the unstable modes of a closed loop and moves them, so
// that low-rank Riccati solvers need no initial feedback.
package stabilize

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// maxLosses is how often a stable closed loop may turn unstable again.
	maxLosses = 5
	// MaxMirrors bounds the rounds of searching and moving.
	MaxMirrors = 200
)

// ErrTooUnstable is the failure after MaxMirrors rounds.
var ErrTooUnstable = fmt.Errorf("%w: unstable modes remain after %d rounds of moving them; use the dense solver",
	lorica.ErrNoConvergence, MaxMirrors)

// Core solves a Riccati equation with First. If that fails, it stabilises the
// closed loop and goes on with Newton, which keeps it stable for as long as a
// stabilising solution is in reach. It does not look for modes that no iteration
// runs into. A Lyapunov equation is left to First.
type Core struct {
	First, Newton cores.Core
	// Last, if not nil, gets a try if Newton fails and Rinv is indefinite, in
	// which case its failure proves nothing.
	Last     cores.Core
	Searcher Searcher
	// Rescuer is the latest core other than First to have taken over, or nil.
	Rescuer cores.Core
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	state, err := c.First.Solve(ctx, eq, tol)
	if !recoverable(err) {
		return state, err
	}
	if !eq.Quadratic() {
		return state, c.diagnosed(ctx, eq, err)
	}
	best := state
	for losses := 0; recoverable(err); losses++ {
		var modes *cores.Modes
		if !errors.As(err, &modes) && losses > 0 {
			break
		}
		if losses > maxLosses {
			err = fmt.Errorf("%w (Newton's method keeps losing the closed loop's stability)", direct.ErrOnAxis)
			break
		}
		if state, err = c.stabilized(ctx, eq, state, modes); err != nil {
			break
		}
		var step cores.Result
		step, err = c.Newton.Solve(ctx, eq.Increment(state), tol)
		if state, c.Rescuer = state.Plus(step), c.Newton; state.Residual < best.Residual || err == nil {
			best = state
		}
	}
	if errors.Is(err, direct.ErrOnAxis) && c.Last != nil && indefinite(eq.Rinv) {
		last, lastErr := c.Last.Solve(ctx, eq, tol)
		if state.Add(last.Counts); lastErr == nil {
			best, err, c.Rescuer = last, nil, c.Last
		}
	}
	best.Counts = state.Counts
	return best, err
}

func indefinite(m dense.Mat) bool {
	values, ok := dense.SymEigValues(m)
	return ok && values[0] < 0 && values[len(values)-1] > 0
}

// diagnosed replaces the failure on a Lyapunov equation by its cause, if that is
// an eigenvalue on the imaginary axis.
func (c *Core) diagnosed(ctx context.Context, eq cores.Equation, failure error) error {
	if modes := new(cores.Modes); errors.As(failure, &modes) || errors.Is(failure, lorica.ErrSingular) {
		return failure
	}
	found, err := c.Searcher.Search(ctx, eq)
	if found.Modes != nil && found.Modes.OnAxis {
		return found.Modes
	}
	return cmp.Or(err, failure)
}

func recoverable(err error) bool {
	return (errors.Is(err, lorica.ErrNoConvergence) || errors.Is(err, lorica.ErrSingular)) && !errors.Is(err, cores.ErrLimit)
}

// stabilized moves the given modes, if any, and then all that a search finds.
func (c *Core) stabilized(ctx context.Context, eq cores.Equation, state cores.Result, modes *cores.Modes) (cores.Result, error) {
	for range MaxMirrors {
		if modes != nil {
			loop := eq.Increment(state)
			step, err := Mirror(ctx, loop, modes, startingMargin(loop, modes))
			if err != nil {
				return state, err
			}
			state = state.Plus(step)
		}
		found, err := c.Searcher.Search(ctx, eq.Closed(state.Kt))
		if modes = found.Modes; modes == nil {
			return state, err
		}
	}
	return state, ErrTooUnstable
}
