package lqr_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/varying"
)

// tracked returns a problem with every term of the cost, its plain twin, and a state.
func tracked(sys tk.System, horizon float64) (lqr.Problem, plain, []float64) {
	rng := tk.Rand(7)
	n, m := sys.B.Dims()
	q, _ := sys.C.Dims()
	p := lqr.Problem{
		A: sys.A, E: sys.E, B: sys.B, C: sys.C, D: tk.Scale(0.3, tk.Normal(rng, q, m)),
		Q: tk.Definite(rng, q), R: tk.Definite(rng, m), S: tk.Scale(0.02, tk.Mul(sys.C.T(), tk.Normal(rng, q, m))),
		Cf: tk.Scale(0.5, tk.Mul(tk.Normal(rng, 2, q), sys.C)), Qf: tk.Definite(rng, 2), Yf: tk.Normal(rng, 2, 1),
		Yref: tk.Normal(rng, q, 4), YrefTimes: []float64{0, 0.35 * horizon, 0.4 * horizon, 1.2 * horizon}, Horizon: horizon,
	}
	twin := plain{D: p.D, S: p.S, Cf: p.Cf, Qf: p.Qf, Yf: p.Yf, horizon: horizon, steps: 20, parts: 60}
	twin.at = func(t float64) (E, A, B, C, Q, R, r mat.Matrix) {
		return sys.E, sys.A, sys.B, sys.C, p.Q, p.R, joined(p.YrefTimes, p.Yref, t)
	}
	return p, twin, mat.Col(nil, 0, tk.Normal(rng, n, 1))
}

func mustSolve(t *testing.T, p lqr.Problem, s lqr.Settings) (*lqr.Solution, *lqr.Controller) {
	t.Helper()
	sol, err := lqr.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	c, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
	if err != nil {
		t.Fatal(err)
	}
	return sol, c
}

func mustSimulate(t *testing.T, p lqr.Problem, c *lqr.Controller, x0 []float64, s lqr.SimulationSettings) *lqr.Simulation {
	t.Helper()
	sim, err := lqr.Simulate(t.Context(), p, c, x0, s)
	if err != nil {
		t.Fatal(err)
	}
	return sim
}

// checkTracking compares f, the cost-to-go and the simulated cost with the plain
// law, whose state z stands for the problem's x. The solve has half its times.
func checkTracking(t *testing.T, p lqr.Problem, s lqr.Settings, want plainLaw, x, z []float64) {
	t.Helper()
	last := len(want.f) - 1
	s.Steps, s.Keep = last/2, integrators.KeepAll
	sol, c := mustSolve(t, p, s)
	var even, all []*mat.Dense
	for i, f := range want.f {
		if i%2 == 0 {
			even = append(even, f)
		}
		at, got := p.Horizon*float64(i)/float64(last), mat.NewDense(f.RawMatrix().Rows, 1, nil)
		cost, err := c.CostToGo(at, x)
		if err = errors.Join(err, c.FeedforwardTo(got.RawMatrix().Data, at)); err != nil {
			t.Fatal(err)
		}
		if all = append(all, got); !(math.Abs(cost-want.cost(i, z)) <= 1e-6*want.cost(0, z)) {
			t.Errorf("the cost-to-go at t = %g is %.10g, want %.10g", at, cost, want.cost(i, z))
		}
	}
	stored, between := tk.SeriesErr(rowsOf(sol.Feedforward()), even), tk.SeriesErr(all, want.f)
	if stored > 1e-7 || between > 1e-7 {
		t.Errorf("f is off by %.1e at the output times, and by %.1e between them", stored, between)
	}
	for _, i := range []int{0, last / 4} {
		sim := mustSimulate(t, p, c, x, lqr.SimulationSettings{Start: p.Horizon * float64(i) / float64(last), ClosedLoopOnly: true})
		if relative(sim.Cost, want.cost(i, z)) > 1e-6 {
			t.Errorf("the simulated cost from time %d is %.10g, want %.10g", i, sim.Cost, want.cost(i, z))
		}
	}
	t.Logf("f is off by %.1e and %.1e", stored, between)
}

