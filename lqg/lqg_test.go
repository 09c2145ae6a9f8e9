package lqg_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqg"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

func ExampleSolve() {
	flow := models.Wake(500)
	design, err := lqg.Solve(context.Background(), lqg.Problem{A: flow.A, B: flow.B, C: flow.C, Sample: 0.5}, lqg.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	order, _ := design.Ac[0].Dims()
	fmt.Println(order, design.Cost < 1.01*design.Least, design.StabilityProved)
	// Output: 6 true true
}

// everything gives s every term: its own sensors and noise, feedthrough and a cross term.
func everything(s tk.System, horizon, sample float64) lqg.Problem {
	rng := tk.Rand(3)
	n, m := s.B.Dims()
	q, _ := s.C.Dims()
	p := lqg.Problem{
		A: s.A, E: s.E, B: s.B, C: s.C, D: tk.Scale(0.3, tk.Normal(rng, q, m)), Q: tk.Definite(rng, q), R: tk.Definite(rng, m),
		S: tk.Scale(0.05, tk.Mul(s.C.T(), tk.Normal(rng, q, m))), G: tk.Normal(rng, n, 3), Qn: tk.Definite(rng, 3),
		Cm: tk.Normal(rng, 2, n), Dm: tk.Normal(rng, 2, m), Rn: tk.Definite(rng, 2), Horizon: horizon, Sample: sample,
	}
	if horizon > 0 {
		p.Cf, p.L0 = tk.Normal(rng, 2, n), tk.Normal(rng, n, 1)
	}
	return p
}

func solve(t *testing.T, p lqg.Problem, s lqg.Settings) (*lqg.Solution, int) {
	t.Helper()
	sol, err := lqg.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	order, _ := sol.Ac[0].Dims()
	return sol, order
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*math.Abs(want)) {
		t.Errorf("%s is %.10g, not %.10g", what, got, want)
	}
}

// eachKind runs a test on an unstable system, with and without a horizon and samples.
func eachKind(t *testing.T, test func(t *testing.T, p lqg.Problem, tol float64)) {
	s := tk.RandomSystem(4, 8, 2, 3).Unstable(0.2)
	for _, c := range [][3]float64{{0, 0, 1e-9}, {0, 0.1, 1e-9}, {2, 0, 1e-4}, {2, 0.1, 1e-9}} {
		t.Run(fmt.Sprintf("T=%g,H=%g", c[0], c[1]), func(t *testing.T) { test(t, everything(s, c[0], c[1]), c[2]) })
	}
}

func TestFullOrderIsTheTextbookController(t *testing.T) {
	eachKind(t, func(t *testing.T, p lqg.Problem, tol float64) {
		plain := newPlain(p)
		best := plain.best()
		least := plain.cost(best)
		sol, order := solve(t, p, lqg.Settings{Order: 20})
		near(t, "the least cost", sol.Least, least, tol)
		near(t, "the controller's cost", plain.cost(sol.Controller), least, 2*tol)
		// At the horizon's end, the product is all that coordinates leave alone.
		got, want := len(sol.Ac)-1, len(best.Ac)-1
		if miss := tk.RelErr(tk.Mul(sol.Cc[got], sol.Ac[got], sol.Bc[got]), tk.Mul(best.Cc[want], best.Ac[want], best.Bc[want])); order != 8 || !(miss < 1e-8) {
			t.Errorf("with %d states, Cc Ac Bc is off by %.1e", order, miss)
		}
	})
}

func TestTheOrderIsTheLeastWithinOnePerCent(t *testing.T) {
	eachKind(t, func(t *testing.T, p lqg.Problem, tol float64) {
		plain := newPlain(p)
		sol, order := solve(t, p, lqg.Settings{})
		near(t, "the cost", sol.Cost, plain.cost(sol.Controller), tol)
		if sol.Cost > 1.01*sol.Least || order == 8 || sol.StabilityProved != (p.Horizon == 0) {
			t.Errorf("%d states cost %g against %g; proved: %v", order, sol.Cost, sol.Least, sol.StabilityProved)
		}
		for lower := 1; lower < order; lower++ {
			other, err := lqg.Solve(t.Context(), p, lqg.Settings{Order: lower})
			if other == nil {
				t.Fatal(err)
			}
			cost := plain.cost(other.Controller)
			if cost <= 1.01*sol.Least || errors.Is(err, lorica.ErrNoStabilizingSolution) != math.IsInf(cost, 1) {
				t.Errorf("%d states cost %g against %g, with the error %v", lower, cost, sol.Least, err)
			}
		}
	})
}

