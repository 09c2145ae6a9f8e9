package lqr_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

func number(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }

func forBothSolvers(t *testing.T, test func(t *testing.T, s lqr.Settings)) {
	for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection} {
		t.Run(solver.String(), func(t *testing.T) { test(t, lqr.Settings{Steps: 8, Solver: solver}) })
	}
}

func TestScalarClosedForms(t *testing.T) {
	const horizon = 3
	integrator := lqr.Problem{A: number(0), B: number(1), C: number(1), Horizon: horizon}
	terminal := func(g float64) lqr.Problem {
		p := integrator
		p.Q, p.Qf = number(0), number(g)
		return p
	}
	cases := map[string]struct {
		p    lqr.Problem
		gain func(toGo float64) float64
	}{
		"tanh":               {integrator, math.Tanh},
		"terminal cost":      {terminal(5), func(s float64) float64 { return 1 / (1.0/5 + s) }},
		"huge terminal cost": {terminal(1e14), func(s float64) float64 { return 1 / (1e-14 + s) }},
	}
	forBothSolvers(t, func(t *testing.T, uniform lqr.Settings) {
		chosen, uneven := uniform, uniform
		chosen.Steps, uneven.Steps, uneven.Times = 0, 0, []float64{0, 0.1, 1.7, 2.999, horizon}
		for name, c := range cases {
			for _, s := range []lqr.Settings{uniform, chosen, uneven} {
				gains, sol := solveGains(t, c.p, s)
				if sol.Times[0] != 0 || sol.Times[len(gains)-1] != horizon {
					t.Fatalf("%s: times %v", name, sol.Times)
				}
				for i, at := range sol.Times {
					// Near T the rounding of t itself shows in a gain this steep.
					if toGo := horizon - at; toGo == 0 || toGo > 1e-5 {
						if got, want := gains[i].At(0, 0), c.gain(toGo); math.Abs(got-want) > 1e-9*want {
							t.Errorf("%s: K(%g) = %.12g, want %.12g", name, at, got, want)
						}
					}
				}
			}
		}
	})
}

func TestLongHorizonReachesTheAlgebraicGain(t *testing.T) {
	c := mat.NewDense(1, 3, []float64{1, 1, 0})
	p := lqr.Problem{A: mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, 1, -1, -1, -1}), B: mat.NewDense(3, 1, []float64{0, 0, 1}), C: c, Horizon: 1e3}
	forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
		gains, _ := solveGains(t, p, s)
		if want := mat.NewDense(1, 3, []float64{0.414214, 1.324393, 0.910180}); !mat.EqualApprox(gains[0], want, 1e-6) {
			t.Errorf("K(0) = %v", mat.Formatted(gains[0]))
		}
	})
}

func TestUnstableModesThatAreHidden(t *testing.T) {
	a := mat.NewDiagDense(2, []float64{1, -1})
	limit := math.Sqrt2 - 1
	forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
		second := mat.NewDense(2, 1, []float64{0, 1})
		for name, p := range map[string]lqr.Problem{
			"from the input":  {A: a, B: second, Horizon: 30},
			"from the output": {A: a, B: mat.NewDense(2, 1, []float64{1, 1}), C: second.T(), Horizon: 1e6},
		} {
			gains, _ := solveGains(t, p, s)
			if miss := testkit.RelErr(gains[0], mat.NewDense(1, 2, []float64{0, limit})); miss > 1e-8 {
				t.Errorf("%s: K(0) = %v", name, mat.Formatted(gains[0]))
			}
		}
		if _, err := lqr.Solve(t.Context(), lqr.Problem{A: a, B: second, Horizon: 1e4}, s); !errors.Is(err, lorica.ErrNoConvergence) {
			t.Errorf("a cost that overflows gave %v", err)
		}
	})
}

