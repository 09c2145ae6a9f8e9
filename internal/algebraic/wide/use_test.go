package wide_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

func column(x []float64) *mat.Dense { return mat.NewDense(len(x), 1, x) }

func tracking() (p lqr.Problem, x0 []float64) {
	const n = 81
	rng := testkit.Rand(6)
	s := testkit.Grid{Side: 9, Wind: 3, Growth: 30, Skew: 0.2}.System(4, 2, 1)
	return lqr.Problem{
		A: s.A, E: s.E, B: s.B, D: testkit.Scale(0.01, testkit.Normal(rng, n, 2)), R: testkit.Scale(0.1, testkit.Eye(2)),
		Q: diagonal(n, func(i int) float64 { return float64(i % 3) }), Qf: testkit.Scale(0.1, rough(rng, n)), Horizon: 0.4,
		Yref: testkit.Normal(rng, n, 3), YrefTimes: []float64{0, 0.15, 0.4}, Yf: testkit.Normal(rng, n, 1),
	}, testkit.Normal(rng, n, 1).RawMatrix().Data
}

func TestControllerTracksAndKnowsItsCost(t *testing.T) {
	p, x0 := tracking()
	narrow, whole := bothWays(t, p)
	if got := testkit.RelErr(narrow.Feedforward(), whole.Feedforward()); got > 10*tol {
		t.Errorf("the error of f is %.1e", got)
	}
	c, err := narrow.Controller(t.Context(), lqr.ControllerSettings{})
	if err != nil {
		t.Fatal(err)
	}
	var got, want []*mat.Dense
	for _, at := range []float64{0, 0.123, 0.39, 0.399, 0.39999} {
		k := new(mat.Dense)
		exact, err := whole.GainAt(t.Context(), at)
		if err := errors.Join(err, c.GainTo(k, at)); err != nil {
			t.Fatal(err)
		}
		got, want = append(got, k), append(want, exact)
	}
	if miss := testkit.SeriesErr(got, want); miss > 3*tol {
		t.Errorf("between the output times the error is %.1e", miss)
	}
	promised, err := c.CostToGo(0, x0)
	if err != nil {
		t.Fatal(err)
	}
	run, err := lqr.Simulate(t.Context(), p, c, x0, lqr.SimulationSettings{ClosedLoopOnly: true})
	if err != nil || math.Abs(run.Cost/promised-1) > 1e-5 {
		t.Errorf("the closed loop costs %v, and the controller promised %v: %v", run.Cost, promised, err)
	}
}

func TestXIsWholeWhereItFits(t *testing.T) {
	p, _ := tracking()
	narrow, whole := bothWays(t, p)
	between, _, err := narrow.At(t.Context(), 0.1)
	exact, _, exactErr := whole.At(t.Context(), 0.1)
	if err := errors.Join(err, exactErr); err != nil {
		t.Fatal(err)
	}
	for _, pair := range [][2]ldlt.Matrix{{narrow.Initial(), whole.Initial()}, {between, exact}} {
		if difference, err := pair[0].Add(pair[1].Scale(-1)); err != nil || difference.Norm() > tol*pair[1].Norm() {
			t.Errorf("X is off by %.1e of %.1e: %v", difference.Norm(), pair[1].Norm(), err)
		}
	}
	s := testkit.Grid{Side: 15, Wind: 3}.System(1, 1, 1)
	steadily, err := algebraic.Riccati(t.Context(), algebraic.Problem{A: s.A, E: s.E, B: s.B}, algebraic.Settings{})
	if err != nil || steadily.GainOnly || steadily.X.Rank() != 225 {
		t.Errorf("the steady X has rank %d: %v", steadily.X.Rank(), err)
	}
}

