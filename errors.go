package lorica

import "errors"

// Every error of this module, other than one of a context, a file system or a
// caller's callback, wraps one of these values.
var (
	// ErrInput: the data or the settings are wrong, or of a kind that lorica
	// does not support. The message names the variable.
	ErrInput = errors.New("invalid input")
	// ErrTooLarge: the job exceeds a stated limit or the machine's memory.
	ErrTooLarge = errors.New("too large")
	// ErrNoConvergence: the tolerance was not reached.
	ErrNoConvergence = errors.New("no convergence")
	// ErrSingular: a matrix A + pE, or a Lyapunov operator, is singular to
	// working precision.
	ErrSingular = errors.New("singular operator")
	// ErrNoStabilizingSolution: the algebraic Riccati equation has no solution
	// that makes the closed loop stable.
	ErrNoStabilizingSolution = errors.New("no stabilising solution")
	// ErrFiniteEscape: the solution becomes infinite inside the horizon.
	ErrFiniteEscape = errors.New("finite escape time")
)
