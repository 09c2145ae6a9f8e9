// Package certify drives a core until its answer stands up to independent
// checks: an estimate of its error, the residual recomputed from the factors
// that are returned, and the stability of the closed loop.
package certify

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Job is an equation and what is asked of its solution.
type Job struct {
	// Equation is Whole, with the cross term taken into A and the constant term.
	cores.Equation
	Whole *equation.Equation
	// Tol bounds the relative error of K, or of X if there is no K. The relative
	// residual is brought below it too, unless rounding prevents that.
	Tol float64
	// Scale is the norm of the constant term, and usersScale that in the user's
	// units. If they are zero, the quadratic term stands in for it.
	Scale, usersScale float64
	// GainOnly says that the cores keep no X, so their own residual must do.
	GainOnly bool
}

// NewJob returns the job of solving eq.
func NewJob(eq *equation.Equation, tol float64) Job {
	j := Job{Equation: cores.Equation{Op: eq.Op, B: eq.B, W: eq.Constant(), Rinv: eq.Rinv}, Whole: eq, Tol: tol}
	j.Scale, j.usersScale = j.W.NormOver(j.Op.Ranks), j.usersNorm(j.W)
	if !eq.S.Empty() {
		j.Kt = dense.Mul(eq.S, eq.Rinv)
		if whole := eq.W.NormOver(j.Op.Ranks); j.Scale <= 1e3*cores.Eps*whole { // zero but for rounding
			j.Scale, j.usersScale = whole, j.usersNorm(eq.W)
		}
	}
	return j
}

// Answer is a solution, or beside an error the best iterate.
type Answer struct {
	// Equation has the units of X and Gain, and so lifts them.
	Equation *equation.Equation
	X        lowrank.Matrix
	// Gain is the whole of Kᵀ, with the cross term.
	Gain dense.Mat
	// Relative is the residual in the user's units. It is recomputed from
	// X, unless the job is GainOnly.
	Relative float64
	// Estimate is the error that Tol bounds. It is infinite if it is not known.
	Estimate float64
	// Stable says that the closed loop was shown to be stable.
	Stable bool
	// Open, if not empty, says what keeps it from being shown.
	Open string
	cores.Counts
}

// Answer returns state as an answer whose error is not known.
func (j Job) Answer(state cores.Result) Answer {
	e := j.evaluateState(state)
	e.Counts = state.Counts
	return j.answer(e)
}

// evaluateState recomputes what it can.
func (j Job) evaluateState(state cores.Result) evaluated {
	if !j.GainOnly {
		return j.evaluate(state.X, state.Remainder)
	}
	return evaluated{state, max(j.usersNorm(j.Increment(state).W), 4*cores.Eps*max(j.usersScale, j.usersQuadratic(state.Kt)))}
}

func (j Job) answer(e evaluated) Answer {
	return Answer{Equation: j.Whole, X: e.X, Gain: j.gain(e.Result), Relative: j.relative(e.users, e.Kt), Estimate: math.Inf(1), Counts: e.Counts}
}

// Relative returns the norm of a residual as Answer.Relative has it. Scale may not be zero.
func (j Job) Relative(residual lowrank.Matrix) float64 {
	return j.usersNorm(residual) / j.usersScale
}

// ErrRounding is wrapped by the error for a tolerance that rounding puts out of reach.
var ErrRounding = fmt.Errorf("%w", lorica.ErrNoConvergence)

// Shortfall returns the error of an answer that cannot be improved, or nil if it
// meets the tolerance.
func (j Job) Shortfall(a Answer) error {
	subject := "X"
	switch {
	case math.IsNaN(a.Relative) || !j.Op.Ranks.Finite(a.Gain):
		return fmt.Errorf("%w: the solution overflows; rescale the data", lorica.ErrNoConvergence)
	case a.Estimate <= j.Tol:
		return nil
	case j.Quadratic():
		subject = "K"
	}
	if a.Estimate > 0.1 {
		return fmt.Errorf("%w: rounding errors leave no digit of %s certain, since the equation is too ill-conditioned for this solver",
			ErrRounding, subject)
	}
	// Another run meets other rounding errors, which may be several times these.
	advice := min(8*a.Estimate, 0.5)
	unit := math.Pow(10, math.Floor(math.Log10(advice)))
	return fmt.Errorf("%w: rounding errors keep the error of %s at about %.1e, above the tolerance %.2g; to accept that, raise the tolerance to %.0e",
		ErrRounding, subject, a.Estimate, j.Tol, unit*math.Ceil(advice/unit))
}

func (j Job) gauge() cores.Gauge { return cores.NewGauge(j.Op, j.Whole.R) }

func (j Job) gain(state cores.Result) dense.Mat {
	if !j.Quadratic() {
		return state.Kt
	}
	return j.Closed(state.Kt).Kt
}

func (j Job) usersNorm(dual lowrank.Matrix) float64 {
	return lowrank.NormOf(j.Op.Ranks, dual.D, j.Op.UserDual(dual.L))
}

// relative takes the norm of a residual in the user's units.
func (j Job) relative(residual float64, kt dense.Mat) float64 {
	if residual == 0 {
		return 0
	}
	if j.usersScale > 0 {
		return residual / j.usersScale
	}
	return residual / j.usersQuadratic(kt)
}

func (j Job) usersQuadratic(kt dense.Mat) float64 {
	return j.usersNorm(lowrank.Matrix{L: kt, D: j.Whole.R})
}

// quadraticTerm returns ‖KᵀRK‖.
func (j Job) quadraticTerm(state cores.Result) float64 {
	return lowrank.Matrix{L: state.Kt, D: j.Whole.R}.NormOver(j.Op.Ranks)
}

func (j Job) scale(state cores.Result) float64 { return cmp.Or(j.Scale, j.quadraticTerm(state)) }
