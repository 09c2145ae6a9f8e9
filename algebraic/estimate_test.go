package algebraic_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
)

// rod is heat in n cells, heated on one stretch and sensed at one point.
func rod(n int) algebraic.Problem {
	rate := float64((n + 1) * (n + 1))
	return algebraic.Problem{
		A: sparsify(tridiagonal(n, rate, -2*rate)), R: diag(1e-3),
		B: table(n, 1, func(i, _ int) float64 { return when(i > n/5 && i < n/3, 1) }),
		C: table(1, n, func(_, j int) float64 { return when(j == 2*n/3, 1) }),
	}
}

// beside returns two problems as one in which they do not meet. Neither has an E.
func beside(p, q algebraic.Problem) algebraic.Problem {
	both := func(a, b mat.Matrix) *mat.Dense {
		ra, ca := a.Dims()
		rb, cb := b.Dims()
		m := mat.NewDense(ra+rb, ca+cb, nil)
		m.Copy(a)
		m.Slice(ra, ra+rb, ca, ca+cb).(*mat.Dense).Copy(b)
		return m
	}
	a, b := written(p), written(q)
	return algebraic.Problem{A: sparsify(both(a.A, b.A)), B: both(a.B, b.B), C: both(a.C, b.C), Q: both(a.Q, b.Q), R: both(a.R, b.R)}
}

// misleading returns problems whose residual says little about their error. Each
// is too large for the estimate to use a Schur form.
func misleading(seed uint64) map[string]algebraic.Problem {
	rng := testkit.Rand(seed)
	n := 105 + rng.IntN(20)
	// The cost hardly sees a slow mode, which yet carries most of the gain.
	slow := algebraic.Problem{A: diag(-1e-5), B: rows(1, 1+rng.Float64()), C: rows(1, 1e-5)}
	cheap := rod(n)
	cheap.R = diag(math.Pow(10, -6-3*rng.Float64()))
	windy := testkit.Grid{Side: 11, Wind: 80 * rng.Float64(), Skew: 0.4}.System(seed, 2, 2)
	units := table(121, 121, func(i, j int) float64 { return when(i == j, math.Pow(10, float64(6*(i%3-1)))) })
	steel := models.Steel(n)
	return map[string]algebraic.Problem{
		"point sensor": rod(n), "cheap control": cheap, "faint slow mode": beside(slow, rod(n)),
		"steel": {A: steel.A, E: steel.E, B: steel.B, C: steel.C},
		"mixed units": {
			A: sparsify(testkit.Mul(windy.A, units)), E: sparsify(testkit.Mul(windy.E, units)), B: windy.B, C: testkit.Mul(windy.C, units),
			R: diag(1e-6, 1e4),
		},
		"filter form": modified(windy, func(p *algebraic.Problem) { p.Form = lorica.Filter }),
		"unstable":    problemOf(testkit.Grid{Side: 11, Wind: 5, Growth: 40, Skew: 0.3}.System(seed, 2, 2)),
	}
}

func TestEstimatesAgainstTrueErrors(t *testing.T) {
	testkit.NotShort(t)
	for seed := range seeds(t, 1) {
		for name, p := range misleading(seed) {
			tol := []float64{1e-7, 1e-4, 1e-9}[seed%3]
			t.Run(fmt.Sprint(name, " ", seed), func(t *testing.T) {
				checkEstimates(t, algebraic.Riccati, riccatiSolvers, p, tol)
				solvers := lyapunovSolvers
				if name == "unstable" {
					solvers = []lorica.Solver{lorica.Auto, lorica.Dense, lorica.EKSM, lorica.RKSM}
				}
				checkEstimates(t, algebraic.Lyapunov, solvers, p, tol)
			})
		}
	}
}

