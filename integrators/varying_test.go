package integrators_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/flow"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

func snapshots(t *testing.T, times []float64, values ...mat.Matrix) varying.Matrix {
	t.Helper()
	m, err := varying.Snapshots(times, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// kinked is a regulator in which everything is piecewise linear, with a kink that
// no uniform grid here meets. Its reference runs in the time to go, with A + Ė.
func kinked(t *testing.T) (p lqr.Problem, reference plain, start *mat.Dense, kinkToGo float64) {
	const horizon, kink = 0.5, 0.2137
	times := []float64{0, kink, horizon}
	_, smooth, _ := example(3, "EABCQR")
	at := []testkit.Riccati{smooth(0), smooth(0.5), smooth(0.1)}
	of := func(pick func(testkit.Riccati) mat.Matrix) (varying.Matrix, func(s float64) (value, slope *mat.Dense)) {
		return snapshots(t, times, pick(at[0]), pick(at[1]), pick(at[2])), func(s float64) (value, slope *mat.Dense) {
			i := 0
			if horizon-s > kink {
				i = 1
			}
			slope = testkit.Scale(1/(times[i+1]-times[i]), testkit.Add(pick(at[i+1]), -1, pick(at[i])))
			return testkit.Add(pick(at[i]), horizon-s-times[i], slope), slope
		}
	}
	var e, a, b, c, q, r func(float64) (value, slope *mat.Dense)
	p.Varying.E, e = of(func(r testkit.Riccati) mat.Matrix { return r.E })
	p.Varying.A, a = of(func(r testkit.Riccati) mat.Matrix { return r.A })
	p.Varying.B, b = of(func(r testkit.Riccati) mat.Matrix { return r.B })
	p.Varying.C, c = of(func(r testkit.Riccati) mat.Matrix { return r.C })
	p.Varying.Q, q = of(func(r testkit.Riccati) mat.Matrix { return r.Q })
	p.Varying.R, r = of(func(r testkit.Riccati) mat.Matrix { return r.R })
	p.Horizon, p.Qf = horizon, testkit.Scale(0.1, testkit.Eye(2))
	first := func(value, _ *mat.Dense) *mat.Dense { return value }
	terminal := testkit.Mul(at[2].C, testkit.Inverse(at[2].E))
	return p, func(s float64) testkit.Riccati {
		mass, slope := e(s)
		return testkit.Riccati{System: testkit.System{E: mass, A: testkit.Add(first(a(s)), 1, slope), B: first(b(s)), C: first(c(s))}, Q: first(q(s)), R: first(r(s))}
	}, testkit.Mul(terminal.T(), p.Qf, terminal), horizon - kink
}

func TestRegulatorWithSnapshots(t *testing.T) {
	p, reference, start, kink := kinked(t)
	toGo := []float64{0, 0.25, kink, 0.5}
	ks := reference.gains(toGo, reference.exact(start, toGo, 5e-4))
	want := []*mat.Dense{ks[3], ks[1], ks[0]}
	for _, solver := range spaces {
		s := lqr.Settings{Solver: solver, Steps: 2}
		if testing.Short() {
			s.Tol = 1e-5
		}
		sol := regulate(t, p, s)
		miss := testkit.SeriesErr(gainsOf(sol), want)
		within(t, "K", s, miss, max(s.Tol, 1e-8))
		within(t, "K, beside its estimate,", s, miss, 2*sol.Stats.ErrorEstimate)
		atKink, err := sol.GainAt(t.Context(), p.Horizon-kink)
		if err != nil || sol.Stats.Scheme.String() != "ros4" {
			t.Fatal(err, sol.Stats)
		}
		within(t, "K at the kink", s, testkit.RelErr(atKink, ks[2]), 3*max(s.Tol, 1e-8))
	}
	testkit.NotShort(t)
	// A step across the kink would leave every scheme with order 2 at best.
	for _, i := range []int{2, 3, 8, 9} {
		checkOrder(t, schemes[i], fittedOrder(16, func(steps int) float64 {
			return testkit.RelErr(regulate(t, p, lqr.Settings{Scheme: schemes[i], Steps: steps, Tol: 1e-12}).Gain(0), want[0])
		}))
	}
}

// A covariance obeys E Ẋ Eᵀ = …, with no Ė, however E varies.
func TestFilterFormWithVaryingMass(t *testing.T) {
	testkit.NotShort(t)
	p, reference, start := example(3, "EA")
	transposed := func(m varying.Matrix) varying.Matrix {
		return varying.Func(func(t float64) (mat.Matrix, error) {
			value, err := m.At(t)
			return value.T(), err
		})
	}
	p.Form, p.Horizon, p.B, p.C = lorica.Filter, 0.3, p.C.T(), p.B.T()
	p.Varying.E, p.Varying.A = transposed(p.Varying.E), transposed(p.Varying.A)
	own := p
	own.Varying = varying.Data{Pencil: func(at float64) (pencil.Pencil, error) {
		return pencil.New(t.Context(), reference(at).A.T(), reference(at).E.T())
	}}
	want := reference.exact(start, []float64{0, 0.3}, 5e-4)[1]
	for i, solver := range []lorica.Solver{lorica.Dense, lorica.ADI, lorica.RKSM, lorica.Dense} {
		s := dre.Settings{Solver: solver, Steps: 1, Tol: 1e-6}
		within(t, "X", s, testkit.RelErr(expand(solve(t, []dre.Problem{p, own}[i/2], s).Final()), want), s.Tol)
	}
}

func TestVaryingMassUnderConstraints(t *testing.T) {
	testkit.NotShort(t)
	for _, d := range testkit.Descriptors(2, 6) {
		if d.Name != "index 2 with J" {
			continue
		}
		n, _ := d.E.Dims()
		later := testkit.Add(d.E, 0.1, testkit.Normal(testkit.Rand(1), n, n))
		times := []float64{0, 0.2}
		p := lqr.Problem{A: d.A, J: d.J, B: d.B, C: d.C, Horizon: 0.2, Varying: varying.Data{E: snapshots(t, times, d.E, later)}}
		reduced := lqr.Problem{A: d.Reduced.A, B: d.Reduced.B, C: d.Reduced.C, Horizon: 0.2}
		reduced.Varying.E = snapshots(t, times, d.Reduced.E, testkit.Mul(d.Left.T(), later, d.Right))
		for _, scheme := range []int{1, 8} {
			s := lqr.Settings{Scheme: schemes[scheme], Steps: 4}
			want := regulate(t, reduced, s).Gain(0)
			for _, s.Solver = range solvers[:3] {
				within(t, "K(0)", s, testkit.RelErr(testkit.Mul(regulate(t, p, s).Gain(0), d.Right), want), 1e-8)
			}
		}
		return
	}
	t.Fatal("no such system")
}

// The output is switched on halfway, so X is zero until then and starts as a cube.
func TestSolutionThatLeavesZeroLate(t *testing.T) {
	p := dre.Problem{A: scalar(0), B: scalar(0), Horizon: 2}
	p.Varying.C = snapshots(t, []float64{0, 1, 2}, scalar(0), scalar(0), scalar(1))
	eachScheme(func(s dre.Settings) {
		s.Steps, s.Rtol = 1, looseRtol(s.Scheme)
		within(t, "X", s, math.Abs(3*solve(t, p, s).Final().At(0, 0)-1), 10*s.Rtol)
	})
	// Here the output jumps, unannounced, and is a little off zero before.
	p.Varying.C = varying.Func(func(t float64) (mat.Matrix, error) { return scalar(max(math.Copysign(1, t-0.9), 1e-17*t)), nil })
	for _, i := range []int{1, 9, 11} {
		s := dre.Settings{Scheme: schemes[i], Steps: 1, Rtol: 1e-4}
		within(t, "X", s, math.Abs(solve(t, p, s).Final().At(0, 0)/1.1-1), 10*s.Rtol)
	}
}

func TestFactorizationsAreReused(t *testing.T) {
	testkit.NotShort(t)
	sys := testkit.Grid{Side: 4, Wind: 5, Skew: 0.3}.System(1, 1, 1)
	constant := lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Horizon: 0.2}
	weights := constant
	weights.B, weights.A, weights.Varying = nil, nil, varying.Data{
		A: snapshots(t, []float64{0, 0.2}, sys.A, sys.A),
		B: snapshots(t, []float64{0, 0.2}, sys.B, testkit.Scale(2, sys.B)),
		R: varying.Func(func(t float64) (mat.Matrix, error) { return scalar(1 + t*t), nil }),
	}
	for _, p := range []lqr.Problem{constant, weights} {
		for _, s := range []lqr.Settings{{Scheme: bdf.New(2), Steps: 40}, {Scheme: rosenbrock.Ros3(), Steps: 1, Rtol: 1e-5}} {
			for _, s.Solver = range spaces {
				stats := regulate(t, p, s).Stats
				if stats.Steps < 40 || stats.Factorizations > 15 || stats.Decompositions > 4 {
					t.Errorf("%+v", stats)
				}
			}
		}
	}
}

func TestFaultsInVaryingData(t *testing.T) {
	errOwn := errors.New("the mesh is lost")
	after := func(t0 float64, m mat.Matrix, err error) varying.Func {
		return func(t float64) (mat.Matrix, error) {
			if t > t0 {
				return m, err
			}
			return scalar(1), nil
		}
	}
	for _, c := range []struct {
		data varying.Data
		s    lqr.Settings
		want error
		says string
	}{
		{data: varying.Data{R: after(0.5, nil, errOwn)}, want: errOwn, says: "at t = 1: evaluating R"},
		{data: varying.Data{Q: after(0.5, nil, nil)}, says: "Q has no value"},
		{data: varying.Data{E: after(0.5, scalar(math.NaN()), nil)}, says: "E"},
		{data: varying.Data{C: after(0.5, mat.NewDense(2, 1, nil), nil)}, says: "C"},
		{data: varying.Data{R: snapshots(t, []float64{0, 0.3, 1}, scalar(1), scalar(-1), scalar(1))}, says: "at t = 0.3"},
		{data: varying.Data{R: snapshots(t, []float64{0.1, 1}, scalar(1), scalar(2))}, says: "does not cover"},
		{data: varying.Data{B: after(2, nil, nil)}, says: "B is given both"},
		{data: varying.Data{Q: after(2, nil, nil), Kinks: []float64{math.NaN()}}, says: "Kinks"},
		{data: varying.Data{Q: after(2, nil, nil)}, s: lqr.Settings{Scheme: flow.New()}, says: "constant coefficients"},
	} {
		_, err := lqr.Solve(t.Context(), lqr.Problem{A: scalar(-1), B: scalar(1), Varying: c.data, Horizon: 1}, c.s)
		if !slices.ContainsFunc([]error{c.want, lorica.ErrInput}, func(want error) bool { return errors.Is(err, want) }) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}
