package modal_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

var (
	projected = lqr.Settings{Solver: lorica.Projection}
	none      dense.Mat
)

func gains(s system) []*mat.Dense {
	_, ks := s.plain().Flow(nil, horizon, steps)
	return ks
}

func inverse(m dense.Mat) dense.Mat { return dense.View(tk.Inverse(m.Dense())) }

func recognised(t *testing.T, s system) {
	t.Helper()
	p, err := pencil.New(t.Context(), s.A.Dense(), s.E.Dense())
	if err != nil || !pencil.StructureOf(p).SecondOrder {
		t.Fatalf("the structure is not recognised: %v", err)
	}
}

func TestEveryLinearisationInAnyOrderAndUnits(t *testing.T) {
	b, rng := rod(nodes, false), tk.Rand(2)
	want, zero := gains(b.first()), dense.New(nodes, nodes)
	symmetric := system{blocks(b.D, b.M, b.M, zero), blocks(b.K.Scaled(-1), zero, zero, b.M), dense.VCat(b.F, b.F.Scaled(0)), b.first().C}
	for name, s := range map[string]system{"I": b.first(), "K": b.with(b.K), "-K": b.with(b.K.Scaled(-1)), "M": b.with(b.M), "symmetric": symmetric} {
		right := shuffle(rng, 12)
		disguised := s.disguised(shuffle(rng, 12), right)
		t.Run(name, func(t *testing.T) {
			recognised(t, s)
			recognised(t, disguised)
			checkGains(t, s.problem(), lqr.Settings{}, none, want)
			checkGains(t, disguised.problem(), projected, inverse(right), want)
		})
	}
}

func TestWhatIsNoStructureIsLeftAlone(t *testing.T) {
	chain := dense.New(12, 12)
	for i := range 11 {
		chain.Set(i, i+1, 1)
	}
	oneWay, negative := rod(6, false), rod(6, false)
	oneWay.K = plus(oneWay.K, [3]float64{0, 5, 30})
	negative.M = plus(negative.M, [3]float64{0, 1, 5}, [3]float64{1, 0, 5})
	for name, s := range map[string]system{"integrators": {E: dense.Eye(12), A: chain}, "one way": oneWay.first(), "indefinite M": negative.first()} {
		if p, err := pencil.New(t.Context(), s.A.Dense(), s.E.Dense()); err != nil || pencil.StructureOf(p).SecondOrder {
			t.Errorf("%s is taken for a structure, or refused: %v", name, err)
		}
	}
}

// kinds returns structures with what real ones have.
func kinds() map[string]body {
	b := rod(nodes, false)
	dampers, spinning, unstable, lumped := b, b, b, b
	dampers.D = plus(b.D, [3]float64{7, 7, 2}, [3]float64{30, 30, 1}, [3]float64{31, 30, -1}, [3]float64{30, 31, -1}, [3]float64{31, 31, 1})
	for i := 0.0; i < nodes/2; i++ {
		spinning.D = plus(spinning.D, [3]float64{i, i + nodes/2, 0.3}, [3]float64{i + nodes/2, i, -0.3})
	}
	circulatory := spinning
	circulatory.K = plus(b.K, [3]float64{3, 25, 0.05}, [3]float64{25, 3, -0.05})
	unstable.K = plus(b.K, [3]float64{nodes - 1, nodes - 1, -0.2})
	lumped.M = dense.Eye(nodes)
	for i := range nodes {
		lumped.M.Set(i, i, 3*b.M.At(i, i)/2)
	}
	return map[string]body{
		"rayleigh": b, "free": rod(nodes, true), "undamped": b.rayleigh(0, 0), "dampers": dampers, "gyroscopic": spinning,
		"circulatory": circulatory, "unstable": unstable, "lumped": lumped.rayleigh(0, 0.3),
	}
}

func TestKindsOfStructure(t *testing.T) {
	for name, b := range kinds() {
		t.Run(name, func(t *testing.T) {
			s, want := b.first(), gains(b.first())
			if name == "lumped" { // as a state-space model, with E = I
				s = s.disguised(inverse(s.E), dense.Eye(2*nodes))
			}
			recognised(t, s)
			checkGains(t, s.problem(), lqr.Settings{Solver: lorica.Dense}, none, want)
			if name != "undamped" {
				checkGains(t, s.problem(), projected, none, want)
			}
		})
	}
}

