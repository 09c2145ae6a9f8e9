package integrators_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/internal/testkit"
)

func TestEachSchemeOnEachSolverIsThePlainScheme(t *testing.T) {
	const steps = 8
	for _, varies := range []string{"", "EABCQR"} {
		p, reference, start := example(6, varies)
		for _, scheme := range schemes {
			name := scheme.String()
			if varies != "" && name[:3] == "ros" {
				continue
			}
			xs := reference.run(name, start, p.Horizon, steps)
			ks := reference.gains(uniform(p.Horizon, steps), xs)
			for _, solver := range solvers {
				if varies != "" && solver == lorica.Projection || testing.Short() && solver > lorica.ADI {
					continue
				}
				s := dre.Settings{Scheme: scheme, Solver: solver, Steps: steps}
				sol := solve(t, p, s)
				within(t, "K", s, testkit.SeriesErr(gainsOf(sol), ks), 1e-8)
				within(t, "X", s, testkit.RelErr(expand(sol.Final()), xs[steps]), 1e-8)
			}
		}
	}
}

// A symmetric pencil is stepped in its eigenvectors.
func TestSymmetricPencilsGiveThePlainScheme(t *testing.T) {
	const n, steps = 6, 8
	rng := testkit.Rand(9)
	sys := testkit.System{A: testkit.Scale(-3, testkit.Definite(rng, n)), E: testkit.Definite(rng, n), B: testkit.Normal(rng, n, 2), C: testkit.Normal(rng, 2, n)}
	l0 := testkit.Scale(0.05, testkit.Normal(rng, n, 1))
	for _, weight := range []float64{10, 0.3} {
		eq := testkit.Riccati{System: sys, R: testkit.Scale(weight, testkit.Eye(2)), S: testkit.Scale(0.1, sys.C.T())}
		reference := plain(func(float64) testkit.Riccati { return eq })
		p := dre.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, R: eq.R, S: eq.S, L0: l0, Horizon: 0.5}
		for _, scheme := range schemes {
			xs := reference.run(scheme.String(), testkit.Mul(l0, l0.T()), p.Horizon, steps)
			for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection} {
				s := dre.Settings{Scheme: scheme, Solver: solver, Steps: steps}
				sol := solve(t, p, s)
				within(t, "K", s, testkit.SeriesErr(gainsOf(sol), reference.gains(uniform(p.Horizon, steps), xs)), 1e-8)
				within(t, "X", s, testkit.RelErr(expand(sol.Final()), xs[steps]), 1e-8)
			}
		}
	}
}

// Here the factors are much narrower than the system, so truncation counts.
func TestLowRankSolversMeetTheToleranceAndEstimateIt(t *testing.T) {
	testkit.NotShort(t)
	sys := testkit.Grid{Side: 10, Wind: 15, Growth: 30, Skew: 0.5}.System(1, 2, 1)
	p := dre.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, R: testkit.Scale(0.1, testkit.Eye(2)), Horizon: 0.1}
	for i, scheme := range schemes {
		exact := solve(t, p, dre.Settings{Scheme: scheme, Solver: lorica.Dense, Steps: 7, Tol: 1e-12})
		for j, solver := range []lorica.Solver{lorica.Projection, solvers[2+i%3]} {
			s := dre.Settings{Scheme: scheme, Solver: solver, Steps: 7, Tol: []float64{1e-4, 1e-6, 1e-8}[(i/3+j)%3]}
			sol := solve(t, p, s)
			miss := max(testkit.SeriesErr(gainsOf(sol), gainsOf(exact)), testkit.RelErr(expand(sol.Final()), expand(exact.Final())))
			within(t, "the solution", s, miss, s.Tol)
			within(t, "the solution, beside its estimate,", s, miss, 10*sol.Stats.ErrorEstimate+s.Tol/30)
		}
	}
}

// fittedOrder returns the slope of the error over two doublings of the steps.
func fittedOrder(steps int, miss func(steps int) float64) float64 {
	return math.Log2(miss(steps)/miss(4*steps)) / 2
}

func checkOrder(t *testing.T, scheme integrators.Scheme, order float64) {
	t.Helper()
	if want := float64(scheme.Order()); !(order > want-0.35 && order < want+0.7) {
		t.Errorf("%v shows the order %.2f", scheme, order)
	}
}

func TestObservedOrder(t *testing.T) {
	for _, varies := range []string{"", "EABCQR"} {
		t.Run("varying "+varies, func(t *testing.T) {
			p, reference, start := example(3, varies)
			p.Horizon = 0.25
			want := reference.exact(start, []float64{0, p.Horizon}, 2.5e-4)[1]
			for _, scheme := range schemes {
				checkOrder(t, scheme, fittedOrder(20, func(steps int) float64 {
					return testkit.RelErr(expand(solve(t, p, dre.Settings{Scheme: scheme, Steps: steps, Tol: 1e-13}).Final()), want)
				}))
			}
		})
	}
}

func TestOrderOnTheCallersGridAndBetweenSteps(t *testing.T) {
	testkit.NotShort(t)
	p, reference, start := example(3, "AC")
	p.Horizon = 0.25
	times := []float64{0, 0.0371, 0.1234, 0.2013, 0.2468}
	want := reference.exact(start, times, 2.5e-4)
	for _, scheme := range schemes {
		checkOrder(t, scheme, fittedOrder(20, func(steps int) float64 {
			grid := uniform(1, steps)
			for i, u := range grid {
				grid[i] = p.Horizon * (u - 0.05*math.Sin(2*math.Pi*u))
			}
			sol := solve(t, p, dre.Settings{Scheme: scheme, Times: grid, Tol: 1e-13, Keep: integrators.KeepAll})
			var got []*mat.Dense
			for _, at := range times {
				x, _, err := sol.At(t.Context(), at)
				if err != nil {
					t.Fatal(err)
				}
				got = append(got, expand(x))
			}
			return testkit.SeriesErr(got, want)
		}))
	}
}

// The fastest mode here is gone within the first step, however many are taken.
func TestBDFKeepsItsOrderAfterAnInitialLayer(t *testing.T) {
	a := mat.NewDense(4, 4, []float64{-1, 1, 0, 0, 0, -3, 2, 0, 0, 1, -1e4, 50, 1, 0, 0, -1e6})
	p := dre.Problem{A: a, B: mat.NewDense(4, 1, []float64{1, 1, 1, 1}), C: mat.NewDense(1, 4, []float64{1, 1, 30, 300}), Horizon: 0.5}
	want := solve(t, p, dre.Settings{Steps: 1, Tol: 1e-10}).Gain(1)
	previous := math.Inf(1)
	for order := 1; order <= 6; order++ {
		miss := func(steps int) float64 {
			return testkit.RelErr(solve(t, p, dre.Settings{Scheme: bdf.New(order), Steps: steps, Tol: 1e-12}).Gain(steps), want)
		}
		if order <= 4 {
			checkOrder(t, bdf.New(order), fittedOrder(12, miss))
		}
		now := miss(40)
		if !(now < previous/2) {
			t.Errorf("bdf%d is off by %.1e, and the order below it by %.1e", order, now, previous)
		}
		previous = now
	}
}