func TestAWeightOnEveryState(t *testing.T) {
	tk.NotShort(t)
	for _, horizon := range []float64{0, 1} {
		p := everything(tk.RandomSystem(1, 34, 1, 34).Unstable(0.1), horizon, 0.1)
		plain := newPlain(p)
		sol, _ := solve(t, p, lqg.Settings{})
		near(t, "the least cost", sol.Least, plain.cost(plain.best()), 1e-5)
		near(t, "the cost", sol.Cost, plain.cost(sol.Controller), 1e-5)
	}
}

func TestSimulationFollowsTheLoop(t *testing.T) {
	eachKind(t, func(t *testing.T, p lqg.Problem, _ float64) {
		sol, order := solve(t, p, lqg.Settings{})
		c := sol.Controller
		run := everything(tk.RandomSystem(4, 8, 2, 3).Unstable(0.2), 2, p.Sample)
		if p.Horizon == 0 { // the same matrices at many times
			const steps = 20
			c.Ac, c.Bc, c.Cc = slices.Repeat(c.Ac, steps+1), slices.Repeat(c.Bc, steps+1), slices.Repeat(c.Cc, steps+1)
			for i := 0; i < steps || i == steps && p.Sample == 0; i++ {
				c.Times = append(c.Times, 0.1*float64(i))
			}
		}
		start := mat.NewDense(8+order, 1, nil)
		start.Copy(run.L0)
		sim, err := lqg.Simulate(t.Context(), run, sol.Controller, mat.Col(nil, 0, run.L0), lqr.SimulationSettings{ClosedLoopOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the cost", sim.Cost, newPlain(run).costFrom(c, tk.Mul(start, start.T()), 0), 1e-3)
		run.B = tk.Scale(2, run.B)
		if _, err := lqg.Simulate(t.Context(), run, sol.Controller, make([]float64, 8), lqr.SimulationSettings{}); !errors.Is(err, lqr.ErrOtherSystem) {
			t.Errorf("another system gave %v", err)
		}
	})
}

func TestDescriptorSystemsGiveTheControllerOfTheirStates(t *testing.T) {
	for _, d := range tk.Descriptors(1, 8) {
		t.Run(d.Name, func(t *testing.T) {
			sol, err := lqg.Solve(t.Context(), lqg.Problem{A: d.A, E: d.E, J: d.J, B: d.B, C: d.C}, lqg.Settings{})
			if d.D != nil && mat.Norm(d.D, 1) > 1e-9 {
				if !strings.Contains(fmt.Sprint(err), "makes the cost infinite") {
					t.Errorf("noise that passes into the cost gave %v", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			s, none := d.Reduced, mat.NewDense(3, 2, nil)
			n, _ := s.B.Dims()
			plain := newPlain(lqg.Problem{
				A: s.A, E: s.E, B: s.B, C: s.C, D: none, Q: tk.Eye(3), R: tk.Eye(2), S: mat.NewDense(n, 2, nil), G: s.B, Qn: tk.Eye(2), Cm: s.C, Dm: none, Rn: tk.Eye(3),
			})
			near(t, "the cost", sol.Cost, plain.cost(sol.Controller), 1e-9)
		})
	}
}

// byFrequency returns the cost of a controller on a plant with one input and one output, as
// an integral over frequency, and the turns of its Nyquist curve.
func byFrequency(plant tk.Modal, c lqg.Controller, weight float64) (cost float64, turns int) {
	order, _ := c.Ac[0].Dims()
	controller := tk.System{A: c.Ac[0], E: tk.Eye(order), B: c.Bc[0], C: c.Cc[0]}
	const step = 0.02
	angle, last := 0.0, 0i
	for x := -16.0; x < 20; x += step {
		omega := math.Exp(x)
		parts := controller.Transfer(complex(0, -omega), nil)
		g, k := plant.At(complex(0, omega)), -complex(parts.At(0, 0), parts.At(1, 0))
		square := func(v complex128) float64 { return math.Pow(cmplx.Abs(v), 2) }
		cost += (square(g) + 2*weight*square(g*k) + weight*weight*square(k)) / square(1-g*k) * omega * step / math.Pi
		if last != 0 {
			angle += cmplx.Phase((1 - g*k) / last)
		}
		last = 1 - g*k
	}
	return cost, int(math.Round(angle / math.Pi))
}

func TestLargeSystemsInAnyUnits(t *testing.T) {
	tk.NotShort(t)
	modal, weight := tk.Diffusing(1, 500, 2), mat.NewDense(1, 1, []float64{1e-3})
	for _, unit := range []float64{1, 1e6} {
		s := modal.System(unit)
		p := lqg.Problem{A: s.A, E: s.E, B: s.B, C: s.C, R: weight, Rn: weight}
		sol, _ := solve(t, p, lqg.Settings{})
		cost, turns := byFrequency(modal, sol.Controller, weight.At(0, 0))
		near(t, "the cost", sol.Cost, cost, 1e-5)
		var eig mat.Eigen
		eig.Factorize(sol.Ac[0], mat.EigenNone)
		unstable := 1 + len(slices.DeleteFunc(eig.Values(nil), func(v complex128) bool { return real(v) < 0 }))
		if turns != unstable || !sol.StabilityProved || sol.Basis > 200 {
			t.Errorf("%d turns for %d unstable poles; proved: %v, on a basis of %d", turns, unstable, sol.StabilityProved, sol.Basis)
		}
		best, _ := solve(t, p, lqg.Settings{Order: 12})
		cost, _ = byFrequency(modal, best.Controller, weight.At(0, 0))
		near(t, "the least cost", sol.Least, cost, 1e-5)
	}
}

func TestModesThatNoControllerMovesAreNamed(t *testing.T) {
	tk.NotShort(t)
	for _, n := range []int{20, 500} {
		for _, sample := range []float64{0, 0.01} {
			unseen, unreached := tk.Diffusing(1, n, 5), tk.Diffusing(1, n, 5)
			unseen.Outputs[0], unreached.Inputs[0] = 0, 0
			for phrase, s := range map[string]tk.System{"do not see the eigenvalue 4;": unseen.System(1), "do not move the eigenvalue 4;": unreached.System(1)} {
				_, err := lqg.Solve(t.Context(), lqg.Problem{A: s.A, E: s.E, B: s.B, C: s.C, Sample: sample}, lqg.Settings{})
				if !errors.Is(err, lorica.ErrNoStabilizingSolution) || !strings.Contains(err.Error(), phrase) {
					t.Errorf("%d states, H = %g: want %q, got %v", n, sample, phrase, err)
				}
			}
		}
	}
}

// The sensor is not where the force is, so a controller that ignores modes excites them.
func TestStructuresStayStable(t *testing.T) {
	tk.Long(t)
	const n = 250
	k, unit := tk.Chain(n, false), tk.Eye(2*n)
	structure, err := pencil.NewSecondOrder(t.Context(), tk.Eye(n), tk.Scale(2e-3, k), k, nil)
	if err != nil {
		t.Fatal(err)
	}
	small := mat.NewDense(1, 1, []float64{1e-6})
	p := lqg.Problem{Pencil: structure, B: unit.Slice(0, 2*n, n+n/3, n+n/3+1), C: unit.Slice(n-1, n, 0, 2*n), R: small, Rn: small}
	x0 := mat.Col(nil, 0, p.B)
	for _, p.Sample = range []float64{0, 0.25} {
		sol, _ := solve(t, p, lqg.Settings{})
		run := p
		run.Horizon = 30
		sim, err := lqg.Simulate(t.Context(), run, sol.Controller, x0, lqr.SimulationSettings{Tol: 1e-4})
		if err != nil || !sol.StabilityProved || !(sim.Cost < sim.Uncontrolled.Cost/2) {
			t.Fatalf("H = %g: %v; proved: %v", p.Sample, err, sol.StabilityProved)
		}
	}
}

func TestRefusals(t *testing.T) {
	for phrase, change := range map[string]func(p *lqg.Problem, s *lqg.Settings){
		"G is 2×2":                        func(p *lqg.Problem, _ *lqg.Settings) { p.G = tk.Eye(2) },
		"Rn is 3×3":                       func(p *lqg.Problem, _ *lqg.Settings) { p.Rn = tk.Eye(3) },
		"Rn is not positive definite":     func(p *lqg.Problem, _ *lqg.Settings) { p.Rn = mat.NewDense(2, 2, nil) },
		"Qn is not positive semidefinite": func(p *lqg.Problem, _ *lqg.Settings) { p.Qn = tk.Scale(-1, p.Qn) },
		"Horizon is needed":               func(p *lqg.Problem, _ *lqg.Settings) { p.Cf = p.C },
		"must divide the horizon":         func(p *lqg.Problem, _ *lqg.Settings) { p.Horizon, p.Sample = 1, 0.3 },
		"Excess replaces Order":           func(_ *lqg.Problem, s *lqg.Settings) { s.Order, s.Excess = 2, 0.1 },
	} {
		p, s := everything(tk.RandomSystem(1, 4, 2, 3), 0, 0), lqg.Settings{}
		change(&p, &s)
		if _, err := lqg.Solve(t.Context(), p, s); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q, got %v", phrase, err)
		}
	}
	if _, err := lqg.Simulate(t.Context(), lqg.Problem{}, lqg.Controller{}, nil, lqr.SimulationSettings{}); !errors.Is(err, lorica.ErrInput) {
		t.Errorf("an empty controller gave %v", err)
	}
}