func TestNothingToDo(t *testing.T) {
	p := variations[1].problem(5)
	p.C = mat.NewDense(3, 25, nil)
	forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
		for _, s.Steps = range []int{0, 4} {
			gains, sol := solveGains(t, p, s)
			ks, w := sol.FactoredGains()
			if mat.Norm(gains[0], 2) != 0 || sol.Stats.Rank != 0 || sol.Initial().Rank() != 0 || mat.Norm(testkit.Mul(ks[0], w), 2) != 0 {
				t.Errorf("K(0) = %v, %+v", mat.Formatted(gains[0]), sol.Stats)
			}
		}
	})
}

func TestEquivalentProblemsHaveTheSameGain(t *testing.T) {
	base := variations[1].problem(9)
	want := plainGains(base, 8)
	c := mat.DenseCopyOf(base.C)
	for name, change := range map[string]func(p *lqr.Problem){
		"repeated and zero outputs": func(p *lqr.Problem) {
			p.C = testkit.Mul(mat.NewDense(5, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0}), c)
			p.Q = mat.NewDiagDense(5, []float64{0.25, 1, 7, 1, 0.75})
		},
		"units of the system": func(p *lqr.Problem) {
			p.A, p.E, p.B = testkit.Scale(1e-9, p.A), testkit.Scale(1e-9, p.E), testkit.Scale(1e-9, p.B)
		},
		"units of the cost": func(p *lqr.Problem) {
			p.C, p.R = testkit.Scale(1e6, c), testkit.Scale(1e12, testkit.Eye(2))
		},
		"units of one output": func(p *lqr.Problem) {
			p.C = testkit.Mul(mat.NewDiagDense(3, []float64{1e-8, 1, 1e8}), c)
			p.Q = mat.NewDiagDense(3, []float64{1e16, 1, 1e-16})
		},
		"units of time": func(p *lqr.Problem) {
			p.E, p.Horizon = testkit.Scale(1e7, p.E), 1e7*p.Horizon
		},
		"signs": func(p *lqr.Problem) {
			p.A, p.E, p.B = testkit.Scale(-1, p.A), testkit.Scale(-1, p.E), testkit.Scale(-1, p.B)
		},
		"duplicate triplets": func(p *lqr.Problem) {
			rows, cols, values := []int{0, 0}, []int{0, 0}, []float64{3, -3}
			p.A.(*sparse.CSR).DoNonZero(func(i, j int, v float64) {
				rows, cols, values = append(rows, i, i), append(cols, j, j), append(values, v/4, 3*v/4)
			})
			p.A = sparse.NewCOO(81, 81, rows, cols, values)
		},
	} {
		t.Run(name, func(t *testing.T) {
			forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
				p := base
				change(&p)
				got, _ := solveGains(t, p, s)
				if miss := testkit.SeriesErr(got, want); miss > 1e-8 {
					t.Errorf("K is off by %.1e", miss)
				}
			})
		})
	}
}

func TestChosenTimesInterpolateLinearly(t *testing.T) {
	oscillator := lqr.Problem{A: mat.NewDense(2, 2, []float64{0, 40, -40, -0.1}), B: mat.NewDense(2, 1, []float64{0, 1}), C: mat.NewDense(1, 2, []float64{1, 0}), Qf: number(1), Horizon: 1}
	for _, p := range []lqr.Problem{variations[4].problem(14), variations[8].problem(6), oscillator} {
		gains, sol := solveGains(t, p, lqr.Settings{})
		var between, want []*mat.Dense
		for i := 1; i < len(gains); i += 1 + len(gains)/25 {
			_, k, err := sol.At(t.Context(), (sol.Times[i-1]+sol.Times[i])/2)
			if err != nil {
				t.Fatal(err)
			}
			between, want = append(between, testkit.Scale(0.5, testkit.Add(gains[i-1], 1, gains[i]))), append(want, k)
		}
		if miss := testkit.SeriesErr(append(between, gains...), append(want, gains...)); miss > 1e-3 || len(gains) > 1200 {
			t.Errorf("%d times interpolate to %.1e", len(gains), miss)
		}
	}
}

