package integrators_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/varying"
)

func function(f func(t float64) mat.Matrix) varying.Func {
	return func(t float64) (mat.Matrix, error) { return f(t), nil }
}

// spot is a bump that crosses a square grid as t goes from 0 to 1.
func spot(side int, t, height float64) *mat.Dense {
	v := mat.NewDense(side*side, 1, nil)
	for i := range side * side {
		x, y := float64(i%side)/float64(side)-0.2-0.6*t, float64(i/side)/float64(side)-0.7+0.4*t*t
		v.Set(i, 0, height*math.Exp(-40*(x*x+y*y)))
	}
	return v
}

// drifting returns regulators on a grid, of each kind of varying data.
func drifting(t *testing.T, side int) map[string]lqr.Problem {
	const horizon = 0.1
	heat, wind := testkit.Grid{Side: side}.System(1, 2, 1), testkit.Grid{Side: side, Wind: 12, Growth: 75, Skew: 0.3}.System(1, 2, 1)
	base := func(sys testkit.System) lqr.Problem {
		return lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: horizon}
	}
	times := []float64{0, 0.043, horizon}
	weights, snaps, unstable, moving, mass, cheap := base(heat), base(heat), base(wind), base(heat), base(wind), base(heat)
	weights.B, weights.D, weights.Varying = nil, mat.NewDense(1, 2, []float64{0.3, 0}), varying.Data{
		B: snapshots(t, times, heat.B, testkit.Scale(0, heat.B), testkit.Scale(3, heat.B)),
		Q: function(func(t float64) mat.Matrix { return scalar(2 + math.Sin(50*t)) }),
	}
	snaps.A, snaps.Qf, snaps.Varying.A = nil, scalar(0.1), snapshots(t, times, heat.A, wind.A, testkit.Scale(2, heat.A))
	unstable.A, unstable.Varying.A = nil, function(func(t float64) mat.Matrix {
		sink := mat.NewDiagDense(side*side, spot(side, t/horizon, -100).RawMatrix().Data)
		return testkit.Add(wind.A, 1, sink)
	})
	moving.B, moving.C, moving.Varying = nil, nil, varying.Data{
		B: function(func(t float64) mat.Matrix { return spot(side, t/horizon, 10) }),
		C: function(func(t float64) mat.Matrix { return spot(side, 1-t/horizon, 0.3).T() }),
	}
	mass.E, mass.Qf, mass.Varying.E = nil, scalar(0.1), snapshots(t, times, wind.E, heat.E, testkit.Scale(1.5, wind.E))
	cheap.A, cheap.Q, cheap.Varying.A = nil, scalar(1e6), function(func(t float64) mat.Matrix { return testkit.Scale(1+5*t, heat.A) })
	return map[string]lqr.Problem{
		"weights": weights, "snapshots": snaps, "unstable": unstable, "moving": moving, "mass": mass, "cheap": cheap,
	}
}

// Collocation on all states is checked against Runge–Kutta steps here, and then
// serves to check the bases.
func TestCollocationMeetsItsTolerance(t *testing.T) {
	for _, varies := range []string{"A", "BCQR", "EABCQR"} {
		p, reference, start := example(4, varies)
		times := uniform(p.Horizon, 4)
		want := reference.exact(start, times, 5e-4)
		for _, solver := range []lorica.Solver{lorica.Auto, lorica.Projection} {
			s := dre.Settings{Solver: solver, Steps: 2, Keep: integrators.KeepAll}
			sol := solve(t, p, s)
			if sol.Stats.Scheme.String() != "radau" {
				t.Fatal(sol.Stats)
			}
			miss := testkit.RelErr(expand(sol.Final()), want[4])
			within(t, "X, beside its estimate,", s, miss, min(3*sol.Stats.ErrorEstimate, 1e-8))
			x, k, err := sol.At(t.Context(), times[3])
			if err != nil {
				t.Fatal(err)
			}
			within(t, "X between the outputs", s, testkit.RelErr(expand(x), want[3]), 1e-7)
			within(t, "K between the outputs", s, testkit.RelErr(k, reference(times[3]).Gain(want[3])), 1e-7)
		}
	}
	p, reference, start, kink := kinked(t)
	toGo := []float64{0, 0.25, kink, 0.5}
	ks := reference.gains(toGo, reference.exact(start, toGo, 5e-4))
	for _, solver := range []lorica.Solver{lorica.Auto, lorica.Projection} {
		s := lqr.Settings{Solver: solver, Steps: 2}
		within(t, "K", s, testkit.SeriesErr(gainsOf(regulate(t, p, s)), []*mat.Dense{ks[3], ks[1], ks[0]}), 1e-8)
	}
}

func TestMovingBasis(t *testing.T) {
	testkit.NotShort(t)
	const side, tol = 8, 1e-4
	for name, p := range drifting(t, side) {
		t.Run(name, func(t *testing.T) {
			p.Yref = scalar(1)
			want := regulate(t, p, lqr.Settings{Steps: 4, Tol: tol / 30})
			s := lqr.Settings{Solver: lorica.Projection, Steps: 4, Tol: tol}
			got := regulate(t, p, s)
			miss := testkit.SeriesErr(gainsOf(got), gainsOf(want))
			within(t, "K, beside its estimate,", s, miss, min(2*got.Stats.ErrorEstimate, tol))
			within(t, "f", s, testkit.RelErr(got.Feedforward(), want.Feedforward()), 10*tol)
			if want.Stats.Solver != lorica.Dense || name == "weights" && got.Stats.Basis > side*side/2 {
				t.Errorf("%+v", got.Stats)
			}
		})
	}
}

