package integrators_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/internal/testkit/public"
	"github.com/lorica-go/lorica/lqr"
)

func rail(t testing.TB) lqr.Problem {
	v := public.Read(t, "data/steel/rail_371.mat", "A", "E", "B", "C")
	return lqr.Problem{A: v["A"].Matrix, E: v["E"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix, Horizon: 4500}
}

func regulate(t testing.TB, p lqr.Problem, s lqr.Settings) *lqr.Solution {
	t.Helper()
	sol, err := lqr.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatalf("%v with %v: %v", s.Scheme, s.Solver, err)
	}
	return sol
}

func TestRailAgainstTheReferenceOfEachScheme(t *testing.T) {
	testkit.NotShort(t)
	p := rail(t)
	for _, scheme := range schemes {
		if !slices.Contains([]string{"bdf1", "ros1", "ros2", "midpoint", "trapezoid"}, scheme.String()) {
			continue
		}
		ref := public.Read(t, "reference/rail_371_"+scheme.String()+".npz", "t", "K")
		for _, solver := range solvers {
			t.Run(scheme.String()+"/"+solver.String(), func(t *testing.T) {
				if solver != lorica.Projection {
					testkit.Long(t)
				}
				s := lqr.Settings{Scheme: scheme, Solver: solver, Steps: 45}
				sol := regulate(t, p, s)
				var got, want []*mat.Dense
				for i, at := range ref["t"].Data {
					got = append(got, sol.Gain(int(math.Round(at/100))))
					want = append(want, mat.NewDense(7, 371, ref["K"].Data[i*7*371:][:7*371]))
				}
				within(t, "K", s, testkit.SeriesErr(got, want), 1e-8)
			})
		}
	}
}

func TestRailWithAdaptiveSteps(t *testing.T) {
	testkit.NotShort(t)
	p := rail(t)
	exact := regulate(t, p, lqr.Settings{Steps: 45})
	cases := []lqr.Settings{{Scheme: bdf.New(5)}, {Scheme: rosenbrock.Ros4(), Solver: lorica.ADI}}
	for _, i := range []int{1, 2, 7, 8, 9, 10, 11} {
		cases = append(cases, lqr.Settings{Scheme: schemes[i]})
	}
	for i, s := range cases {
		t.Run(s.Scheme.String()+"/"+s.Solver.String(), func(t *testing.T) {
			if i > 0 {
				testkit.Long(t)
			}
			s.Steps, s.Rtol = 45, 1e-6
			sol := regulate(t, p, s)
			for i := range 45 {
				within(t, "K", s, testkit.RelErr(sol.Gain(i), exact.Gain(i)), 1e-5)
			}
		})
	}
}

func TestRailBDF3BeatsBDF2(t *testing.T) {
	testkit.NotShort(t)
	p := rail(t)
	exact := gainsOf(regulate(t, p, lqr.Settings{Steps: 45}))
	second, third := gainsOf(regulate(t, p, lqr.Settings{Steps: 45, Scheme: bdf.New(2)})), gainsOf(regulate(t, p, lqr.Settings{Steps: 45, Scheme: bdf.New(3)}))
	if two, three := testkit.SeriesErr(second, exact), testkit.SeriesErr(third, exact); !(three < two) {
		t.Errorf("over the horizon BDF2 is off by %.1e and BDF3 by %.1e", two, three)
	}
	if two, three := testkit.RelErr(second[0], exact[0]), testkit.RelErr(third[0], exact[0]); !(three < two/2) {
		t.Errorf("at t = 0 BDF2 is off by %.1e and BDF3 by %.1e", two, three)
	}
}

// checkRank compares the stored rank along a solve with the numerical rank of the
// same scheme's dense solution, cut at the stored factor's own last eigenvalue.
func checkRank(t *testing.T, p lqr.Problem, s lqr.Settings) {
	t.Helper()
	for i := 1; i <= 5; i++ {
		s.KeepAt = append(s.KeepAt, p.Horizon*float64(5-i)/5)
	}
	sol := regulate(t, p, s)
	if sol.Stats.Factorizations > 20 {
		t.Errorf("%+v", sol.Stats)
	}
	precise := s
	precise.Solver, precise.Tol = lorica.Dense, 1e-12
	want := regulate(t, p, precise)
	within(t, "K", s, testkit.SeriesErr(gainsOf(sol), gainsOf(want)), 1e-8)
	for _, at := range s.KeepAt {
		x, _, _ := sol.At(t.Context(), at)
		exact, _, _ := want.At(t.Context(), at)
		stored, numerical := x.Eigenvalues(), 0
		for _, v := range exact.Eigenvalues() {
			if math.Abs(v) >= 0.9*math.Abs(stored[len(stored)-1]) {
				numerical++
			}
		}
		if float64(x.Rank()) > 1.2*float64(numerical) {
			t.Errorf("%v at t = %g stores %d columns for a numerical rank of %d", s.Scheme, at, x.Rank(), numerical)
		}
	}
}

func TestRankStaysNumericalOver450Steps(t *testing.T) {
	testkit.NotShort(t)
	sys := testkit.Grid{Side: 7, Wind: 5, Skew: 0.3}.System(1, 1, 1)
	checkRank(t, lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: 0.3}, lqr.Settings{Scheme: bdf.New(2), Solver: lorica.ADI, Steps: 450})
	t.Run("rail", func(t *testing.T) {
		testkit.Long(t)
		checkRank(t, rail(t), lqr.Settings{Scheme: rosenbrock.Ros1(), Solver: lorica.ADI, Steps: 450})
	})
}