func TestTrackingOnEverySolver(t *testing.T) {
	p, twin, x := tracked(tk.RandomSystem(1, 6, 2, 3), 1)
	want := twin.solve()
	for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection, lorica.ADI, lorica.EKSM, lorica.RKSM} {
		t.Run(solver.String(), func(t *testing.T) {
			if solver != lorica.Dense && solver != lorica.Projection {
				tk.NotShort(t)
			}
			checkTracking(t, p, lqr.Settings{Solver: solver}, want, x, x)
		})
	}
	t.Run("a scheme on a projection", func(t *testing.T) {
		tk.NotShort(t)
		checkTracking(t, p, lqr.Settings{Solver: lorica.Projection, Scheme: rosenbrock.Ros4(), Rtol: 1e-8}, want, x, x)
	})
}

// The basis is grown for K. It must hold the adjoint state too.
func TestTrackingOnAProperSubspace(t *testing.T) {
	tk.NotShort(t)
	p, _, _ := tracked(tk.Grid{Side: 13, Wind: 15, Growth: 90, Skew: 0.2}.System(3, 2, 2), 0.5)
	for _, terminal := range []bool{true, false} {
		if !terminal {
			p.Cf, p.Qf, p.Yf = nil, nil, nil
		}
		var f [2][]*mat.Dense
		for i, s := range []lqr.Settings{{Solver: lorica.Projection, Steps: 20}, {Solver: lorica.Dense, Steps: 20, Tol: 1e-9}} {
			sol, err := lqr.Solve(t.Context(), p, s)
			if err != nil {
				t.Fatal(err)
			}
			if f[i] = rowsOf(sol.Feedforward()); i == 0 && sol.Stats.Basis > 120 {
				t.Fatalf("the basis of %d vectors is nearly complete", sol.Stats.Basis)
			}
		}
		miss := tk.SeriesErr(f[0], f[1])
		t.Logf("%.1e", miss)
		if miss > 1e-7 {
			t.Errorf("f is off by %.1e", miss)
		}
	}
}

func TestTrackingOnDescriptorSystems(t *testing.T) {
	for i, d := range tk.Descriptors(2, 8) {
		t.Run(d.Name, func(t *testing.T) {
			if i%4 != 0 {
				tk.NotShort(t)
			}
			rng := tk.Rand(3)
			order, _ := d.Reduced.B.Dims()
			z, r := tk.Normal(rng, order, 1), tk.Normal(rng, 3, 1)
			twin := plain{D: d.D, horizon: 1, steps: 8, parts: 100}
			twin.at = func(float64) (E, A, B, C, Q, R, _ mat.Matrix) {
				return d.Reduced.E, d.Reduced.A, d.Reduced.B, d.Reduced.C, tk.Eye(3), tk.Eye(2), r
			}
			p := lqr.Problem{A: d.A, E: d.E, J: d.J, B: d.B, C: d.C, Yref: r, Horizon: 1}
			solver := []lorica.Solver{lorica.Dense, lorica.Projection}[i%2]
			checkTracking(t, p, lqr.Settings{Solver: solver}, twin.solve(), mat.Col(nil, 0, tk.Mul(d.Right, z)), mat.Col(nil, 0, z))
		})
	}
}