// Short steps, in the layers at the start and behind a kink, must not ask for columns
// that only a longer time would need.
func TestMovingBasisStaysNearTheRank(t *testing.T) {
	testkit.NotShort(t)
	const side = 24
	sys := testkit.Grid{Side: side}.System(1, 2, 1)
	field := mat.NewDiagDense(side*side, nil)
	for i, v := range spot(side, 0.5, 1).RawMatrix().Data {
		field.SetDiag(i, 1+v)
	}
	var harder mat.Dense
	harder.Product(field, sys.A, field)
	p := lqr.Problem{E: sys.E, B: sys.B, C: sys.C, Horizon: 0.1}
	p.Varying.A = snapshots(t, []float64{0, 0.043, 0.1}, sys.A, &harder, testkit.Scale(0.7, sys.A))
	s := lqr.Settings{Steps: 40, Tol: 1e-7}
	got := regulate(t, p, s)
	if got.Stats.Solver != lorica.Projection || got.Stats.Basis > 5*got.Stats.Rank {
		t.Errorf("%+v", got.Stats)
	}
}

func TestMovingBasisInFilterForm(t *testing.T) {
	testkit.NotShort(t)
	all := drifting(t, 8)
	p := dle.Problem{A: all["mass"].A, Form: lorica.Filter, Horizon: 0.1, L0: spot(8, 1, 0.5)}
	p.Varying = varying.Data{E: all["mass"].Varying.E, B: all["moving"].Varying.B}
	var finals []*mat.Dense
	for _, s := range []dle.Settings{{Steps: 2, Tol: 1e-7}, {Solver: lorica.Projection, Tol: 1e-5}} {
		sol, err := dle.Solve(t.Context(), p, s)
		if err != nil {
			t.Fatal(err)
		}
		finals = append(finals, expand(sol.Final()))
	}
	within(t, "X", dle.Settings{}, testkit.RelErr(finals[1], finals[0]), 1e-5)
}

func TestSchemesKeepTheirAnswersOnAMovingBasis(t *testing.T) {
	testkit.NotShort(t)
	all := drifting(t, 7)
	for name, scheme := range map[string]int{"snapshots": 2, "moving": 7, "mass": 11, "unstable": 10, "weights": 9} {
		t.Run(name, func(t *testing.T) {
			s := lqr.Settings{Scheme: schemes[scheme], Steps: 8, Solver: lorica.Dense, Tol: 1e-5}
			want := regulate(t, all[name], s)
			s.Solver = lorica.Projection
			got := regulate(t, all[name], s)
			miss := testkit.SeriesErr(gainsOf(got), gainsOf(want))
			within(t, "K, beside its estimate,", s, miss, min(3*got.Stats.ErrorEstimate, s.Tol))
		})
	}
}

// With A = B = 0, X is the integral of Q.
func TestShortPulsesAreNotMissed(t *testing.T) {
	const at, width = 0.6180339, 5e-4
	pulse := func(shape func(x float64) float64) varying.Matrix {
		return function(func(t float64) mat.Matrix { return scalar(1 + shape((t-at)/width)/width) })
	}
	for name, q := range map[string]varying.Matrix{
		"bell": pulse(func(x float64) float64 { return math.Exp(-math.Pi * x * x) }),
		"tent": pulse(func(x float64) float64 { return max(1-math.Abs(x), 0) }),
		"box":  pulse(func(x float64) float64 { return max(math.Copysign(1, 0.5-math.Abs(x)), 0) }),
		"snapshots": snapshots(t, []float64{0, at - 1e-6, at, at + 1e-6, 1},
			scalar(1), scalar(1), scalar(1+1e6), scalar(1), scalar(1)),
	} {
		p := dre.Problem{A: scalar(0), B: scalar(0), Horizon: 1, Varying: varying.Data{Q: q}}
		for _, s := range []dre.Settings{{}, {Steps: 2}, {Steps: 2, Solver: lorica.Projection}, {Steps: 2, Scheme: bdf.New(3), Rtol: 1e-4}} {
			within(t, "X after the "+name, s, math.Abs(solve(t, p, s).Final().At(0, 0)/2-1), max(1e-8, 3*s.Rtol))
		}
	}
}

func TestMovingBasisOfDescriptorSystems(t *testing.T) {
	testkit.NotShort(t)
	for _, d := range testkit.Descriptors(2, 6) {
		t.Run(d.Name, func(t *testing.T) {
			times := []float64{0, 0.2}
			p := lqr.Problem{E: d.E, J: d.J, C: d.C, Horizon: 0.2, Varying: varying.Data{
				A: snapshots(t, times, d.A, testkit.Add(d.A, -2, d.E)), B: snapshots(t, times, d.B, testkit.Scale(2, d.B)),
			}}
			want := regulate(t, p, lqr.Settings{Steps: 2, Solver: lorica.Dense, Tol: 1e-7})
			for _, solver := range []lorica.Solver{lorica.Auto, lorica.Projection} {
				s := lqr.Settings{Steps: 2, Solver: solver, Tol: 1e-6}
				within(t, "K", s, testkit.SeriesErr(gainsOf(regulate(t, p, s)), gainsOf(want)), s.Tol)
			}
		})
	}
}
