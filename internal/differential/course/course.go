// Package course holds what every integrator shares: the plan that it is given,
// and the points that it emits.
package course

import (
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Plan is what is asked of an integrator.
type Plan struct {
	Horizon float64
	// Times are the output times, rising from 0 to Horizon, and the steps of a
	// scheme unless Rtol is set. If there are none, the integrator chooses times
	// between which the gain, or X where there is no gain, is linear to
	// LinearTol.
	Times []float64
	// Tol bounds the error against the scheme solved exactly, relative to the
	// largest value over the output times.
	Tol float64
	// Rtol, if positive, asks for adaptive steps.
	Rtol float64
	// Hold says that the input is constant between the Times, which are equally spaced.
	// The gain of a point is then that of the sample which ends there.
	Hold bool
}

// LinearTol is the accuracy of linear interpolation between times that lorica
// chooses, relative to the largest value.
const LinearTol = 1e-3

// Point is the solution at one time. An integrator emits points in order,
// beginning at time 0, and never changes their matrices afterwards.
type Point struct {
	T float64
	// Output says that T is an output time, not only the end of a step.
	Output bool
	// Knot says that interpolation between the steps of a scheme needs this point,
	// and Kink that it must not reach across it.
	Knot, Kink bool
	// Inner says that T is only a knot, inside a step.
	Inner bool
	// Y is the solution of an equation.Small, X that of an equation.Equation.
	Y dense.Mat
	X lowrank.Matrix
	// Kt is the transposed gain, in the same coordinates.
	Kt dense.Mat
	// Iterations counts the inner iterations since the last point.
	Iterations int
}

// ErrEscape is the cause in the lorica.TimeError of a finite escape time.
var ErrEscape = fmt.Errorf("%w: the solution becomes infinite; shorten the horizon, or make the weights definite", lorica.ErrFiniteEscape)

// Numerical reports whether err is a failure that a shorter step might avoid.
func Numerical(err error) bool {
	return errors.Is(err, lorica.ErrNoConvergence) || errors.Is(err, lorica.ErrSingular) ||
		errors.Is(err, lorica.ErrNoStabilizingSolution)
}
