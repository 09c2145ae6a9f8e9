package integrators_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// stiff has rates from 1 to 1e6, and a layer in the gain at each.
func stiff() dre.Problem {
	const n = 7
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	for i := range n {
		rate := math.Pow(10, float64(i))
		a.Set(i, i, -rate)
		a.Set(i, (i+1)%n, 0.5)
		b.Set(i, 0, math.Pow(rate, 0.3))
		c.Set(0, i, math.Pow(rate, 0.3))
	}
	return dre.Problem{A: a, B: b, C: c, Horizon: 2}
}

func TestAdaptiveStepsOnAStiffProblem(t *testing.T) {
	p := stiff()
	want := solve(t, p, dre.Settings{Steps: 10})
	for _, scheme := range schemes {
		s := dre.Settings{Scheme: scheme, Steps: 10, Rtol: looseRtol(scheme) / 10}
		sol := solve(t, p, s)
		for i := 1; i <= 10; i++ {
			within(t, "K", s, testkit.RelErr(sol.Gain(i), want.Gain(i)), 5*s.Rtol)
		}
		if stats := sol.Stats; stats.Steps > 3000 || stats.Rejected > 10+stats.Steps/10 {
			t.Errorf("%+v", stats)
		}
		for _, at := range []float64{0.013, 0.31, 1.77} {
			_, exact, _ := want.At(t.Context(), at)
			k, err := sol.GainAt(t.Context(), at)
			if err != nil {
				t.Fatal(err)
			}
			within(t, "K between steps", s, testkit.RelErr(k, exact), 20*s.Rtol)
		}
	}
}

// A start far from where the fast modes belong, and data that keep moving them,
// would make these rules oscillate for ever.
func TestUndampedRulesDoNotCrawl(t *testing.T) {
	p := stiff()
	p.L0 = testkit.Eye(7)
	p.Varying.Q = snapshots(t, []float64{0, 0.7, 2}, scalar(1), scalar(5), scalar(2))
	want := gainsOf(solve(t, p, dre.Settings{Steps: 4, Tol: 1e-6}))
	for _, scheme := range []integrators.Scheme{implicit.Midpoint(), implicit.Trapezoid()} {
		s := dre.Settings{Scheme: scheme, Steps: 4, Rtol: 1e-4}
		sol := solve(t, p, s)
		if within(t, "K", s, testkit.RelErr(sol.Gain(4), want[4]), 5*s.Rtol); sol.Stats.Steps > 3000 {
			t.Errorf("%+v", sol.Stats)
		}
	}
}

func TestChosenTimesAllowLinearInterpolation(t *testing.T) {
	p := stiff()
	exact := solve(t, p, dre.Settings{Steps: 1})
	scale := mat.Norm(exact.Gain(1), 2)
	for _, s := range []dre.Settings{{Scheme: rosenbrock.Ros4(), Rtol: 1e-4}, {Scheme: bdf.New(2), Rtol: 1e-5}, {Scheme: bdf.New(4)}} {
		sol := solve(t, p, s)
		if len(sol.Times) > 250 || sol.Times[len(sol.Times)-1] != p.Horizon {
			t.Errorf("%v chose %d times", s.Scheme, len(sol.Times))
		}
		for i, at := range sol.Times[1:] {
			_, k, _ := exact.At(t.Context(), (sol.Times[i]+at)/2)
			within(t, "the chord", s, mat.Norm(testkit.Add(k, -0.5, testkit.Add(sol.Gain(i), 1, sol.Gain(i+1))), 2)/scale, 1e-3)
		}
	}
}

