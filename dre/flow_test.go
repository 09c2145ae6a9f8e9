package dre_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
)

var flowSolvers = []lorica.Solver{lorica.Dense, lorica.Projection}

func expand(x ldlt.Matrix) *mat.Dense {
	l, d := x.Factors()
	if l == nil {
		return mat.NewDense(x.Dim(), x.Dim(), nil)
	}
	return testkit.Mul(l, d, l.T())
}

func TestFlowWithIndefiniteDataInBothForms(t *testing.T) {
	const horizon, steps = 0.05, 6
	sys, rng := testkit.Grid{Side: 8, Wind: 20, Skew: 0.6}.System(2, 2, 3), testkit.Rand(1)
	q, r := mat.NewDense(3, 3, []float64{2, 1, 0, 1, -1, 0, 0, 0, 1}), mat.NewDense(2, 2, []float64{-30, 1, 1, 1})
	s, l0, d0 := testkit.Scale(0.01, testkit.Normal(rng, 64, 2)), testkit.Scale(0.02, testkit.Normal(rng, 64, 2)), mat.NewDiagDense(2, []float64{1, -0.3})
	xs, ks := testkit.Riccati{System: sys, Q: q, R: r, S: s}.Flow(testkit.Mul(sys.E.T(), l0, d0, l0.T(), sys.E), horizon, steps)

	control := dre.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Q: q, R: r, S: s, L0: l0, D0: d0, Horizon: horizon}
	filter := control
	filter.Form, filter.A, filter.E, filter.B, filter.C = lorica.Filter, sys.A.T(), sys.E.T(), sys.C.T(), sys.B.T()
	for _, p := range []dre.Problem{control, filter} {
		for _, solver := range flowSolvers {
			sol, err := dre.Solve(t.Context(), p, dre.Settings{Steps: steps, Solver: solver})
			if err != nil {
				t.Fatal(err)
			}
			var gotX, gotK []*mat.Dense
			for i, at := range sol.Times {
				x, _, err := sol.At(t.Context(), at)
				if err != nil {
					t.Fatal(err)
				}
				gotX, gotK = append(gotX, expand(x)), append(gotK, sol.Gain(i))
			}
			missX, missK := max(testkit.SeriesErr(gotX, xs), testkit.RelErr(expand(sol.Final()), xs[steps])), testkit.SeriesErr(gotK, ks)
			if missX > 1e-8 || missK > 1e-8 {
				t.Errorf("form %d, %v: X is off by %.1e and K by %.1e", p.Form, solver, missX, missK)
			}
		}
	}
}

func TestFlowReportsFiniteEscape(t *testing.T) {
	diagonal := func(v ...float64) mat.Matrix { return mat.NewDiagDense(len(v), v) }
	one, two := diagonal(1), diagonal(1, 1)
	for name, c := range map[string]struct {
		p    dre.Problem
		time float64
	}{
		"tan t":                     {dre.Problem{A: diagonal(0), B: one, R: diagonal(-1), Horizon: 2}, math.Pi / 2},
		"a whole period in a step":  {dre.Problem{A: diagonal(0), B: one, R: diagonal(-1), Horizon: 4 * math.Pi}, math.Pi / 2},
		"two poles at once":         {dre.Problem{A: diagonal(0, 0), B: two, R: diagonal(-1, -1), Horizon: 50}, math.Pi / 2},
		"indefinite R":              {dre.Problem{A: diagonal(-1e5, 0), B: two, R: diagonal(1, -4), Horizon: 1e3}, math.Pi},
		"negative Q":                {dre.Problem{A: diagonal(0), B: one, Q: diagonal(-1), Horizon: 7}, math.Pi / 2},
		"negative initial value":    {dre.Problem{A: diagonal(0), B: one, Q: diagonal(0), L0: one, D0: diagonal(-1e3), Horizon: 5}, 1e-3},
		"a slow passage, then pole": {dre.Problem{A: diagonal(-1), B: one, Q: diagonal(1.0001), R: diagonal(-1), Horizon: 1e4}, 100 * (math.Pi/2 + math.Atan(100))},
	} {
		for _, solver := range flowSolvers {
			for _, steps := range []int{0, 1, 4} {
				sol, err := dre.Solve(t.Context(), c.p, dre.Settings{Steps: steps, Solver: solver})
				var at *lorica.TimeError
				if !errors.Is(err, lorica.ErrFiniteEscape) || !errors.As(err, &at) || math.Abs(at.Time-c.time) > 1e-6*c.time {
					t.Errorf("%s, %v, %d steps: got %v, want an escape at %g", name, solver, steps, err, c.time)
				} else if sol == nil || sol.Times[len(sol.Times)-1] >= c.time {
					t.Errorf("%s, %v, %d steps: the partial result is %v", name, solver, steps, sol)
				}
			}
		}
	}
}

// From zero this equation escapes, but not from 10: ẋ = 4x − x² − 1 tends to 2 + √3.
func TestFlowDoesNotInventAnEscape(t *testing.T) {
	number := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	p := dre.Problem{A: number(2), B: number(1), Q: number(-1), L0: number(1), D0: number(10), Horizon: 1e5}
	sol, err := dre.Solve(t.Context(), p, dre.Settings{Steps: 2})
	if err != nil || math.Abs(sol.Final().At(0, 0)-2-math.Sqrt(3)) > 1e-10 {
		t.Fatalf("got %v, %v", sol, err)
	}
}

func TestFlowStaysAtAnEquilibrium(t *testing.T) {
	// The stabilising solution is (1 + √2) CᵀC.
	c := mat.NewDense(1, 2, []float64{3, 2})
	p := dre.Problem{
		A: mat.NewDense(2, 2, []float64{4, 3, -4.5, -3.5}), B: mat.NewDense(2, 1, []float64{1, -1}), C: c,
		L0: c.T(), D0: mat.NewDense(1, 1, []float64{1 + math.Sqrt2}), Horizon: 100,
	}
	for _, solver := range flowSolvers {
		sol, err := dre.Solve(t.Context(), p, dre.Settings{Steps: 5, Solver: solver})
		if err != nil {
			t.Fatal(err)
		}
		for i := range sol.Times {
			if miss := testkit.RelErr(sol.Gain(i), testkit.Scale(1+math.Sqrt2, c)); miss > 1e-10 {
				t.Errorf("%v: K moved by %.1e", solver, miss)
			}
		}
	}
}
