package integrators_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// eachScheme calls f for every scheme with dense matrices, and for one of each
// family with factors. Under -short it calls a third of them.
func eachScheme(f func(s dre.Settings)) {
	for i, scheme := range schemes {
		for j, solver := range spaces {
			if (j == 0 || i == 1 || i == 8 || i == 10) && (!testing.Short() || i%3 == 1) {
				f(dre.Settings{Scheme: scheme, Solver: solver})
			}
		}
	}
}

// looseRtol is a tolerance that a scheme meets in a few dozen steps.
func looseRtol(scheme integrators.Scheme) float64 {
	return math.Pow(10, -float64(min(scheme.Order()+1, 6)))
}

func TestScalarRegulatorsWithAdaptiveSteps(t *testing.T) {
	const horizon, g = 2, 1e3
	for _, c := range []struct {
		p    lqr.Problem
		gain func(toGo float64) float64
	}{
		{lqr.Problem{}, math.Tanh},
		{lqr.Problem{Q: scalar(0), Qf: scalar(g)}, func(toGo float64) float64 { return 1 / (1/g + toGo) }},
	} {
		c.p.A, c.p.B, c.p.C, c.p.Horizon = scalar(0), scalar(1), scalar(1), horizon
		eachScheme(func(s dre.Settings) {
			s.Steps, s.Rtol = 4, looseRtol(s.Scheme)
			sol := regulate(t, c.p, s)
			for i, at := range sol.Times[:4] {
				within(t, "K", s, math.Abs(sol.Gain(i).At(0, 0)/c.gain(horizon-at)-1), 10*s.Rtol)
			}
		})
	}
}

func TestFiniteEscapeIsReportedWithItsTime(t *testing.T) {
	p := dre.Problem{A: scalar(0), B: scalar(1), C: scalar(1), R: scalar(-1), Horizon: 2}
	check := func(p dre.Problem, s dre.Settings, want float64) *dre.Solution {
		t.Helper()
		sol, err := dre.Solve(t.Context(), p, s)
		var failure *lorica.TimeError
		if !errors.Is(err, lorica.ErrFiniteEscape) || !errors.As(err, &failure) || math.Abs(failure.Time-want) > 1e-4*want {
			t.Fatalf("%v with %v, %d steps, Rtol %g: got %v, want an escape at %g", s.Scheme, s.Solver, s.Steps, s.Rtol, err, want)
		}
		if last := sol.Times[len(sol.Times)-1]; last >= want {
			t.Errorf("%v: the solution goes on to %g", s.Scheme, last)
		}
		return sol
	}
	eachScheme(func(s dre.Settings) {
		if s.Steps = 1; s.Solver == lorica.Dense { // one step across the pole
			check(p, s, math.Pi/2)
			s.Steps, s.Rtol = 0, looseRtol(s.Scheme)
			check(p, s, math.Pi/2)
		}
		s.Steps = 20
		within(t, "K(0.5)", s, math.Abs(check(p, s, math.Pi/2).Gain(5).At(0, 0)+math.Tan(0.5)), 0.05)
	})

	// The mode that escapes is tiny beside another until just before its pole.
	hidden := dre.Problem{
		A: mat.NewDiagDense(2, []float64{-1, 0}), B: mat.NewDense(2, 1, []float64{0, 1e3}),
		Q: mat.NewDiagDense(2, []float64{1, 1e-6}), R: scalar(-1), Horizon: 2,
	}
	for _, solver := range solvers {
		check(hidden, dre.Settings{Scheme: rosenbrock.Ros3(), Solver: solver, Steps: 3}, math.Pi/2)
	}

	p.Horizon = 1.57
	sol := solve(t, p, dre.Settings{Scheme: rosenbrock.Ros4(), Rtol: 1e-9, Steps: 1})
	if got := -sol.Gain(1).At(0, 0); math.Abs(got/math.Tan(1.57)-1) > 1e-4 {
		t.Errorf("just before the pole X is %g", got)
	}
}

// BDF2's equation has no real root once the solution falls fast enough.
func TestFailedStep(t *testing.T) {
	p := lqr.Problem{A: scalar(0), B: scalar(1), Q: scalar(0), Qf: scalar(1e6), Horizon: 1}
	for _, solver := range spaces {
		s := lqr.Settings{Scheme: bdf.New(2), Solver: solver, Steps: 4}
		sol, err := lqr.Solve(t.Context(), p, s)
		var failure *lorica.TimeError
		if !errors.As(err, &failure) || failure.Time != 0.75 || errors.Is(err, lorica.ErrFiniteEscape) || !strings.Contains(err.Error(), "more steps") {
			t.Fatalf("%v: got %v", solver, err)
		}
		if len(sol.Times) != 2 || sol.Times[0] != 0.75 || sol.Gain(1).At(0, 0) != 1e6 {
			t.Errorf("%v: the solution so far has the times %v", solver, sol.Times)
		}
		s.Rtol = 1e-3
		within(t, "K(0)", s, math.Abs(regulate(t, p, s).Gain(0).At(0, 0)-1), 1e-2)
	}
}