func TestKeepAndObserve(t *testing.T) {
	sys := testkit.RandomSystem(1, 5, 2, 2)
	p := lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: 1}
	for _, s := range []lqr.Settings{{}, {Scheme: bdf.New(2), Solver: lorica.Projection}, {Scheme: rosenbrock.Ros3(), Solver: lorica.ADI, Rtol: 1e-3}} {
		s.Steps, s.Keep = 4, integrators.KeepAll
		all := regulate(t, p, s)
		var times []float64
		s.Keep, s.Observe = integrators.KeepLast, func(step integrators.Step) error {
			if step.Output {
				times = append(times, step.T)
			}
			x, k, err := all.At(t.Context(), step.T)
			if step.T < 1 && err == nil {
				within(t, "the observed step", s, max(testkit.RelErr(step.Gain(), k), testkit.RelErr(expand(step.X()), expand(x))), 1e-8)
			}
			return err
		}
		last := regulate(t, p, s)
		if !slices.Equal(times, []float64{1, 0.75, 0.5, 0.25, 0}) || !slices.Equal(last.Times, []float64{0}) {
			t.Errorf("%v: observed %v, kept %v", s.Scheme, times, last.Times)
		}
		within(t, "K(0)", s, testkit.RelErr(last.Gain(0), all.Gain(0)), 1e-9)

		s.Keep, s.KeepAt, s.Observe = integrators.KeepGains, []float64{0.25}, nil
		some := regulate(t, p, s)
		for at, kept := range map[float64]bool{0: true, 0.25: true, 0.5: false, 0.6: false} {
			if _, _, err := some.At(t.Context(), at); (err == nil) != (kept || s.Scheme == nil) {
				t.Errorf("%v: X at %g gives %v", s.Scheme, at, err)
			}
		}
	}
}

func TestInterruptionReturnsTheSolutionSoFar(t *testing.T) {
	p, _, _ := example(4, "")
	errEnough := errors.New("enough")
	for _, solver := range solvers {
		ctx, cancel := context.WithCancel(t.Context())
		var last integrators.Progress
		s := dre.Settings{Scheme: bdf.New(2), Solver: solver, Steps: 8, Progress: func(now integrators.Progress) {
			if now.Fraction < last.Fraction || now.Iterations < last.Iterations {
				t.Errorf("%v: progress fell from %+v to %+v", solver, last, now)
			}
			if last = now; now.T == 0.5 {
				cancel()
			}
		}}
		sol, err := dre.Solve(ctx, p, s)
		if cancel(); !errors.Is(err, context.Canceled) || len(sol.Times) != 5 || last.Rank == 0 || last.Iterations == 0 && solver <= lorica.ADI {
			t.Errorf("%v: got %v at %v after %+v", solver, err, sol.Times, last)
		}
		s.Progress, s.Observe = nil, func(step integrators.Step) error {
			if step.T > 0.3 {
				return errEnough
			}
			return nil
		}
		if sol, err = dre.Solve(t.Context(), p, s); !errors.Is(err, errEnough) || len(sol.Times) != 4 {
			t.Errorf("%v: got %v at %v", solver, err, sol.Times)
		}
	}
}

type foreign struct{}

func (foreign) String() string { return "foreign" }
func (foreign) Order() int     { return 1 }

func TestRefusedSettings(t *testing.T) {
	p, _, _ := example(3, "")
	fixedOnly, err := rosenbrock.New(rosenbrock.Table{Order: 2, Gamma: 0.5, A: [][]float64{{}}, C: [][]float64{{}}, M: []float64{2}})
	if err != nil {
		t.Fatal(err)
	}
	solve(t, p, dre.Settings{Scheme: fixedOnly, Steps: 3})
	for _, s := range []dre.Settings{
		{Scheme: bdf.New(0)}, {Scheme: bdf.New(7)}, {Scheme: foreign{}}, {Scheme: fixedOnly}, {Scheme: fixedOnly, Steps: 2, Rtol: 1e-3},
		{Solver: lorica.RADI}, {Keep: 5}, {KeepAt: []float64{0.5}}, {Steps: 3, KeepAt: []float64{0.5}},
		{Steps: 2, KeepAt: []float64{math.NaN()}}, {Steps: 2, KeepAt: []float64{0.5}, Keep: integrators.KeepLast},
	} {
		if sol, err := dre.Solve(t.Context(), p, s); sol != nil || !errors.Is(err, lorica.ErrInput) {
			t.Errorf("%+v: got %v", s, err)
		}
	}
	for _, solver := range spaces {
		if sol, err := dre.Solve(t.Context(), p, dre.Settings{Scheme: bdf.New(1), Solver: solver, Steps: 3, Tol: 1e-17}); !errors.Is(err, lorica.ErrNoConvergence) || len(sol.Times) != 4 {
			t.Errorf("%v: a tolerance below rounding gives %v", solver, err)
		}
	}
}