// For E = I and a symmetric A, weak control has Kᵀ = X B/R with X = (e^{2At} − I)(2A)⁻¹.
func TestLargeSystemHasKButNoX(t *testing.T) {
	const n, r, horizon = 6500, 1e13, 0.5
	rate := func(i int) float64 { return -1 - 0.01*float64(i) }
	b := testkit.Normal(testkit.Rand(1), n, 1)
	p := lqr.Problem{A: diagonal(n, rate), B: b, R: column([]float64{r}), Horizon: horizon}
	exact := func(toGo float64) *mat.Dense {
		k := mat.NewDense(1, n, nil)
		k.Apply(func(_, i int, _ float64) float64 { return math.Expm1(2*rate(i)*toGo) / (2 * rate(i)) * b.At(i, 0) / r }, k)
		return k
	}
	sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2})
	if err != nil {
		t.Fatal(err)
	}
	honest(t, testkit.RelErr(sol.Gain(0), exact(horizon)), sol.Stats.ErrorEstimate)
	if _, _, err := sol.At(t.Context(), 0); !errors.Is(err, lorica.ErrTooLarge) || !strings.Contains(err.Error(), "X is left out") {
		t.Errorf("At gave %v", err)
	}
	c, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
	if err != nil {
		t.Fatal(err)
	}
	x0 := slices.Repeat([]float64{1}, n)
	if _, err := c.CostToGo(0, x0); err == nil {
		t.Error("there is a cost-to-go without X")
	}
	if _, err := lqr.Simulate(t.Context(), p, c, x0, lqr.SimulationSettings{Steps: 2, Tol: 1e-3, ClosedLoopOnly: true}); err != nil {
		t.Error(err)
	}

	steadily, err := algebraic.Riccati(t.Context(), steady(p), algebraic.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	honest(t, testkit.RelErr(steadily.K, exact(math.Inf(1))), steadily.ErrorEstimate)
	filter, err := dre.Solve(t.Context(), dre.Problem{
		A: p.A, B: diagonal(n, func(int) float64 { return 1 }), C: b.T(), R: p.R, Form: lorica.Filter, Horizon: horizon,
	}, dre.Settings{Steps: 2})
	if err != nil {
		t.Fatal(err)
	}
	honest(t, testkit.RelErr(filter.Gain(2), exact(horizon)), filter.Stats.ErrorEstimate)
	for _, x := range []ldlt.Matrix{sol.Initial(), steadily.X, filter.Final()} {
		if order := x.Dim(); order != 0 {
			t.Errorf("X has the order %d", order)
		}
	}
	if !sol.Stats.GainOnly || !steadily.GainOnly || !filter.Stats.GainOnly {
		t.Error("a solution does not say that X is left out")
	}
	for _, s := range []lqr.Settings{{Solver: lorica.Dense}, {Solver: lorica.ADI}} {
		if _, err := lqr.Solve(t.Context(), p, s); !errors.Is(err, lorica.ErrTooLarge) {
			t.Errorf("the solver %v gave %v", s.Solver, err)
		}
	}
}

func TestModesThatTheInputsDoNotReach(t *testing.T) {
	const n = 250
	b := testkit.Normal(testkit.Rand(2), n, 1)
	b.Set(7, 0, 0)
	a := diagonal(n, func(i int) float64 { return -1 - float64(i) }).ToDOK()
	a.Set(7, 7, 2)
	a.Set(8, 7, 5)
	p := lqr.Problem{A: a.ToCSR(), B: b, Q: chain(n), Horizon: 4}
	bothWays(t, p)
	for _, weight := range []mat.Matrix{p.Q, diagonal(n, func(i int) float64 { return float64(i / 100) })} {
		p.Q = weight
		_, err := algebraic.Riccati(t.Context(), steady(p), algebraic.Settings{GainOnly: true})
		if !errors.Is(err, lorica.ErrNoStabilizingSolution) {
			t.Errorf("got %v", err)
		}
	}
}