func TestEquilibriumAndLongHorizon(t *testing.T) {
	// The stabilising solution is (1 + √2) CᵀC, and one mode is uncontrollable.
	a, b, c := mat.NewDense(2, 2, []float64{4, 3, -4.5, -3.5}), mat.NewDense(2, 1, []float64{1, -1}), mat.NewDense(1, 2, []float64{3, 2})
	want := testkit.Scale(1+math.Sqrt2, c)
	eachScheme(func(s dre.Settings) {
		s.Steps = 8
		for _, s.Rtol = range []float64{0, 1e-6} {
			for _, k := range gainsOf(solve(t, dre.Problem{A: a, B: b, C: c, L0: c.T(), D0: scalar(1 + math.Sqrt2), Horizon: 2}, s)) {
				within(t, "the equilibrium", s, testkit.RelErr(k, want), 1e-9)
			}
		}
		s.Steps, s.Rtol = 1, 10*looseRtol(s.Scheme)
		within(t, "K(0)", s, testkit.RelErr(regulate(t, lqr.Problem{A: a, B: b, C: c, Horizon: 1000}, s).Gain(0), want), s.Rtol)
	})
}

func TestNothingToDo(t *testing.T) {
	sys := testkit.Grid{Side: 3, Growth: 100}.System(1, 2, 1)
	for _, scheme := range schemes {
		for i, solver := range solvers {
			s := lqr.Settings{Scheme: scheme, Solver: solver, Steps: []int{7, 0}[i%2]}
			sol := regulate(t, lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: mat.NewDense(1, 9, nil), Horizon: 1}, s)
			if within(t, "K", s, mat.Norm(sol.Gain(0), 1), 0); sol.Stats.Rank != 0 || sol.Stats.ErrorEstimate > 1e-8 {
				t.Errorf("%+v", sol.Stats)
			}
		}
	}
}

func TestUnitsAndRepeatedOutputsDoNotMatter(t *testing.T) {
	sys := testkit.RandomSystem(2, 4, 2, 1)
	p := lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: 1}
	small, large, repeated := p, p, p
	small.A, small.E, small.B = testkit.Scale(1e-9, p.A), testkit.Scale(1e-9, p.E), testkit.Scale(1e-9, p.B)
	large.C, large.R = testkit.Scale(1e6, p.C), testkit.Scale(1e12, testkit.Eye(2))
	repeated.C = testkit.Mul(mat.NewDense(3, 1, []float64{1, 0, 1}), sys.C)
	repeated.Q = testkit.Scale(0.5, testkit.Eye(3))
	eachScheme(func(s dre.Settings) {
		if s.Steps = 6; s.Scheme.Order() > 3 {
			s.Steps, s.Rtol = 1, 1e-3
		}
		want := gainsOf(regulate(t, p, s))
		for _, same := range []lqr.Problem{small, large, repeated} {
			within(t, "K", s, testkit.SeriesErr(gainsOf(regulate(t, same, s)), want), 1e-8)
		}
	})
}

// With cheap control the feedback is far from a small change of the open loop,
// and with an unstable A the step's equation has a second root close by.
func TestStrongFeedbackTakesTheStabilizingRoot(t *testing.T) {
	const steps = 4
	for name, g := range map[string]testkit.Grid{
		"symmetric": {Side: 3}, "unstable": {Side: 3, Growth: 60}, "nonnormal": {Side: 3, Wind: 40, Growth: 90, Skew: 0.7},
	} {
		sys := g.System(3, 2, 2)
		for _, r := range []float64{1, 1e-6} {
			eq := testkit.Riccati{System: sys, R: testkit.Scale(r, testkit.Eye(2))}
			for _, solver := range solvers {
				s := dre.Settings{Scheme: bdf.New(1), Solver: solver, Steps: steps, Keep: integrators.KeepAll}
				sol := solve(t, dre.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, R: eq.R, Horizon: 0.4}, s)
				before, h := mat.NewDense(9, 9, nil), 0.1
				for _, at := range sol.Times[1:] {
					factors, k, _ := sol.At(t.Context(), at)
					x := expand(factors)
					change := testkit.Mul(sys.E.T(), testkit.Add(x, -1, before), sys.E)
					within(t, name+": the step's equation", s, mat.Norm(testkit.Add(change, -h, eq.Residual(x)), 2)/(mat.Norm(x, 2)+h*mat.Norm(testkit.Mul(sys.C.T(), sys.C), 2)), 1e-6)
					var eigen mat.Eigen
					eigen.Factorize(testkit.Mul(testkit.Inverse(sys.E), testkit.Add(sys.A, -1, testkit.Mul(sys.B, k))), mat.EigenNone)
					for _, v := range eigen.Values(nil) {
						within(t, name+": an eigenvalue", s, real(v), 1/(2*h))
					}
					before = x
				}
			}
		}
	}
}