func TestTerminalCostCrossTermAndScheme(t *testing.T) {
	s := kinds()["dampers"].first()
	D, Cf := mat.NewDense(2, 2, []float64{0, 0.3, 0.1, 0}), tk.Normal(tk.Rand(3), 1, 2*nodes)
	plain, p := s.plain(), s.problem()
	plain.S, plain.R = tk.Mul(s.C.Dense().T(), D), tk.Add(tk.Eye(2), 1, tk.Mul(D.T(), D))
	p.D, p.Cf = D, Cf
	_, want := plain.Flow(tk.Mul(Cf.T(), Cf), horizon, steps)
	checkGains(t, p, projected, none, want)

	var last []*mat.Dense
	for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection} {
		sol, err := lqr.Solve(t.Context(), s.problem(), lqr.Settings{Steps: 12, Scheme: rosenbrock.Ros1(), Solver: solver})
		if err != nil {
			t.Fatal(err)
		}
		last = append(last, sol.Gain(0))
	}
	if e := tk.RelErr(last[1], last[0]); e > 1e-8 {
		t.Errorf("the steps on a basis are off by %.1e", e)
	}
}

func TestDreAndDleInBothForms(t *testing.T) {
	b := kinds()["gyroscopic"]
	L0 := tk.Normal(tk.Rand(4), 2*nodes, 1)
	s := b.with(b.K).disguised(shuffle(tk.Rand(5), 0.5), shuffle(tk.Rand(6), 0.5))
	for form, control := range map[lorica.Form]system{lorica.Control: s, lorica.Filter: s.transposed()} {
		plain := control.plain()
		start := tk.Mul(plain.E.T(), L0, L0.T(), plain.E)
		xs, ks := plain.Flow(start, horizon/4, 1)
		riccati, err := dre.Solve(t.Context(), dre.Problem{
			A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense(), L0: L0, Form: form, Horizon: horizon / 4,
		}, dre.Settings{Steps: 1, Solver: lorica.Projection})
		if err != nil {
			t.Fatal(err)
		}
		plain.B = mat.NewDense(2*nodes, 2, nil)
		linear, _ := plain.Flow(start, horizon/4, 1)
		lyapunov, err := dle.Solve(t.Context(), dle.Problem{
			A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense(), L0: L0, Form: form, Horizon: horizon / 4,
		}, dle.Settings{Steps: 1, Solver: lorica.Projection})
		if err != nil {
			t.Fatal(err)
		}
		errs := []float64{tk.RelErr(full(riccati.Final()), xs[1]), tk.SeriesErr([]*mat.Dense{riccati.Gain(0), riccati.Gain(1)}, ks), tk.RelErr(full(lyapunov.Final()), linear[1])}
		if !(max(errs[0], errs[1], errs[2]) < 1e-8) {
			t.Errorf("%v: X, K and the linear X are off by %.1e", form, errs)
		}
	}
}

// held returns the free rod with q₀ = 0 in each of the ways that programs export, as
// systems whose states begin like those of the rod, and the rod without that node.
func held() (forms map[string]lqr.Problem, states map[string]dense.Mat, plain body) {
	b := rod(nodes, true)
	T, G := dense.Eye(nodes).ColRange(1, nodes), dense.Eye(nodes).RowRange(0, 1)
	forms, states = map[string]lqr.Problem{}, map[string]dense.Mat{}
	add := func(name string, s system, x dense.Mat) { forms[name], states[name] = s.problem(), x }
	free := dense.BlockDiag(T, T)

	replaced := func(m dense.Mat, diagonal float64) dense.Mat {
		m = m.Clone()
		m.RowRange(0, 1).CopyFrom(G.Scaled(diagonal))
		return m
	}
	for name, mk := range map[string][2]dense.Mat{
		"penalty":         {b.M, plus(b.K, [3]float64{0, 0, 1e30})},
		"penalty in both": {plus(b.M, [3]float64{0, 0, 1e30}), plus(b.K, [3]float64{0, 0, 1e30})},
		"identity rows":   {replaced(b.M, 1), replaced(b.K, 1)},
		"zero row of M":   {replaced(b.M, 0), replaced(b.K, 1)},
	} {
		c := b
		c.M, c.K = mk[0], mk[1]
		add(name, c.rayleigh(0.01, 0.4).first(), free)
	}

	s, twice := b.first(), dense.VCat(G, G.Scaled(3))
	add("multipliers", system{
		dense.BlockDiag(s.E, dense.New(2, 2)),
		blocks(s.A, dense.VCat(dense.New(nodes, 2), twice.T()), dense.HCat(twice, dense.New(2, nodes)), dense.New(2, 2)),
		dense.VCat(s.B, dense.New(2, 2)), dense.HCat(s.C, dense.New(2, 2)),
	}, dense.VCat(free, dense.New(2, free.Cols)))

	wider := dense.Eye(nodes+1).RowRange(0, nodes)
	inner := b.restricted(wider)
	inner.K = plus(inner.K, [3]float64{0, nodes, 2}, [3]float64{nodes, 0, 2})
	add("multipliers in K", inner.rayleigh(0.01, 0.4).first(), dense.BlockDiag(dense.TMul(wider, T), dense.TMul(wider, T)))

	p := s.problem()
	p.J = dense.BlockDiag(G, G).Dense()
	forms["J"], states["J"] = p, free
	return forms, states, b.restricted(T)
}

