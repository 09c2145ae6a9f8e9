package algebraic

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores/dispatch"
	"github.com/lorica-go/lorica/internal/algebraic/cores/newton"
	"github.com/lorica-go/lorica/internal/algebraic/cores/shifts"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// Settings say how to solve. The zero value works.
type Settings struct {
	// Solver is any but lorica.Projection. lorica.ADI solves a Riccati equation
	// by Newton's method, with ADI inside.
	Solver lorica.Solver
	// Tol bounds the estimated relative error of K, or of X in a Lyapunov equation.
	// It holds in the Frobenius norm, both in the caller's units and in natural
	// ones. The default is 1e-8.
	Tol float64
	// MaxIterations bounds the steps of each ADI iteration (5000 by default) or
	// the extensions of a Krylov basis (500). MaxNewtonSteps is 60 by default.
	MaxIterations, MaxNewtonSteps int
	// FactorBytes bounds the memory of the factorisations that are kept for reuse.
	// The default is a quarter of the machine's.
	FactorBytes int64

	// ShiftStrategy chooses the shifts of ADI, RADI and Smith, unless Shifts is given.
	ShiftStrategy ShiftStrategy
	// ShiftCount is the length of a cycle of Penzl's or Wachspress's shifts. By
	// default it is 20 for Penzl, what Tol needs for Wachspress, and 8 for Smith.
	ShiftCount int
	// Shifts are used in a cycle. Their real parts are negative. A complex shift
	// stands for itself and its conjugate, which may follow it.
	Shifts []complex128

	// Forcing and LineSearch tune Newton's method.
	Forcing    Forcing
	LineSearch LineSearch

	// X0 is an iterate for a low-rank solver to start from, such as the solution
	// of a nearby problem.
	X0 ldlt.Matrix
	// K0 is a stabilising m×n feedback for a low-rank Riccati solver to start from.
	// None is needed, and one that does not stabilise is passed over.
	K0 mat.Matrix
	// GainOnly asks for K alone. ADI and RADI then never store X, and the residual
	// is the one that they track.
	GainOnly bool

	// Progress, if not nil, is called after each outer iteration, on the caller's goroutine.
	Progress func(Progress)
}

// ShiftStrategy is a way of choosing the shifts of ADI.
type ShiftStrategy int

const (
	// ProjectionShifts are Ritz values from the latest iterates, picked where the
	// residual is largest. The Smith solver takes this value as WachspressShifts.
	ProjectionShifts ShiftStrategy = iota
	// PenzlShifts are Ritz values from both ends of the spectrum, picked by
	// Penzl's min-max heuristic.
	PenzlShifts
	// WachspressShifts are optimal for an elliptic region around those Ritz values.
	WachspressShifts
)

// Forcing says by what factor η the inner solve of Newton step k lowers the residual.
type Forcing int

const (
	// AdaptiveForcing stops at η ≤ 0.1 once the quadratic term, which no inner
	// solve removes, is ten times what is left.
	AdaptiveForcing Forcing = iota
	// ExactSolves solves every step to a tenth of the final tolerance.
	ExactSolves
	// LinearForcing has η = 0.1.
	LinearForcing
	// SuperlinearForcing has η = 1/(k³ + 1).
	SuperlinearForcing
	// QuadraticForcing has η = min(0.1, 0.9·relative residual).
	QuadraticForcing
)

// LineSearch is a way of choosing the length of a Newton step whose full length
// does not lower the residual fivefold.
type LineSearch int

const (
	// ExactLineSearch minimises the residual over lengths in (0, 2].
	ExactLineSearch LineSearch = iota
	// ArmijoLineSearch halves the length until the residual falls.
	ArmijoLineSearch
	// NoLineSearch takes full steps.
	NoLineSearch
)

// checked returns s with its default tolerance, or its faults.
func (s Settings) checked(kind equation.Kind) (Settings, error) {
	var f check.Faults
	s.Tol = f.Tolerance("Tol", s.Tol, 1e-8)
	name, foreign, own := "Lyapunov", lorica.RADI, lorica.Smith
	if kind == equation.Riccati {
		name, foreign, own = "Riccati", own, foreign
	} else if s.GainOnly || !check.Absent(s.K0) {
		f.Add("GainOnly or K0", "is set, but a Lyapunov equation has no gain")
	}
	if s.Solver < lorica.Auto || s.Solver > lorica.RADI || s.Solver == lorica.Projection || s.Solver == foreign {
		f.Add("Solver", fmt.Sprintf("is %v, but an algebraic %s equation takes auto, dense, adi, eksm, rksm or %v", s.Solver, name, own))
	}
	for _, c := range []struct {
		name string
		ok   bool
	}{
		{"MaxIterations", s.MaxIterations >= 0},
		{"MaxNewtonSteps", s.MaxNewtonSteps >= 0},
		{"FactorBytes", s.FactorBytes >= 0},
		{"ShiftCount", s.ShiftCount >= 0 && s.ShiftCount <= 10_000},
		{"ShiftStrategy", s.ShiftStrategy >= 0 && s.ShiftStrategy <= WachspressShifts},
		{"Forcing", s.Forcing >= 0 && s.Forcing <= QuadraticForcing},
		{"LineSearch", s.LineSearch >= 0 && s.LineSearch <= NoLineSearch},
	} {
		if !c.ok {
			f.Add(c.name, "is out of range")
		}
	}
	for _, p := range s.Shifts {
		if !(real(p) < 0) || cmplx.IsInf(p) || cmplx.IsNaN(p) {
			f.Add("Shifts", fmt.Sprintf("holds %g, but every shift must be finite with a negative real part", p))
			break
		}
	}
	if s.X0.Rank() > 0 && !check.Absent(s.K0) {
		f.Add("X0", "and K0 are both given; give one")
	}
	return s, f.Err()
}

// options relies on the constants here being in the order of the cores' own.
func (s Settings) options() dispatch.Options {
	o := dispatch.Options{
		Shifts:  shifts.Settings{Strategy: shifts.Strategy(s.ShiftStrategy), Count: s.ShiftCount},
		Forcing: newton.Forcing(s.Forcing), LineSearch: newton.LineSearch(s.LineSearch),
		Limit: s.MaxIterations, NewtonLimit: s.MaxNewtonSteps, GainOnly: s.GainOnly,
	}
	for i := 0; i < len(s.Shifts); i++ {
		p := s.Shifts[i]
		if imag(p) != 0 && i+1 < len(s.Shifts) && s.Shifts[i+1] == cmplx.Conj(p) {
			i++
		}
		// A pair that is real to rounding has no independent imaginary part.
		if math.Abs(imag(p)) < -1e-8*real(p) {
			p = complex(real(p), 0)
		}
		o.Shifts.Given = append(o.Shifts.Given, p)
	}
	return o
}
