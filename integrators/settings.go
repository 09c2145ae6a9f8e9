package integrators

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/ldlt"
)

// Settings say how a differential equation is solved. The zero value works.
type Settings struct {
	// Steps asks for results at Steps + 1 equally spaced times, and Times for
	// results at the caller's own, rising from 0 to the horizon. They are also
	// the steps of a scheme, unless Rtol is set. With neither, lorica chooses
	// times between which linear interpolation is good to 1e-3.
	Steps int
	Times []float64

	// Scheme is the time integrator. Nil chooses flow where it can serve, and for
	// time-varying data Radau collocation. It chooses Ros4 with adaptive steps for
	// ADI, EKSM and RKSM, and for time-varying data with Dense or with Rtol.
	// Unless Rtol is set, Tol then bounds the error against the equation itself.
	Scheme Scheme
	// Solver is one of Auto, Dense, Projection, ADI, EKSM and RKSM.
	Solver lorica.Solver

	// Tol bounds the largest error over the output times, relative to the
	// largest value, against the scheme solved exactly. The norm is Frobenius's,
	// and the default 1e-8.
	Tol float64
	// Rtol, if positive, asks for adaptive steps. Their error at each output time is
	// then within three times Rtol, relative to the value at that time.
	Rtol float64
	// GainOnly says that a Riccati equation is solved for K. Tol then does not hold
	// for X, and a weight on every state costs far less. A regulator sets it itself
	// unless X is cheap.
	GainOnly bool

	// Keep says what the solution holds. KeepAt lists times, among those of Steps
	// or Times, at which it holds X besides.
	Keep   Keep
	KeepAt []float64
	// Observe, if set, is given each step once, in the order of the solve and on
	// the goroutine that called Solve. An error ends the solve, which returns it.
	Observe func(Step) error

	// Progress, if set, is called often, on the goroutine that called Solve.
	Progress func(Progress)

	resumable //nolint:unused // through checkpoint.Attach
}

// resumable lets the command continue an interrupted solve.
type resumable = checkpoint.Holder //nolint:unused // as above

// Keep says how much of a solution is stored.
type Keep int

const (
	// KeepGains stores every gain, and X at the last time reached.
	KeepGains Keep = iota
	// KeepAll stores every X too, so that a scheme's X can be evaluated at any
	// time. That of flow always can.
	KeepAll
	// KeepLast stores the last output time reached and nothing else, so memory
	// does not grow with the steps. Observe sees the others.
	KeepLast
)

// Step is the solution at the end of a time step.
type Step struct {
	T float64
	// Output says that T is one of the output times.
	Output bool
	// Gain returns K, or nil for a Lyapunov equation, and X the solution. They
	// cost nothing unless called, which must be before Observe returns. Their
	// results may be kept.
	Gain func() *mat.Dense
	X    func() ldlt.Matrix
}

// Progress tells how far a solve has come.
type Progress struct {
	// Fraction is a guess at the share of the work that is done. It never falls.
	Fraction float64
	// T is the time reached. It stands still while a basis grows.
	T float64
	// Rank is the number of columns of the present factor or basis.
	Rank int
	// Iterations counts the inner iterations so far.
	Iterations int
}

// Stats describe a solve.
type Stats struct {
	// Scheme and Solver are those that were used.
	Scheme Scheme
	Solver lorica.Solver
	// ErrorEstimate estimates the error that Settings.Tol bounds.
	ErrorEstimate float64
	// StepError estimates the error that the time steps make, against the equation
	// itself. At each output time it is relative to the largest value from then on,
	// in the order of the solve. It is 0 for flow, and NaN if it could not be found.
	StepError float64
	// Rank is that of X at the last time reached.
	Rank int
	// GainOnly says that the weights have full rank, or nearly, and that the solve
	// found K without X. Rank is then 0. Asking for X solves again if X fits, and
	// otherwise gives lorica.ErrTooLarge or a matrix of order 0.
	GainOnly bool
	// Basis is the order of the dense equation, or 0 if there was none.
	Basis int
	// Steps counts time steps, Rejected the adaptive ones that were tried in vain,
	// and Iterations the inner iterations.
	Steps, Rejected, Iterations int
	// Factorizations counts those of A + pE and of E, and Solves the columns
	// solved with them.
	Factorizations, Solves int
	// Decompositions counts the Schur forms that a scheme's dense equations took.
	Decompositions int
}
