package classical_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/classical"
	"github.com/lorica-go/lorica/integrators/flow"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/varying"
)

func problem() lqr.Problem {
	sys := testkit.Grid{Side: 6, Wind: 8, Skew: 0.5}.System(1, 2, 1)
	return lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, D: mat.NewDense(1, 2, []float64{0.3, 0}), Qf: testkit.Scale(0.01, testkit.Eye(1)), Horizon: 0.05}
}

func TestVariantsGiveTheSameGains(t *testing.T) {
	for _, scheme := range []integrators.Scheme{bdf.New(1), bdf.New(2), rosenbrock.Ros1(), rosenbrock.Ros2(), implicit.Midpoint(), implicit.Trapezoid()} {
		var gains [2][]*mat.Dense
		for i, s := range []integrators.Scheme{classical.New(scheme), scheme} {
			sol, err := lqr.Solve(t.Context(), problem(), lqr.Settings{Scheme: s, Steps: 4})
			if err != nil {
				t.Fatalf("%v: %v", s, err)
			}
			if want := []lorica.Solver{lorica.ADI, lorica.Dense}[i]; sol.Stats.Solver != want || s.Order() != scheme.Order() {
				t.Errorf("%v has the order %d and ran with %v", s, s.Order(), sol.Stats.Solver)
			}
			for j := range sol.Times {
				gains[i] = append(gains[i], sol.Gain(j))
			}
		}
		if miss := testkit.SeriesErr(gains[0], gains[1]); miss > 1e-8 {
			t.Errorf("the classical %v is off by %.1e", scheme, miss)
		}
	}
}

func TestRefusals(t *testing.T) {
	moving := problem()
	moving.Varying.R = varying.Func(func(float64) (mat.Matrix, error) { return testkit.Eye(2), nil })
	for name, c := range map[string]struct {
		p lqr.Problem
		s lqr.Settings
	}{
		"no scheme":    {problem(), lqr.Settings{Scheme: classical.New(nil)}},
		"flow":         {problem(), lqr.Settings{Scheme: classical.New(flow.New())}},
		"other solver": {problem(), lqr.Settings{Scheme: classical.New(bdf.New(2)), Solver: lorica.RKSM}},
		"varying data": {moving, lqr.Settings{Scheme: classical.New(bdf.New(2))}},
	} {
		if _, err := lqr.Solve(t.Context(), c.p, c.s); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