// checkEstimates compares the low-rank solvers with the dense one, whose digits
// the collections test.
func checkEstimates(t *testing.T, solve solveFunc, solvers []lorica.Solver, p algebraic.Problem, tol float64) {
	t.Helper()
	want, err := solve(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
	must(t, err)
	eachSolver(t, solve, solvers[2:], p, algebraic.Settings{Tol: tol}, func(t *testing.T, s *algebraic.Solution, err error) {
		must(t, err)
		e := difference(s, want)
		if t.Logf("error %.2g, estimate %.2g", e, s.ErrorEstimate); e > tol || e > max(2*s.ErrorEstimate, 1e-3*tol) || s.ErrorEstimate > tol {
			t.Fail()
		}
	})
}

// Here rounding errors, not the iteration, decide the error, and a solver may refuse.
func TestEstimatesOfRoundingErrors(t *testing.T) {
	testkit.Long(t)
	for name, p := range map[string]algebraic.Problem{
		"4.1": ctlex41(104, 1.1, 1.08), "4.1, harder": ctlex41(104, 1.15, 1.1), "4.2": ctlex42(104, -1.2, 1.08),
		"4.4": ctlex44(35, 1.4), "4.4, harder": ctlex44(35, 1.6), "4.4, hardest": ctlex44(35, 1.8),
	} {
		p.B = p.C.T()
		for kind, solvers := range [][]lorica.Solver{lyapunovSolvers, riccatiSolvers} {
			solve := []solveFunc{algebraic.Lyapunov, algebraic.Riccati}[kind]
			t.Run(fmt.Sprint(name, " ", kind), func(t *testing.T) {
				want, err := solve(t.Context(), p, algebraic.Settings{})
				must(t, err)
				eachSolver(t, solve, solvers[2:], p, algebraic.Settings{MaxIterations: 300}, func(t *testing.T, s *algebraic.Solution, err error) {
					e := difference(s, want)
					if t.Logf("error %.2g, estimate %.2g: %v", e, s.ErrorEstimate, err); err == nil && e > 1e-8 || e > max(3*s.ErrorEstimate, 1e-11) {
						t.Fail()
					}
				})
			})
		}
	}
}

// difference is that of K, or of X if there is none.
func difference(s, want *algebraic.Solution) float64 {
	if s.K != nil {
		return testkit.RelErr(s.K, want.K)
	}
	return testkit.RelErr(full(s.X), full(want.X))
}

// By symmetry the input moves only what the output does not see.
func TestGainThatVanishesBySymmetry(t *testing.T) {
	const n = 120
	p := rod(n)
	p.B = table(n, 1, func(i, _ int) float64 { return when(i == 30 || i == n-31, 1) })
	p.C = table(1, n, func(_, j int) float64 { return when(j == 10, 1) - when(j == n-11, 1) })
	gramian, err := algebraic.Lyapunov(t.Context(), p, algebraic.Settings{})
	must(t, err)
	eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], p, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
		if must(t, err); testkit.RelErr(full(s.X), full(gramian.X)) > 1e-8 {
			t.Errorf("X is off by %.2g", testkit.RelErr(full(s.X), full(gramian.X)))
		}
	})
}

// A refusal gives the accuracy that was reached, and that tolerance is then met.
func TestAccuracyThatWasReachedCanBeAccepted(t *testing.T) {
	p := rod(110)
	eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], p, algebraic.Settings{Tol: 1e-17}, func(t *testing.T, s *algebraic.Solution, err error) {
		if checkMessage(t, err, "raise the tolerance to"); !errors.Is(err, lorica.ErrNoConvergence) || s.ErrorEstimate > 1e-10 {
			t.Fatalf("estimate %.2g: %v", s.ErrorEstimate, err)
		}
		_, err = algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: s.Solver, Tol: 8 * s.ErrorEstimate})
		must(t, err)
	})
}

// At this size auto projects, and proves stability by energy.
func TestLargeDiffusion(t *testing.T) {
	testkit.NotShort(t)
	steel := models.Steel(2500)
	p := algebraic.Problem{A: steel.A, E: steel.E, B: steel.B, C: steel.C}
	want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.RADI, Tol: 1e-11, GainOnly: true})
	must(t, err)
	s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
	must(t, err)
	if e := testkit.RelErr(s.K, want.K); e > s.ErrorEstimate || s.Residual > 1e-8 || !s.StabilityProved || s.Solver != lorica.RKSM || s.Solves > 300 {
		t.Errorf("error %.2g, estimate %.2g, residual %.2g, proved %v, by %v in %d solves", e, s.ErrorEstimate, s.Residual, s.StabilityProved, s.Solver, s.Solves)
	}
}
