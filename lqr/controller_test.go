package lqr_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

func regulatorOf(sys tk.System, horizon float64) lqr.Problem {
	return lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: horizon}
}

// gainsOf returns the controller's gains at steps + 1 equally spaced times.
func gainsOf(t *testing.T, c *lqr.Controller, steps int) (gains []*mat.Dense) {
	t.Helper()
	_, horizon := c.Span()
	for i := range steps + 1 {
		K := new(mat.Dense)
		if err := c.GainTo(K, horizon*float64(i)/float64(steps)); err != nil {
			t.Fatal(err)
		}
		gains = append(gains, K)
	}
	return gains
}

func TestControllerIsAccurateBetweenTheOutputTimes(t *testing.T) {
	cheap := regulatorOf(tk.RandomSystem(2, 8, 2, 3), 3)
	cheap.R = tk.Scale(1e-3, tk.Eye(2))
	for name, c := range map[string]struct {
		lqr.Problem
		lqr.Settings
		lqr.ControllerSettings
		limit float64
	}{
		"flow":       {Problem: cheap, limit: 2e-8},
		"projection": {Problem: regulatorOf(tk.Grid{Side: 7, Wind: 10, Growth: 60, Skew: 0.2}.System(1, 2, 2), 0.5), Settings: lqr.Settings{Solver: lorica.Projection}, limit: 2e-8},
		"loose":      {Problem: cheap, ControllerSettings: lqr.ControllerSettings{Tol: 1e-4}, limit: 1e-4},
		"quick":      {Problem: cheap, ControllerSettings: lqr.ControllerSettings{Quick: true}, limit: 5e-3},
		"scheme":     {Problem: cheap, Settings: lqr.Settings{Scheme: rosenbrock.Ros4(), Rtol: 1e-7}, limit: 1e-5},
	} {
		c.Steps = 2
		sol, err := lqr.Solve(t.Context(), c.Problem, c.Settings)
		if err != nil {
			t.Fatal(name, err)
		}
		controller, err := sol.Controller(t.Context(), c.ControllerSettings)
		if err != nil {
			t.Fatal(name, err)
		}
		miss := tk.SeriesErr(gainsOf(t, controller, 97), plainGains(c.Problem, 97))
		if claimed := controller.Accuracy(); !(miss <= c.limit) || claimed > 0 && miss > 2*claimed {
			t.Errorf("%s: K is off by %.1e, and claims %.1e", name, miss, claimed)
		}
	}
}

func TestControlIsTheLawAllocatesNothingAndMayBeShared(t *testing.T) {
	// The first gain is kept whole, and the second in factors.
	for _, sys := range []tk.System{tk.RandomSystem(1, 4, 2, 3), tk.Grid{Side: 14, Wind: 5, Skew: 0.2}.System(1, 2, 2)} {
		p, _, x := tracked(sys, 0.5)
		_, c := mustSolve(t, p, lqr.Settings{Tol: 1e-6})
		var users sync.WaitGroup
		for _, at := range []float64{0, 0.123, 0.4999, 0.5} {
			users.Go(func() {
				K, u, f := new(mat.Dense), make([]float64, 2), make([]float64, 2)
				if err := errors.Join(c.GainTo(K, at), c.FeedforwardTo(f, at), c.Control(u, at, x)); err != nil {
					t.Error(err)
					return
				}
				want := tk.Add(mat.NewVecDense(2, f), -1, tk.Mul(K, mat.NewVecDense(len(x), x)))
				if miss := tk.RelErr(mat.NewVecDense(2, u), want); !(miss < 1e-12) {
					t.Errorf("u(%g) is off −Kx + f by %.1e", at, miss)
				}
			})
		}
		users.Wait()
		K, u := mat.NewDense(2, len(x), nil), make([]float64, 2)
		if count := testing.AllocsPerRun(20, func() {
			_, _, _ = c.Control(u, 0.3, x), c.GainTo(K, 0.3), c.FeedforwardTo(u, 0.3)
		}); count > 0 {
			t.Errorf("%g allocations a call", count)
		}
	}
}

func TestControllerRefusesWrongCalls(t *testing.T) {
	sol, c := mustSolve(t, regulatorOf(tk.RandomSystem(1, 4, 2, 3), 1), lqr.Settings{})
	gainsOnly, err := sol.Controller(t.Context(), lqr.ControllerSettings{GainsOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	u, x := make([]float64, 2), slices.Repeat([]float64{1}, 4)
	second := func(_ float64, err error) error { return err }
	for i, call := range []struct {
		err    error
		phrase string
	}{
		{c.Control(u, 1.001, x), "outside the horizon"},
		{c.Control(u, math.NaN(), x), "outside the horizon"},
		{c.GainTo(new(mat.Dense), -0.001), "outside the horizon"},
		{c.FeedforwardTo(u, 2), "outside the horizon"},
		{second(c.CostToGo(2, x)), "outside the horizon"},
		{c.Control(u, 0, x[:3]), "x "},
		{c.Control(x, 0, x), "u "},
		{c.GainTo(mat.NewDense(4, 2, nil), 0), "4×2"},
		{c.GainTo(nil, 0), "dst"},
		{second(gainsOnly.CostToGo(0, x)), "cost-to-go"},
		{new(lqr.Controller).Control(u, 0, x), "ontroller"},
	} {
		if !errors.Is(call.err, lorica.ErrInput) || !strings.Contains(call.err.Error(), call.phrase) {
			t.Errorf("call %d: want %q, got %v", i, call.phrase, call.err)
		}
	}
}
