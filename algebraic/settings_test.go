package algebraic_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/pencil"
)

func windy() algebraic.Problem {
	return problemOf(testkit.Grid{Side: 8, Wind: 40, Skew: 0.4}.System(2, 2, 2))
}

func unstable() algebraic.Problem {
	return problemOf(testkit.Grid{Side: 8, Wind: 5, Growth: 40, Skew: 0.3}.System(3, 2, 2))
}

func TestShiftStrategies(t *testing.T) {
	p := windy()
	for name, s := range map[string]algebraic.Settings{
		"Penzl":      {ShiftStrategy: algebraic.PenzlShifts},
		"Wachspress": {ShiftStrategy: algebraic.WachspressShifts},
		"one shift":  {ShiftStrategy: algebraic.PenzlShifts, ShiftCount: 1},
		"given":      {Shifts: []complex128{-100, -300 - 400i, -300 + 400i, -900 + 200i}},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Lyapunov, []lorica.Solver{lorica.ADI, lorica.Smith}, p, s, func(t *testing.T, got *algebraic.Solution, err error) {
				must(t, err)
				checkLyapunov(t, p, got, 1e-8)
				// The rest are those of E, and of A for the Ritz values.
				if want := map[string]int{"one shift": 3, "given": 4}[name]; want > 0 && got.Factorizations != want {
					t.Errorf("%d factorisations, want %d", got.Factorizations, want)
				}
			})
			eachSolver(t, algebraic.Riccati, lowRankRiccati[:2], p, s, func(t *testing.T, got *algebraic.Solution, err error) {
				must(t, err)
				checkRiccati(t, p, got)
			})
		})
	}
}

func TestEveryForcingAndLineSearch(t *testing.T) {
	testkit.NotShort(t)
	p := windy()
	p.R = diag(1e-6, 1e-5)
	for forcing := range algebraic.QuadraticForcing + 1 {
		for search := range algebraic.NoLineSearch + 1 {
			t.Run(fmt.Sprint(forcing, search), func(t *testing.T) {
				s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.ADI, Forcing: forcing, LineSearch: search})
				must(t, err)
				checkRiccati(t, p, s)
				if (s.LineSearches == 0) != (search == algebraic.NoLineSearch) {
					t.Errorf("%d line searches", s.LineSearches)
				}
			})
		}
	}
}

func TestWarmStartsAndGainOnly(t *testing.T) {
	p := unstable()
	p.R, p.S = diag(1e-4, 1e-3), testkit.Scale(1e-5, testkit.Normal(testkit.Rand(1), 64, 2))
	want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
	must(t, err)
	cold, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.ADI})
	must(t, err)
	for name, settings := range map[string]algebraic.Settings{
		"X0":                   {X0: want.X.Scale(1.001)},
		"K0":                   {K0: testkit.Scale(1.001, want.K)},
		"K0 of the wrong sign": {K0: testkit.Scale(-1, want.K)},
		"gain only":            {GainOnly: true},
		"gain only from X0":    {GainOnly: true, X0: want.X.Scale(1.001)},
		"gain only, huge peak": {GainOnly: true, K0: testkit.Scale(1e5, want.K), LineSearch: algebraic.NoLineSearch},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, lowRankRiccati[:3], p, settings, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				if e := testkit.RelErr(s.K, want.K); e > 1e-7 || (s.X.Rank() == 0) != settings.GainOnly {
					t.Errorf("K is off by %.3g; X has rank %d", e, s.X.Rank())
				}
				if len(name) == 2 && (s.NewtonSteps > 3 || s.NewtonSteps >= cold.NewtonSteps) {
					t.Errorf("%d Newton steps, and %d from a cold start", s.NewtonSteps, cold.NewtonSteps)
				}
			})
		})
	}
}

// realPencil hides everything but the interface, and refuses complex shifts.
type realPencil struct{ pencil.Pencil }

func (realPencil) Traits() pencil.Traits { return pencil.Traits{RealOnly: true} }

func (p realPencil) Factor(ctx context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	if imag(beta) != 0 {
		return nil, errors.New("complex shift")
	}
	return p.Pencil.Factor(ctx, alpha, beta)
}

func TestCallersPencilWithRealShiftsAndNoMemory(t *testing.T) {
	p := windy()
	inner, err := pencil.New(t.Context(), p.A, p.E)
	must(t, err)
	own := algebraic.Problem{Pencil: realPencil{inner}, B: p.B, C: p.C}
	eachSolver(t, algebraic.Riccati, riccatiSolvers, own, algebraic.Settings{FactorBytes: 1}, func(t *testing.T, s *algebraic.Solution, err error) {
		must(t, err)
		checkRiccati(t, p, s)
	})
}

func TestRepeatableAndLeavesInputsAlone(t *testing.T) {
	p, copied := unstable(), unstable()
	for _, solver := range riccatiSolvers[1:] {
		var history []float64
		settings := algebraic.Settings{Solver: solver, Progress: func(p algebraic.Progress) { history = append(history, p.Residual) }}
		first, err := algebraic.Riccati(t.Context(), p, settings)
		must(t, err)
		second, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: solver})
		must(t, err)
		if !mat.Equal(first.K, second.K) || len(history) == 0 || !slices.Equal(history, second.History) {
			t.Errorf("%v: two runs differ", solver)
		}
	}
	if !mat.Equal(p.A, copied.A) || !mat.Equal(p.E, copied.E) || !mat.Equal(p.B, copied.B) || !mat.Equal(p.C, copied.C) {
		t.Error("the inputs changed")
	}
}

