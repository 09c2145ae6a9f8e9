package algebraic

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/ldlt"
)

// Solution is the answer, or beside an error the best iterate.
type Solution struct {
	// X has rank 0 with Settings.GainOnly.
	X ldlt.Matrix
	// GainOnly says that X is left out: on request, or because the weights have so
	// high a rank that X would not fit. In that case it is a matrix of order 0. With
	// such weights there is no residual, and Residual repeats ErrorEstimate.
	GainOnly bool
	// K is the m×n gain, or nil for a Lyapunov equation. In filter form it is q×n,
	// the transpose of the Kalman gain.
	K *mat.Dense
	// ErrorEstimate estimates the error that Settings.Tol bounds. Beside an error
	// it is the accuracy that was reached, or infinite if that is not known.
	ErrorEstimate float64
	// Residual is relative to the constant term CᵀQC − S R⁻¹Sᵀ, or to KᵀRK if that
	// is zero, in the Frobenius norm. It is recomputed from the factors of X, and may
	// exceed Settings.Tol where rounding errors or the units make it large.
	Residual float64
	// StabilityProved says that the closed loop of a Riccati solution was shown to
	// be stable. If it is false beside a nil error, a search found no unstable mode
	// but ran out of steps, as it may on large, lightly damped systems.
	StabilityProved bool
	// StabilityOpen says, for a vibrating structure, what is then left open.
	StabilityOpen string
	// Solver is the one that finished the work. It is never lorica.Auto.
	Solver lorica.Solver
	// History holds the relative residual after each outer iteration: a Newton
	// step, an ADI step or pair of steps, or a projected solve.
	History []float64
	Stats
}

// Stats counts work.
type Stats struct {
	// Iterations counts ADI steps, a complex pair as two, or extensions of a
	// Krylov basis. The search for unstable modes is not in it.
	Iterations int
	// NewtonSteps counts Newton steps, and LineSearches those not of length 1.
	NewtonSteps, LineSearches int
	// Factorizations counts those of A + pE and of E, and Solves the right-hand
	// sides solved with them.
	Factorizations, Solves int
}

// Progress is the state of a solve after an outer iteration.
type Progress struct {
	// Step counts the outer iterations so far.
	Step int
	// Residual is the relative residual that the iteration tracks.
	Residual float64
}