func TestIndefiniteDataAndTheFilterForm(t *testing.T) {
	p, reference, _ := example(5, "")
	eq := reference(0)
	eq.Q, eq.R = mat.NewDense(2, 2, []float64{1, 0.5, 0.5, -1}), mat.NewDense(2, 2, []float64{-60, 1, 1, 2})
	eq.S = testkit.Scale(0.2, testkit.Normal(testkit.Rand(1), 5, 2))
	p.Q, p.R, p.S, p.D0, p.Horizon = eq.Q, eq.R, eq.S, scalar(-0.1), 0.2
	p.Form, p.A, p.E, p.B, p.C = lorica.Filter, p.A.T(), p.E.T(), p.C.T(), p.B.T()
	start := testkit.Mul(p.L0, p.D0, p.L0.T())
	for i, scheme := range []integrators.Scheme{schemes[1], schemes[7], schemes[10], schemes[11], schemes[8]} {
		s := dre.Settings{Scheme: scheme, Solver: solvers[i], Steps: 5}
		want := plain(func(float64) testkit.Riccati { return eq }).run(scheme.String(), start, p.Horizon, 5)
		within(t, "X", s, testkit.RelErr(expand(solve(t, p, s).Final()), want[5]), 1e-8)
	}
}

func TestLyapunovInBothForms(t *testing.T) {
	p, riccati, start := example(4, "")
	eq := riccati(0)
	eq.B = mat.NewDense(4, 2, nil)
	control := dle.Problem{A: p.A, E: p.E, C: p.C, Q: p.Q, L0: p.L0, Horizon: 1}
	filter := dle.Problem{A: p.A.T(), E: p.E.T(), B: p.C.T(), Q: p.Q, L0: p.L0, Horizon: 1, Form: lorica.Filter}
	reference := plain(func(float64) testkit.Riccati { return eq })
	exact := reference.exact(start, []float64{0, 1}, 2e-3)[1]
	for i, scheme := range schemes {
		s := dle.Settings{Scheme: scheme, Solver: solvers[i%len(solvers)], Steps: 7}
		want, bound := exact, 10*looseRtol(scheme)
		if scheme.String() == "ros4" || i == 1 || i == 10 {
			s.Steps, s.Rtol = 0, looseRtol(scheme)
		} else {
			want, bound = reference.run(scheme.String(), start, 1, 7)[7], 1e-8
		}
		for _, p := range []dle.Problem{control, filter} {
			sol, err := dle.Solve(t.Context(), p, s)
			if err != nil {
				t.Fatal(scheme, err)
			}
			within(t, "X", s, testkit.RelErr(expand(sol.Final()), want), bound)
		}
	}
}

func TestDescriptorSystems(t *testing.T) {
	testkit.NotShort(t)
	for i, d := range testkit.Descriptors(1, 8) {
		s := lqr.Settings{Scheme: schemes[[]int{1, 7, 11, 8, 10}[i%5]], Steps: 4}
		want := gainsOf(regulate(t, lqr.Problem{A: d.Reduced.A, E: d.Reduced.E, B: d.Reduced.B, C: d.Reduced.C, D: d.D, Horizon: 0.1}, s))
		p := lqr.Problem{A: d.A, E: d.E, J: d.J, B: d.B, C: d.C, Horizon: 0.1}
		full := gainsOf(regulate(t, p, s))
		within(t, d.Name, s, testkit.RelErr(testkit.Mul(full[0], d.Right), want[0]), 1e-8)
		for _, s.Solver = range []lorica.Solver{lorica.Projection, solvers[2+i%3]} {
			within(t, d.Name, s, testkit.SeriesErr(gainsOf(regulate(t, p, s)), full), 1e-8)
		}
	}
}
