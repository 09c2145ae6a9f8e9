package algebraic_test

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
)

// large is too large for the search for unstable modes to use a Schur form.
func large() testkit.System { return testkit.Grid{Side: 11, Wind: 15, Skew: 0.3}.System(1, 2, 2) }

func TestUnstableModesAreMovedWhetherSeenOrNot(t *testing.T) {
	testkit.NotShort(t)
	for name, c := range map[string]struct {
		block *mat.Dense
		seen  float64
	}{
		"unseen real":          {rows(1, 3), 0},
		"unseen, barely so":    {rows(1, 1e-5), 0},
		"unseen and very fast": {rows(1, 2e4), 0},
		"unseen remote pair":   {rows(2, 0.01, 5e3, -5e3, 0.01), 0},
		"unseen double":        {rows(2, 4, 0, 0, 4), 0},
		"unseen Jordan block":  {rows(2, 4, 1, 0, 4), 0},
		"barely seen pair":     {rows(2, 1, 30, -30, 1), 1e-7},
		"seen integrator":      {rows(1, 0), 1},
		"seen rigid body":      {rows(2, 0, 1, 0, 0), 1},
		"seen undamped":        {rows(2, 0, 40, -40, 0), 1},
	} {
		p := problemOf(withBlock(large(), c.block, 30, c.seen))
		t.Run(name, func(t *testing.T) {
			var first *algebraic.Solution
			eachSolver(t, algebraic.Riccati, lowRankRiccati, p, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				if first == nil {
					first = s
					checkRiccati(t, p, s)
				} else if e := testkit.RelErr(s.K, first.K); e > 1e-6 || !s.StabilityProved {
					t.Errorf("K differs between solvers by %.3g; proved stable: %v", e, s.StabilityProved)
				}
			})
		})
	}
}

func checkMessage(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("the error %v does not say %q", err, phrase)
	}
}

func TestAmplificationIsNamed(t *testing.T) {
	const n = 900
	duct := algebraic.Problem{
		A: sparsify(table(n, n, func(i, j int) float64 { return when(i == j+1, 15) + when(i == j, -18.5) + when(j == i+1, 5) })),
		B: table(n, 1, func(i, _ int) float64 { return when(i == n-20, 1) }),
		C: table(1, n, func(_, j int) float64 { return when(j == n-1, 1) }),
	}
	_, err := algebraic.Riccati(t.Context(), duct, algebraic.Settings{Solver: lorica.ADI})
	checkMessage(t, err, "amplifies")
	_, err = algebraic.Lyapunov(t.Context(), duct, algebraic.Settings{Solver: lorica.ADI})
	checkMessage(t, err, "amplifies")
}

// checkFailure wants the error, and a finite iterate beside it.
func checkFailure(want error, phrase string) func(*testing.T, *algebraic.Solution, error) {
	return func(t *testing.T, s *algebraic.Solution, err error) {
		t.Helper()
		for _, sentinel := range []error{lorica.ErrNoConvergence, lorica.ErrSingular, lorica.ErrNoStabilizingSolution} {
			if errors.Is(err, sentinel) != errors.Is(want, sentinel) {
				t.Fatalf("got %v, want %v", err, want)
			}
		}
		checkMessage(t, err, phrase)
		if s == nil || !(s.X.Norm() < 1e300) || !(s.Residual < 1e300) {
			t.Errorf("no iterate: %+v", s)
		}
	}
}

func TestNoStabilizingSolution(t *testing.T) {
	tooSmallGamma, err := algebraic.BoundedReal(problemOf(large()), 1e-3)
	must(t, err)
	for name, c := range map[string]struct {
		algebraic.Problem
		phrase string
	}{
		"not stabilisable":          {algebraic.Problem{A: diag(1, -1), B: rows(2, 0, 1)}, "not stabilisable"},
		"not stabilisable, rotated": {algebraic.Problem{A: rows(2, -0.28, 0.96, 0.96, 0.28), B: rows(2, -0.8, 0.6)}, "not stabilisable"},
		"no real root":              {algebraic.Problem{A: rows(1, -1), B: rows(1, 1), C: rows(1, 2), R: rows(1, -1)}, "imaginary axis"},
		"undamped, no cost":         {algebraic.Problem{A: rows(2, 0, 1, -1, 0), B: rows(2, 0, 1), C: rows(1, 0, 0)}, "imaginary axis"},
		"large, out of reach":       {problemOf(withBlock(large(), rows(2, 1, 9, -9, 1), 0, 1)), "not stabilisable"},
		"large, hidden":             {problemOf(withBlock(large(), rows(1, 2), 0, 0)), "not stabilisable"},
		"large, triple":             {problemOf(withBlock(large(), mat.DenseCopyOf(diag(2, 2, 2)), 1, 1)), "not stabilisable"},
		"large, unseen on the axis": {problemOf(withBlock(large(), rows(2, 0, 9, -9, 0), 1, 0)), "imaginary axis"},
		"large, stuck integrator":   {problemOf(withBlock(large(), rows(1, 0), 0, 1)), ""},
		"large, γ too small":        {tooSmallGamma, "imaginary axis"},
	} {
		if testing.Short() && strings.HasPrefix(name, "large") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], c.Problem, algebraic.Settings{}, checkFailure(lorica.ErrNoStabilizingSolution, c.phrase))
		})
	}
}