func TestCancellationGivesTheIterateSoFar(t *testing.T) {
	for _, solver := range lowRankRiccati {
		ctx, cancel := context.WithCancel(t.Context())
		s, err := algebraic.Riccati(ctx, windy(), algebraic.Settings{Solver: solver, Progress: func(p algebraic.Progress) {
			if p.Step == 2 {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) || s == nil || len(s.History) != 2 || s.X.Rank() == 0 {
			t.Errorf("%v: %v, %+v", solver, err, s)
		}
	}
}

func TestAutoChoosesBySizeAndWidth(t *testing.T) {
	testkit.NotShort(t)
	big := problemOf(testkit.Grid{Side: 22}.System(1, 1, 1))
	wide := big
	wide.C = nil
	for _, c := range []struct {
		algebraic.Problem
		lyapunov, riccati lorica.Solver
	}{{windy(), lorica.Dense, lorica.Dense}, {big, lorica.ADI, lorica.RADI}, {wide, lorica.Dense, lorica.Dense}} {
		lyapunov, err := algebraic.Lyapunov(t.Context(), c.Problem, algebraic.Settings{})
		must(t, err)
		riccati, err := algebraic.Riccati(t.Context(), c.Problem, algebraic.Settings{})
		if must(t, err); lyapunov.Solver != c.lyapunov || riccati.Solver != c.riccati {
			t.Errorf("got %v and %v, want %v and %v", lyapunov.Solver, riccati.Solver, c.lyapunov, c.riccati)
		}
	}
}

func TestRoundingInQAndDuplicateTriplets(t *testing.T) {
	p := algebraic.Problem{A: diag(-3, -1), B: rows(2, 1, 1), Q: rows(2, 2e8, math.Nextafter(1e8, 2e8), 1e8, 2e8)}
	triplets := p
	triplets.A = sparse.NewCOO(2, 2, []int{0, 0, 0, 1}, []int{0, 0, 0, 1}, []float64{-1, -1, -1, -1})
	eachSolver(t, algebraic.Riccati, riccatiSolvers, triplets, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
		must(t, err)
		checkRiccati(t, p, s)
	})
}

func TestBadInputIsNamed(t *testing.T) {
	good := algebraic.Problem{A: diag(-3, -1), B: rows(2, 1, 1)}
	x3, err := ldlt.New(testkit.Eye(3), nil)
	must(t, err)
	check := func(name string, s *algebraic.Solution, err error) {
		if !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), name) || s != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, settings := range map[string]algebraic.Settings{
		"Tol": {Tol: math.NaN()}, "smith": {Solver: lorica.Smith}, "projection": {Solver: lorica.Projection}, "Solver": {Solver: 99},
		"MaxIterations": {MaxIterations: -1}, "Forcing": {Forcing: 9}, "LineSearch": {LineSearch: -1}, "Shifts": {Shifts: []complex128{1i}},
		"K0": {K0: rows(2, 1, 1)}, "X0": {X0: x3},
	} {
		s, err := algebraic.Riccati(t.Context(), good, settings)
		check(name, s, err)
	}
	for name, settings := range map[string]algebraic.Settings{"radi": {Solver: lorica.RADI}, "GainOnly": {GainOnly: true}} {
		s, err := algebraic.Lyapunov(t.Context(), good, settings)
		check(name, s, err)
	}
	for name, p := range map[string]algebraic.Problem{
		"A": {}, "B": {A: good.A}, "Q": {A: good.A, B: good.B, Q: rows(2, 2, 1, 0, 2)}, "R": {A: good.A, B: good.B, R: rows(1, 0)},
	} {
		s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
		check(name, s, err)
	}
}

func TestExtremeMagnitudesNeverGiveAWrongAnswer(t *testing.T) {
	magnitudes := []float64{1e-300, 1e-150, 1, 1e150, 1e300}
	for _, a := range magnitudes {
		for _, b := range magnitudes {
			for _, c := range magnitudes[1:] {
				p := algebraic.Problem{A: rows(2, -a, 0, 0, -a), B: rows(2, b, 0), C: rows(1, c, 0)}
				// K = c/(r + √(r² + 1)) with r = a/(bc), in logarithms.
				r := math.Log(a) - math.Log(b) - math.Log(c)
				if r < 30 {
					r = math.Asinh(math.Exp(r)) - math.Ln2
				}
				want := math.Exp(math.Log(c) - r - math.Ln2)
				for _, solver := range riccatiSolvers[1:] {
					s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: solver})
					if err == nil && !(math.Abs(s.K.At(0, 0)-want) <= 1e-6*want+1e-300) {
						t.Errorf("a = %g, b = %g, c = %g, %v: K = %g, want %g", a, b, c, solver, s.K.At(0, 0), want)
					}
				}
			}
		}
	}
}
