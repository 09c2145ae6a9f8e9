package lqr_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

// With A = 0 and unit weights, x = cosh(T − t)/cosh T and the cost is tanh T.
func TestSimulationOfAScalarLoop(t *testing.T) {
	const horizon = 2
	p := lqr.Problem{A: number(0), B: number(1), Horizon: horizon}
	_, c := mustSolve(t, p, lqr.Settings{})
	for _, steps := range []int{0, 7} {
		sim := mustSimulate(t, p, c, []float64{1}, lqr.SimulationSettings{Steps: steps, States: true})
		for i, at := range sim.Times {
			x, u := math.Cosh(horizon-at)/math.Cosh(horizon), -math.Sinh(horizon-at)/math.Cosh(horizon)
			if miss := math.Abs(sim.X.At(i, 0)-x) + math.Abs(sim.Y.At(i, 0)-x) + math.Abs(sim.U.At(i, 0)-u); !(miss < 1e-6) {
				t.Errorf("the state at t = %g is off by %.1e", at, miss)
			}
		}
		if relative(sim.Cost, math.Tanh(horizon)) > 1e-7 || relative(sim.Uncontrolled.Cost, horizon) > 1e-7 {
			t.Errorf("the costs are %.10g and %.10g", sim.Cost, sim.Uncontrolled.Cost)
		}
	}
}

func TestSimulatedCostIsTheLeast(t *testing.T) {
	unstable := regulatorOf(tk.Grid{Side: 14, Wind: 8, Growth: 50, Skew: 0.3}.System(2, 2, 2), 0.5)
	problems := map[string]lqr.Problem{"unstable": unstable}
	starts := map[string][]float64{"unstable": slices.Repeat([]float64{1}, 14*14)}
	for _, name := range []string{"steel", "oseen"} {
		m, err := models.New(name, 300)
		if err != nil {
			t.Fatal(err)
		}
		_, inputs := m.B.Dims()
		problems[name] = lqr.Problem{A: m.A, E: m.E, J: m.J, B: m.B, C: m.C, R: tk.Scale(1e-2, tk.Eye(inputs)), Horizon: m.Horizon}
		starts[name] = m.X0
	}
	for name, p := range problems {
		t.Run(name, func(t *testing.T) {
			tk.NotShort(t)
			sol, c := mustSolve(t, p, lqr.Settings{Steps: 3})
			x0 := starts[name]
			L, D := sol.Initial().Factors()
			w := tk.Mul(L.T(), p.E, mat.NewVecDense(len(x0), x0))
			least := tk.Mul(w.T(), D, w).At(0, 0)
			sim := mustSimulate(t, p, c, x0, lqr.SimulationSettings{})
			predicted, err := c.CostToGo(0, x0)
			if err != nil || relative(sim.Cost, least) > 1e-5 || relative(predicted, least) > 1e-5 || sim.Uncontrolled.Cost <= least {
				t.Errorf("x₀ᵀEᵀXEx₀ is %.10g; simulated %.10g, predicted %.10g, without control %.10g (%v)", least, sim.Cost, predicted, sim.Uncontrolled.Cost, err)
			}
			// The gains for another R are perturbed ones.
			for _, factor := range []float64{0.5, 2} {
				other := p
				if other.R == nil {
					other.R = tk.Eye(2)
				}
				other.R = tk.Scale(factor, other.R)
				_, perturbed := mustSolve(t, other, lqr.Settings{Tol: 1e-5})
				if cost := mustSimulate(t, p, perturbed, x0, lqr.SimulationSettings{ClosedLoopOnly: true}).Cost; cost < (1+1e-4)*least {
					t.Errorf("the gains for %g R cost %.10g, and the least is %.10g", factor, cost, least)
				}
			}
		})
	}
}

func TestAnOpenLoopMayOverflow(t *testing.T) {
	p := lqr.Problem{A: number(50), B: number(1), Horizon: 20}
	_, c := mustSolve(t, p, lqr.Settings{})
	sim := mustSimulate(t, p, c, []float64{1}, lqr.SimulationSettings{})
	if relative(sim.Cost, 50+math.Hypot(50, 1)) > 1e-6 || !math.IsInf(sim.Uncontrolled.Cost, 1) {
		t.Errorf("the costs are %g and %g", sim.Cost, sim.Uncontrolled.Cost)
	}
}

func TestSimulateRefusesWhatDoesNotBelong(t *testing.T) {
	p := regulatorOf(tk.RandomSystem(1, 4, 2, 3), 1)
	_, c := mustSolve(t, p, lqr.Settings{})
	x0 := []float64{1, 2, 3, 4}
	changed, longer := p, p
	changed.A, longer.Horizon = p.A.T(), 1.5
	for phrase, call := range map[string]struct {
		lqr.Problem
		x0 []float64
		lqr.SimulationSettings
	}{
		"with a different A": {Problem: changed, x0: x0},
		"another system":     {Problem: regulatorOf(tk.RandomSystem(1, 5, 2, 3), 1), x0: x0},
		"Horizon is 1.5":     {Problem: longer, x0: x0},
		"Start is -1":        {p, x0, lqr.SimulationSettings{Start: -1}},
		"x0 has":             {Problem: p, x0: x0[:3]},
		"x0 holds NaN":       {Problem: p, x0: []float64{0, 0, math.NaN(), 0}},
	} {
		if _, err := lqr.Simulate(t.Context(), call.Problem, c, call.x0, call.SimulationSettings); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q, got %v", phrase, err)
		}
	}
	if _, err := lqr.Simulate(t.Context(), changed, c, x0, lqr.SimulationSettings{}); !errors.Is(err, lqr.ErrOtherSystem) {
		t.Errorf("want ErrOtherSystem, got %v", err)
	}
	mustSimulate(t, changed, c, x0, lqr.SimulationSettings{AnySystem: true})

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	sim, err := lqr.Simulate(ctx, p, c, x0, lqr.SimulationSettings{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) || sim == nil || sim.Times[len(sim.Times)-1] >= 1 {
		t.Errorf("a cancelled simulation gave %v, %v", sim, err)
	}
}