func TestWrongInputIsNamed(t *testing.T) {
	withNaN := testkit.Eye(25)
	withNaN.Set(3, 4, math.NaN())
	for want, change := range map[string]func(p *lqr.Problem, s *lqr.Settings){
		"A is missing":                func(p *lqr.Problem, _ *lqr.Settings) { p.A = (*mat.Dense)(nil) },
		"B is missing":                func(p *lqr.Problem, _ *lqr.Settings) { p.B = nil },
		"looks transposed":            func(p *lqr.Problem, _ *lqr.Settings) { p.B = p.B.T() },
		"R is 3×3 but must be 2×2; S": func(p *lqr.Problem, _ *lqr.Settings) { p.R, p.S = testkit.Eye(3), testkit.Eye(3) },
		"E has NaN in row 4":          func(p *lqr.Problem, _ *lqr.Settings) { p.E = withNaN },
		"C has NaN in row 4":          func(p *lqr.Problem, _ *lqr.Settings) { p.C = withNaN },
		"R is not positive definite":  func(p *lqr.Problem, _ *lqr.Settings) { p.R = mat.NewDiagDense(2, []float64{1, -1}) },
		"R is not symmetric":          func(p *lqr.Problem, _ *lqr.Settings) { p.R = mat.NewDense(2, 2, []float64{2, 1, 0, 2}) },
		"Horizon is NaN":              func(p *lqr.Problem, _ *lqr.Settings) { p.Horizon = math.NaN() },
		"Tol is -1":                   func(_ *lqr.Problem, s *lqr.Settings) { s.Tol = -1 },
		"Times must rise":             func(p *lqr.Problem, s *lqr.Settings) { s.Times = []float64{0, p.Horizon, p.Horizon} },
	} {
		p, s := variations[1].problem(5), lqr.Settings{}
		change(&p, &s)
		if _, err := lqr.Solve(t.Context(), p, s); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestUnreachableToleranceIsAnError(t *testing.T) {
	forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
		s.Tol = 1e-17
		sol, err := lqr.Solve(t.Context(), variations[1].problem(12), s)
		if !errors.Is(err, lorica.ErrNoConvergence) || sol == nil || sol.Stats.ErrorEstimate <= s.Tol {
			t.Errorf("got %v, %v", sol, err)
		}
	})
}

func TestCancellingReturnsWhatWasReached(t *testing.T) {
	p := variations[8].problem(13)
	want, _ := solveGains(t, p, lqr.Settings{Steps: 10})
	before := runtime.NumGoroutine()
	for _, stopAt := range []float64{p.Horizon, p.Horizon / 2} {
		ctx, cancel := context.WithCancel(t.Context())
		sol, err := lqr.Solve(ctx, p, lqr.Settings{Steps: 10, Progress: func(at integrators.Progress) {
			if at.T <= stopAt {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || sol == nil || math.Abs(sol.Times[0]-stopAt) > 1e-12 {
			t.Fatalf("stopping at %g gave %v, %v", stopAt, sol, err)
		}
		if miss := testkit.RelErr(sol.Gain(0), want[len(want)-len(sol.Times)]); miss > 1e-8 {
			t.Errorf("stopping at %g: K is off by %.1e", stopAt, miss)
		}
	}
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		if wait == 500 {
			t.Fatal("goroutines were left behind")
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func TestInputsAreUnchangedAndResultsRepeat(t *testing.T) {
	p, untouched := variations[6].problem(13), variations[6].problem(13)
	first, _ := solveGains(t, p, lqr.Settings{Steps: 3})
	second, _ := solveGains(t, p, lqr.Settings{Steps: 3})
	if testkit.SeriesErr(first, second) != 0 {
		t.Error("two runs differ")
	}
	got := []mat.Matrix{p.A, p.E, p.B, p.C, p.D, p.Q, p.R, p.S}
	if testkit.SeriesErr(got, []mat.Matrix{untouched.A, untouched.E, untouched.B, untouched.C, untouched.D, untouched.Q, untouched.R, untouched.S}) != 0 {
		t.Error("the inputs changed")
	}
}
