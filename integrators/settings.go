package integrators

import "github.com/lorica-go/lorica"

// Settings say how a differential equation is solved. The zero value works.
type Settings struct {
	// Steps asks for results at Steps + 1 equally spaced times, and Times for
	// results at the caller's own, rising from 0 to the horizon. They are also
	// the steps of a scheme, unless Rtol is set. With neither, lorica chooses
	// times between which linear interpolation is good to 1e-3.
	Steps int
	Times []float64

	// Scheme is the time integrator. Nil chooses: flow for constant coefficients.
	Scheme Scheme
	// Solver is one of Auto, Dense, Projection, ADI, EKSM and RKSM.
	Solver lorica.Solver

	// Tol bounds the largest error over the output times, relative to the
	// largest value, against the scheme solved exactly. The norm is Frobenius's,
	// and the default 1e-8.
	Tol float64
	// Rtol, if positive, asks for adaptive steps with this relative tolerance.
	Rtol float64

	// Progress, if set, is called often, on the goroutine that called Solve.
	Progress func(Progress)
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
	// Rank is that of X at the last time reached.
	Rank int
	// Basis is the order of the dense equation, or 0 if there was none.
	Basis int
	// Steps counts time steps, and Iterations the inner iterations of all of them.
	Steps, Iterations int
	// Factorizations counts those of A + pE and of E, and Solves the columns
	// solved with them.
	Factorizations, Solves int
}