func TestSupportsAndConstraints(t *testing.T) {
	forms, states, plain := held()
	want := gains(plain.first())
	covariances, _ := plain.first().transposed().plain().Flow(nil, horizon/4, 1)
	for name, p := range forms {
		t.Run(name, func(t *testing.T) {
			checkGains(t, p, projected, states[name], want)
			checkGains(t, p, lqr.Settings{Solver: lorica.Dense}, states[name], want)
			sol, err := dre.Solve(t.Context(), dre.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, Form: lorica.Filter, Horizon: horizon / 4},
				dre.Settings{Steps: 1, Solver: lorica.Projection})
			if err != nil {
				t.Fatal(err)
			}
			if e := tk.RelErr(tk.Mul(states[name].Dense().T(), full(sol.Final()), states[name].Dense()), covariances[1]); e > 1e-8 {
				t.Errorf("the covariance is off by %.1e", e)
			}
		})
	}
}

func TestAnInputAtASupportKeepsItsUnknown(t *testing.T) {
	forms, _, _ := held()
	p := forms["identity rows"]
	s := system{dense.From(p.E), dense.From(p.A), plus(dense.From(p.B), [3]float64{nodes, 1, 1}), dense.From(p.C)}
	checkGains(t, s.problem(), lqr.Settings{}, none, gains(s))
}

// massless returns a rod in which a motion under a force and both sensors has no mass,
// in coordinates that hide it. It also returns the same with that motion eliminated by
// hand, and the hidden states that those of the second stand for.
func massless(beta float64) (hidden system, p tk.Riccati, states dense.Mat) {
	b := rod(nodes, false)
	last := nodes - 1
	b.M.RowRange(last, nodes).Zero()
	b.M.ColRange(last, nodes).Zero()
	b.Cp.Set(0, last, 0.5)
	if beta > 0 {
		b.Cv.Set(1, last, 0.5)
	}
	b = b.rayleigh(0.01, beta)
	mix := plus(dense.Eye(nodes), [3]float64{nodes - 2, nodes - 1, 0.5}, [3]float64{nodes - 1, nodes - 2, -0.25})
	s, unit := b.first(), dense.Eye(2*nodes)

	// The last equation gives the last velocity, or without damping the last position.
	gone, kept, rows := unit.ColRange(2*nodes-1, 2*nodes), unit.ColRange(0, 2*nodes-1), unit.ColRange(0, 2*nodes-1)
	if beta == 0 {
		gone, kept = unit.ColRange(last, nodes), dense.HCat(unit.ColRange(0, last), unit.ColRange(nodes, 2*nodes-1))
		rows = kept
	}
	equation := s.A.RowRange(2*nodes-1, 2*nodes)
	follow := gone.Scaled(-1 / dense.Mul(equation, gone).At(0, 0))
	x, direct := kept.Clone(), dense.Mul(follow, s.B.RowRange(2*nodes-1, 2*nodes))
	x.AddScaled(1, dense.Mul(follow, dense.Mul(equation, kept)))
	B, C, D := s.B.Clone(), dense.Mul(s.C, x), dense.Mul(s.C, direct)
	B.AddScaled(1, dense.Mul(s.A, direct))
	p = system{dense.TMul(rows, dense.Mul(s.E, x)), dense.TMul(rows, dense.Mul(s.A, x)), dense.TMul(rows, B), C}.plain()
	p.S, p.R = dense.TMul(C, D).Dense(), tk.Add(tk.Eye(2), 1, dense.TMul(D, D).Dense())
	return b.restricted(mix).first(), p, dense.Mul(dense.BlockDiag(inverse(mix), inverse(mix)), x)
}

func TestSingularMass(t *testing.T) {
	for _, beta := range []float64{0.4, 0} {
		s, plain, states := massless(beta)
		_, want := plain.Flow(nil, horizon, steps)
		checkGains(t, s.problem(), lqr.Settings{}, states, want)
		if beta > 0 {
			checkGains(t, s.problem(), projected, states, want)
		}
	}
}

