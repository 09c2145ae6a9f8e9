package integrators_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

func readShared(t testing.TB, file string, names ...string) map[string]matio.Variable {
	t.Helper()
	set, err := matio.Open(t.Context(), testkit.Shared(t, file))
	if err != nil {
		t.Fatal(err)
	}
	defer set.Close()
	vars, err := set.Read(t.Context(), names...)
	if err != nil {
		t.Fatal(err)
	}
	return vars
}

func rail(t testing.TB, size string) lqr.Problem {
	v := readShared(t, "data/steel/rail_"+size+".mat", "A", "E", "B", "C")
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
	p := rail(t, "371")
	for _, scheme := range schemes {
		if !slices.Contains([]string{"bdf1", "ros1", "ros2", "midpoint", "trapezoid"}, scheme.String()) {
			continue
		}
		ref := readShared(t, "reference/rail_371_"+scheme.String()+".npz", "t", "K")
		for _, solver := range solvers {
			t.Run(scheme.String()+"/"+solver.String(), func(t *testing.T) {
				if solver != lorica.Projection {
					testkit.Long(t)
				}
				s := lqr.Settings{Scheme: scheme, Solver: solver, Steps: 45}
				t0 := time.Now()
				sol := regulate(t, p, s)
				var got, want []*mat.Dense
				for i, at := range ref["t"].Data {
					got = append(got, sol.Gain(int(math.Round(at/100))))
					want = append(want, mat.NewDense(7, 371, ref["K"].Data[i*7*371:][:7*371]))
				}
				t.Logf("%v %.1e %+v", time.Since(t0), testkit.SeriesErr(got, want), sol.Stats)
				within(t, "K", s, testkit.SeriesErr(got, want), 1e-8)
			})
		}
	}
}