func TestSingularLyapunovOperator(t *testing.T) {
	grid := testkit.Grid{Side: 7, Wind: 15}.System(1, 1, 1)
	for name, p := range map[string]algebraic.Problem{
		"zero":          {A: rows(1, 0)},
		"integrator":    problemOf(withBlock(grid, rows(1, 0), 1, 1)),
		"undamped pair": problemOf(withBlock(grid, rows(2, 0, 7, -7, 0), 1, 1)),
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Lyapunov, lyapunovSolvers, p, algebraic.Settings{}, checkFailure(lorica.ErrSingular, ""))
		})
	}
	_, err := algebraic.Lyapunov(t.Context(), algebraic.Problem{A: diag(1, -1)}, algebraic.Settings{})
	checkMessage(t, err, "sum to zero")
	opposite := algebraic.Problem{A: diag(1, -1), C: rows(1, 1, 1)}
	eachSolver(t, algebraic.Lyapunov, []lorica.Solver{lorica.Auto, lorica.EKSM, lorica.RKSM}, opposite, algebraic.Settings{},
		checkFailure(lorica.ErrSingular, "sum to zero"))
}

func TestUnstableLyapunovEquation(t *testing.T) {
	p := problemOf(withBlock(testkit.Grid{Side: 7}.System(1, 1, 1), rows(1, 3), 1, 1))
	eachSolver(t, algebraic.Lyapunov, []lorica.Solver{lorica.ADI, lorica.Smith}, p, algebraic.Settings{},
		checkFailure(lorica.ErrNoConvergence, "has the eigenvalue 3;"))

	testkit.NotShort(t)
	p = problemOf(testkit.Grid{Side: 46, Growth: 30}.System(1, 1, 1))
	s, err := algebraic.Lyapunov(t.Context(), p, algebraic.Settings{})
	must(t, err)
	if s.Solver != lorica.RKSM || slices.Min(s.X.Eigenvalues()) > -0.01*s.X.Norm() {
		t.Errorf("solver %v, eigenvalues %g", s.Solver, s.X.Eigenvalues())
	}
}

func TestLimitsAndToleranceOutOfReach(t *testing.T) {
	p := problemOf(testkit.Grid{Side: 8, Wind: 15}.System(1, 2, 2))
	progressed := func(t *testing.T, s *algebraic.Solution, err error) {
		checkFailure(lorica.ErrNoConvergence, "limit")(t, s, err)
		if s.Residual >= 1 || s.Residual < 1e-8 {
			t.Errorf("residual %g", s.Residual)
		}
	}
	eachSolver(t, algebraic.Lyapunov, lyapunovSolvers[2:], p, algebraic.Settings{MaxIterations: 2}, progressed)
	eachSolver(t, algebraic.Riccati, lowRankRiccati[1:], p, algebraic.Settings{MaxIterations: 2}, progressed)
	eachSolver(t, algebraic.Riccati, lowRankRiccati[:1], p, algebraic.Settings{MaxNewtonSteps: 1}, progressed)
	eachSolver(t, algebraic.Riccati, riccatiSolvers, p, algebraic.Settings{Tol: 1e-30}, func(t *testing.T, s *algebraic.Solution, err error) {
		checkFailure(lorica.ErrNoConvergence, "rounding")(t, s, err)
		if s.Residual > 1e-12 {
			t.Errorf("residual %g", s.Residual)
		}
	})
}

// Random indefinite weights leave about two problems in five without a solution.
// In seeds 73, 123 and 158 Newton's method misses one that exists.
func TestLowRankSolversAgreeWithTheDenseOneOnExistence(t *testing.T) {
	testkit.NotShort(t)
	seeds := []uint64{73, 123, 158}
	for seed := range uint64(20) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		rng := testkit.Rand(seed)
		n, m, q, signs := 1+rng.IntN(12), 1+rng.IntN(3), 1+rng.IntN(3), rng.IntN(4)
		weight := func(order int, indefinite bool) mat.Matrix {
			d := make([]float64, order)
			for i := range d {
				if d[i] = math.Pow(10, 3*rng.Float64()-1.5); indefinite && rng.IntN(2) == 0 {
					d[i] = -d[i]
				}
			}
			return diag(d...)
		}
		p := problemOf(testkit.RandomSystem(seed, n, m, q))
		p.A = testkit.Add(p.A, []float64{0, 1.5, 1.8, 2}[rng.IntN(4)], p.E)
		p.Q, p.R = weight(q, signs&1 != 0), weight(m, signs&2 != 0)
		want, wantErr := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, lowRankRiccati, p, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				if wantErr != nil {
					checkFailure(wantErr, "")(t, s, err)
				} else if must(t, err); testkit.RelErr(s.K, want.K) > 1e-5 {
					t.Errorf("K is off by %.3g", testkit.RelErr(s.K, want.K))
				}
			})
		})
	}
}