func TestGainIsZeroWhereTheWeightMissesTheReachableStates(t *testing.T) {
	const n = 250
	b := mat.NewDense(n, 1, nil)
	for i := range n / 2 {
		b.Set(i, 0, 1)
	}
	p := lqr.Problem{
		A: diagonal(n, func(i int) float64 { return -1 - float64(i) }), B: b, Horizon: 1,
		Q: diagonal(n, func(i int) float64 { return float64(i / (n / 2)) }),
	}
	for _, p.B = range []mat.Matrix{b, mat.NewDense(n, 1, nil)} {
		sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2, GainOnly: true})
		if err != nil || mat.Norm(sol.Gain(0), 1) != 0 {
			t.Fatal(err)
		}
		steadily, err := algebraic.Riccati(t.Context(), steady(p), algebraic.Settings{GainOnly: true})
		if err != nil || mat.Norm(steadily.K, 1) != 0 {
			t.Fatal(err)
		}
	}
}

func TestWideWeightsAreChecked(t *testing.T) {
	const n = 7000
	q := diagonal(n, func(int) float64 { return 1 }).ToDOK()
	q.Set(6500, 3, 0.5)
	p := lqr.Problem{A: diagonal(n, func(int) float64 { return -1 }), B: testkit.Normal(testkit.Rand(1), n, 1), Q: q.ToCSR(), Horizon: 1}
	if _, err := lqr.Solve(t.Context(), p, lqr.Settings{}); !errors.Is(err, lorica.ErrInput) || !strings.Contains(err.Error(), "(6501,4) is 0.5") {
		t.Errorf("got %v", err)
	}
}

// energy returns diag(K, M).
func energy(m *models.Model) *sparse.CSR {
	half, _ := m.K.Dims()
	q := sparse.NewDOK(2*half, 2*half)
	m.K.DoNonZero(q.Set)
	m.M.DoNonZero(func(i, j int, v float64) { q.Set(half+i, half+j, v) })
	return q.ToCSR()
}

func TestStructures(t *testing.T) {
	testkit.NotShort(t)
	m := models.Cantilever(200)
	n, _ := m.A.Dims()
	p := lqr.Problem{A: m.A, E: m.E, B: m.B, R: testkit.Scale(1e3, testkit.Eye(2)), Horizon: m.Horizon}
	for name, q := range map[string]mat.Matrix{"energy": energy(m), "identity": nil} {
		p.Q = q
		t.Run(name, func(t *testing.T) {
			if q == nil {
				testkit.Long(t)
			}
			bothWays(t, p)
			steadyBothWays(t, steady(p))
		})
	}
	half := n / 2
	forces := sparse.NewDOK(n, half)
	for i := range half {
		forces.Set(half+i, i, 1)
	}
	t.Run("noise in the forces", func(t *testing.T) {
		filterBothWays(t, dre.Problem{A: m.A, E: m.E, B: forces.ToCSR(), Q: m.M, C: m.C, Form: lorica.Filter, Horizon: m.Horizon})
	})
}

// The energy weighs the fastest modes too, which a few outputs would hardly see.
func TestEstimateHoldsOnAFineStructure(t *testing.T) {
	testkit.NotShort(t)
	m := models.Cantilever(3000)
	p := lqr.Problem{A: m.A, E: m.E, B: m.B.Slice(0, m.B.RawMatrix().Rows, 0, 1), Q: energy(m), R: column([]float64{1e4}), Horizon: m.Horizon}
	loose, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 4, Tol: 1e-4})
	if err != nil {
		t.Fatal(err)
	}
	fine, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 4})
	if err != nil {
		t.Fatal(err)
	}
	if got := testkit.SeriesErr(gains(loose), gains(fine)); got > max(3*loose.Stats.ErrorEstimate, tol) || fine.Stats.Basis > 300 {
		t.Errorf("the error is %.1e and its estimate %.1e; the basis has %d columns", got, loose.Stats.ErrorEstimate, fine.Stats.Basis)
	}
}