func TestTrackingWithTimeVaryingData(t *testing.T) {
	tk.NotShort(t)
	sys, other := tk.RandomSystem(4, 5, 2, 2), tk.RandomSystem(5, 5, 2, 2)
	p, twin, x := tracked(sys, 1)
	sway := func(base, change mat.Matrix, speed float64) varying.Func {
		return func(t float64) (mat.Matrix, error) { return tk.Add(base, 0.25*math.Sin(speed*t), change), nil }
	}
	kinked, err := varying.Snapshots([]float64{0, 0.55, 1}, []mat.Matrix{sys.A, other.A, sys.A})
	if err != nil {
		t.Fatal(err)
	}
	v := varying.Data{E: sway(sys.E, other.E, 3), A: kinked, B: sway(sys.B, other.B, 4), C: sway(sys.C, other.C, 2), Q: sway(p.Q, p.Q, 5), R: sway(p.R, p.R, -3)}
	p.E, p.A, p.B, p.C, p.Q, p.R, p.Varying = nil, nil, nil, nil, nil, nil, v
	twin.at = func(t float64) (E, A, B, C, Q, R, r mat.Matrix) {
		at := func(m varying.Matrix) mat.Matrix {
			value, _ := m.At(t)
			return value
		}
		return at(v.E), at(v.A), at(v.B), at(v.C), at(v.Q), at(v.R), joined(p.YrefTimes, p.Yref, t)
	}
	want := twin.solve()
	for _, solver := range []lorica.Solver{lorica.Dense, lorica.ADI} {
		t.Run(solver.String(), func(t *testing.T) { checkTracking(t, p, lqr.Settings{Solver: solver}, want, x, x) })
	}
}

func TestChosenTimesSuitTheFeedforward(t *testing.T) {
	p, _, _ := tracked(tk.RandomSystem(6, 6, 2, 3), 20)
	p.YrefTimes = []float64{0, 3.1, 3.2, 20} // where K has long been constant
	sol, c := mustSolve(t, p, lqr.Settings{})
	f := rowsOf(sol.Feedforward())
	var lineK, lineF, wantK, wantF []*mat.Dense
	for i := range len(sol.Times) - 1 {
		for _, share := range []float64{0, 0.2, 0.5, 0.8} {
			at, K, exact := sol.Times[i]+share*(sol.Times[i+1]-sol.Times[i]), new(mat.Dense), make([]float64, 2)
			if err := errors.Join(c.GainTo(K, at), c.FeedforwardTo(exact, at)); err != nil {
				t.Fatal(err)
			}
			wantK, wantF = append(wantK, K), append(wantF, mat.NewDense(2, 1, exact))
			lineK = append(lineK, tk.Add(tk.Scale(1-share, sol.Gain(i)), share, sol.Gain(i+1)))
			lineF = append(lineF, tk.Add(tk.Scale(1-share, f[i]), share, f[i+1]))
		}
	}
	if k, f := tk.SeriesErr(lineK, wantK), tk.SeriesErr(lineF, wantF); k > 1e-3 || f > 1e-3 || len(sol.Times) > 400 {
		t.Errorf("straight lines between %d times miss K by %.1e and f by %.1e", len(sol.Times), k, f)
	}
}

func TestFaultyTargetsAreNamed(t *testing.T) {
	for name, spoil := range map[string]func(p *lqr.Problem){
		"Yref is 2×4":                     func(p *lqr.Problem) { p.Yref = mat.NewDense(2, 4, nil) },
		"Yref has NaN":                    func(p *lqr.Problem) { p.Yref = mat.NewDense(3, 1, []float64{0, math.NaN(), 0}) },
		"YrefTimes has 0 entries":         func(p *lqr.Problem) { p.YrefTimes = nil },
		"YrefTimes must be finite":        func(p *lqr.Problem) { p.YrefTimes = []float64{0, 0.5, 0.5, 1} },
		"must be finite and rise":         func(p *lqr.Problem) { p.YrefTimes = []float64{math.NaN(), 0.2, 0.5, 1} },
		"must cover the horizon":          func(p *lqr.Problem) { p.Horizon = 2 },
		"Yf is 3×1":                       func(p *lqr.Problem) { p.Yf = mat.NewDense(3, 1, nil) },
		"Yf is given without a terminal ": func(p *lqr.Problem) { p.Cf, p.Qf = nil, nil },
	} {
		p, _, _ := tracked(tk.RandomSystem(1, 4, 2, 3), 1)
		spoil(&p)
		if sol, err := lqr.Solve(t.Context(), p, lqr.Settings{}); sol != nil || !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), name) {
			t.Errorf("want %q, got %v", name, err)
		}
	}
}