// The predicted cost comes from the basis, and the simulated one from the whole system.
func TestTrackingCostsWhatItPredicts(t *testing.T) {
	tk.NotShort(t)
	forms, states, _ := held()
	singular, _, _ := massless(0.4)
	b := kinds()["gyroscopic"]
	for name, p := range map[string]lqr.Problem{
		"K in E": b.with(b.K).problem(), "singular": singular.problem(), "multipliers in K": forms["multipliers in K"], "J": forms["J"],
	} {
		t.Run(name, func(t *testing.T) {
			p.Horizon, p.Yref, p.YrefTimes = 8, mat.NewDense(2, 2, []float64{1, 2, 0, -1}), []float64{0, 8}
			sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2, Tol: 1e-6, Solver: lorica.Projection})
			if err != nil {
				t.Fatal(err)
			}
			controller, err := sol.Controller(t.Context(), lqr.ControllerSettings{Tol: 1e-5})
			if err != nil {
				t.Fatal(err)
			}
			n, _ := p.A.Dims()
			x0 := dense.Wrap(n, 1, make([]float64, n))
			for i := range n {
				x0.Data[i] = math.Sin(float64(i) / 9)
			}
			if x, ok := states[name]; ok {
				x0 = dense.Mul(x, dense.TMul(x, x0))
			}
			sim, err := lqr.Simulate(t.Context(), p, controller, x0.Data, lqr.SimulationSettings{Tol: 1e-6, ClosedLoopOnly: true})
			if err != nil {
				t.Fatal(err)
			}
			if least, err := controller.CostToGo(0, x0.Data); err != nil || !(math.Abs(sim.Cost/least-1) < 1e-4) {
				t.Errorf("the cost is %v, and was predicted as %v (%v)", sim.Cost, least, err)
			}
		})
	}
}

func TestStiffSolidNeedsFewModesAndFactorisations(t *testing.T) {
	tk.NotShort(t)
	m := models.Cantilever(1500)
	structure, err := pencil.NewSecondOrder(t.Context(), m.M, m.D, m.K, nil)
	if err != nil {
		t.Fatal(err)
	}
	var first []*mat.Dense
	for _, p := range []lqr.Problem{{A: m.A, E: m.E}, {Pencil: structure}} {
		p.B, p.C, p.Horizon = m.B, m.C, m.Horizon
		sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 1, Tol: []float64{1e-8, 1e-5}[len(first)]})
		if err != nil || sol.Stats.Basis > 250 || sol.Stats.Factorizations > 6 {
			t.Fatalf("%+v: %v", sol, err)
		}
		first = append(first, sol.Gain(0))
	}
	if e := tk.RelErr(first[1], first[0]); e > 1e-5 {
		t.Errorf("the gain of the tolerance 1e-5 is off by %.1e", e)
	}
}

func TestUndampedSolidEndsWithAToleranceThatWorks(t *testing.T) {
	tk.NotShort(t)
	m := models.Cantilever(480)
	structure, err := pencil.NewSecondOrder(t.Context(), m.M, nil, m.K, nil)
	if err != nil {
		t.Fatal(err)
	}
	corner := mat.NewDense(1, len(m.X0), nil)
	corner.Set(0, len(m.X0)/2-1, 1e3)
	p := lqr.Problem{Pencil: structure, B: m.B, C: corner, Horizon: 0.02}
	sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2, Solver: lorica.Projection})
	if !errors.Is(err, lorica.ErrNoConvergence) || !strings.Contains(err.Error(), "almost no damping") || sol == nil {
		t.Fatalf("the error is %v", err)
	}
	if _, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2, Solver: lorica.Projection, Tol: 2 * sol.Stats.ErrorEstimate}); err != nil {
		t.Error(err)
	}
}

// A line of 1 kΩ, in states that mix its voltages with its currents.
func TestWavesInMixedStates(t *testing.T) {
	const n, impedance = 24, 1e3
	a, b, ohms := dense.New(n, n), dense.Eye(n).ColRange(0, 1), dense.Eye(n)
	for i := range n {
		if a.Set(i, i, -0.002); i > 0 {
			a.Set(i, i-1, 1)
			a.Set(i-1, i, -1)
		}
		ohms.Set(i, i, math.Pow(impedance, float64(i%2)))
	}
	natural := system{dense.Eye(n), a, b, dense.Eye(n).RowRange(n-2, n-1)}
	_, want := natural.plain().Flow(nil, 900, steps)
	rotation, _ := dense.QR(dense.View(tk.Normal(tk.Rand(7), n, n)))
	right := dense.Mul(ohms, rotation)
	p := natural.disguised(inverse(right), right).problem()
	p.Horizon = 900
	for i, k := range want {
		want[i] = tk.Mul(k, right.Dense())
	}
	checkGains(t, p, lqr.Settings{}, none, want)
}
