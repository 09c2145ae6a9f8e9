package lqr_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/lqr/lqrfile"
)

// sampledProblem has every term, and a reference whose kinks fall between the samples.
func sampledProblem(s tk.System, sample float64, count int) lqr.Problem {
	rng, horizon := tk.Rand(5), sample*float64(count)
	n, m := s.B.Dims()
	q, _ := s.C.Dims()
	return lqr.Problem{
		A: s.A, E: s.E, B: s.B, C: s.C, D: tk.Scale(0.3, tk.Normal(rng, q, m)), Q: tk.Definite(rng, q), R: tk.Definite(rng, m),
		S: tk.Scale(0.05, tk.Mul(s.C.T(), tk.Normal(rng, q, m))), Cf: tk.Normal(rng, 2, n), Yf: tk.Normal(rng, 2, 1),
		Yref: tk.Normal(rng, q, 4), YrefTimes: []float64{0, 0.33 * horizon, 0.34 * horizon, horizon}, Horizon: horizon, Sample: sample,
	}
}

// plainStep returns the held step of p from one time to another, between which the
// reference is linear. The state is (x, 1, t).
func plainStep(p lqr.Problem, from, to float64) tk.Discrete {
	n, m := p.B.Dims()
	q, _ := p.C.Dims()
	inverse, line := tk.Inverse(p.E), mat.NewDense(q, 2, nil)
	if p.Yref != nil {
		slope := tk.Scale(1/(to-from), tk.Add(joined(p.YrefTimes, p.Yref, to), -1, joined(p.YrefTimes, p.Yref, from)))
		line = beside(tk.Add(joined(p.YrefTimes, p.Yref, from), -from, slope), slope)
	}
	output, cross := beside(beside(p.C, tk.Scale(-1, line)), p.D), beside(p.S.T(), mat.NewDense(m, 2, nil))
	weight := tk.Add(tk.Mul(output.T(), p.Q, output), 1, tk.Blocks(mat.NewDense(n+2, n+2, nil), cross.T(), cross, p.R))
	a := tk.Blocks(tk.Mul(inverse, p.A), nil, nil, mat.NewDense(2, 2, []float64{0, 0, 1, 0}))
	return tk.Hold(a, beside(tk.Mul(inverse, p.B).T(), mat.NewDense(m, 2, nil)).T(), weight, to-from)
}

// plainSampled returns K, f, and the cost-to-go of (x, 1, t) at 0.
func plainSampled(p lqr.Problem) (gains, feedforward []*mat.Dense, x *mat.Dense) {
	n, m := p.B.Dims()
	final := beside(beside(p.Cf, tk.Scale(-1, p.Yf)), mat.NewDense(2, 1, nil))
	x = tk.Mul(final.T(), final)
	for i := math.Round(p.Horizon/p.Sample) - 1; i >= 0; i-- {
		start, end := i*p.Sample, (i+1)*p.Sample
		times := slices.DeleteFunc(slices.Clone(p.YrefTimes), func(t float64) bool { return t <= start+1e-9*p.Sample || t >= end-1e-9*p.Sample })
		times = slices.Concat([]float64{start}, times, []float64{min(end, p.Horizon)})
		move, weight := tk.Eye(n+2+m), mat.NewDense(n+2+m, n+2+m, nil)
		for j := 1; j < len(times); j++ {
			piece := plainStep(p, times[j-1], times[j])
			weight = tk.Add(weight, 1, tk.Mul(move.T(), piece.Weight, move))
			move.Copy(tk.Mul(piece.Move, move))
		}
		var k *mat.Dense
		x, k = tk.Discrete{Move: mat.DenseCopyOf(move.Slice(0, n+2, 0, n+2+m)), Weight: weight}.Back(x)
		gains = slices.Insert(gains, 0, mat.DenseCopyOf(k.Slice(0, m, 0, n)))
		feedforward = slices.Insert(feedforward, 0, tk.Scale(-1, tk.Add(column(k, n), start, column(k, n+1)).T()))
	}
	return gains, feedforward, x
}

func TestSampledGainsAtAnyRate(t *testing.T) {
	unstable, stiff := tk.RandomSystem(1, 8, 2, 3).Unstable(0.5), tk.Grid{Side: 6, Wind: 10, Skew: 0.3}.System(1, 2, 3)
	for _, c := range []struct {
		tk.System
		sample float64
		count  int
	}{{unstable, 1e-5, 7}, {unstable, 0.1, 21}, {unstable, 3, 5}, {unstable, 1, 1}, {stiff, 1e-3, 10}, {stiff, 500, 3}} {
		p := sampledProblem(c.System, c.sample, c.count)
		gains, feedforward, _ := plainSampled(p)
		for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection} {
			sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Solver: solver})
			if err != nil || len(sol.Times) != c.count || math.Abs(sol.Times[c.count-1]+c.sample-p.Horizon) > 1e-12*p.Horizon {
				t.Fatalf("H = %g, %v: %v", c.sample, solver, err)
			}
			var got []*mat.Dense
			for i := range sol.Times {
				got = append(got, sol.Gain(i))
			}
			if k, f := tk.SeriesErr(got, gains), tk.SeriesErr(rowsOf(sol.Feedforward()), transposedAll(feedforward)); !(k < 1e-8 && f < 1e-8) {
				t.Errorf("H = %g, %v: K is off by %.1e, and f by %.1e", c.sample, solver, k, f)
			}
		}
	}
}

func transposedAll(all []*mat.Dense) (out []mat.Matrix) {
	for _, m := range all {
		out = append(out, m.T())
	}
	return out
}

// A rate of 1e9 beside a sampling time of 1 is an algebraic equation, up to 1e-9.
func TestSampledGainsOfAStiffPair(t *testing.T) {
	one := number(1)
	stiff := lqr.Problem{A: mat.NewDense(2, 2, []float64{-1, 1, 0, -1e9}), B: mat.NewDense(2, 1, []float64{0, 1e9}), C: mat.NewDense(1, 2, []float64{1, 0}), Horizon: 4, Sample: 1}
	sol, err := lqr.Solve(t.Context(), stiff, lqr.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	step, x := tk.Hold(number(-1), one, tk.Eye(2), 1), number(0)
	for i := 3; i >= 0; i-- {
		var k *mat.Dense
		if x, k = step.Back(x); relative(sol.Gain(i).At(0, 0), k.At(0, 0)) > 1e-8 {
			t.Errorf("gain %d is %.10g, not %.10g", i, sol.Gain(i).At(0, 0), k.At(0, 0))
		}
	}
}

func TestManySamplesOnABasis(t *testing.T) {
	tk.NotShort(t)
	p := sampledProblem(tk.Grid{Side: 9, Wind: 10, Growth: 50, Skew: 0.3}.System(1, 2, 3), 2e-3, 100)
	p.Yref, p.Yf = nil, nil
	sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Solver: lorica.Projection})
	if err != nil {
		t.Fatal(err)
	}
	step, x := plainStep(p, 0, p.Sample), tk.Blocks(tk.Mul(p.Cf.T(), p.Cf), nil, nil, mat.NewDense(2, 2, nil))
	var got, want []mat.Matrix
	for i := range slices.Backward(sol.Times) {
		var k *mat.Dense
		x, k = step.Back(x)
		got, want = append(got, sol.Gain(i)), append(want, k.Slice(0, 2, 0, 81))
	}
	if miss := tk.SeriesErr(got, want); !(miss < 1e-8) {
		t.Errorf("K is off by %.1e", miss)
	}
}

func TestSimulationHoldsTheInput(t *testing.T) {
	const count = 6
	p := sampledProblem(tk.RandomSystem(2, 8, 2, 3).Unstable(0.5), 0.3, count)
	gains, feedforward, cost := plainSampled(p)
	observed := map[int]*mat.Dense{}
	sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Observe: func(s integrators.Step) error {
		observed[int(math.Round(s.T/p.Sample))] = s.Gain()
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	c, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
	path := filepath.Join(t.TempDir(), "gains.mat")
	if err = errors.Join(err, lqrfile.Save(t.Context(), path, c)); err == nil {
		c, err = lqrfile.Load(t.Context(), path)
	}
	if err != nil {
		t.Fatal(err)
	}
	x0 := mat.Col(nil, 0, tk.Normal(tk.Rand(1), 8, 1))
	p.Sample = 0 // the controller knows it
	sim := mustSimulate(t, p, c, x0, lqr.SimulationSettings{Steps: 3 * count, States: true, Tol: 1e-10})
	z := mat.NewVecDense(10, append(slices.Clone(x0), 1, 0))
	if want := mat.Inner(z, cost, z); relative(sim.Cost, want) > 1e-8 {
		t.Errorf("the cost is %.10g, not %.10g", sim.Cost, want)
	}
	for row, at := range sim.Times {
		i := min(row/3, count-1)
		want := tk.Add(feedforward[i].T(), -1, tk.Mul(gains[i], sim.X.RowView(3*i)))
		k, err := sol.GainAt(t.Context(), at)
		if err != nil || tk.RelErr(sim.U.RowView(row), want) > 1e-8 || tk.RelErr(k, gains[i]) > 1e-8 || tk.RelErr(observed[i], gains[i]) > 1e-8 {
			t.Errorf("at t = %g, the input or the gain is not that of sample %d (%v)", at, i, err)
		}
	}
}

// Gains that were not made for a held input cost more than those that were.
func TestSimulationHoldsAnyGains(t *testing.T) {
	p := sampledProblem(tk.RandomSystem(2, 8, 2, 3).Unstable(0.5), 0.3, 6)
	continuous, x0 := p, slices.Repeat([]float64{1}, 8)
	continuous.Sample = 0
	_, made := mustSolve(t, p, lqr.Settings{})
	_, other := mustSolve(t, continuous, lqr.Settings{})
	cost := func(p lqr.Problem, c *lqr.Controller) float64 {
		return mustSimulate(t, p, c, x0, lqr.SimulationSettings{ClosedLoopOnly: true}).Cost
	}
	if costs := []float64{cost(continuous, other), cost(p, made), cost(p, other)}; !(1.001*costs[0] < costs[1] && 1.001*costs[1] < costs[2]) {
		t.Errorf("the costs are %g", costs)
	}
}

func steadyOf(p lqr.Problem) algebraic.Problem {
	return algebraic.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, Sample: p.Sample}
}

func TestSteadySampledGain(t *testing.T) {
	hidden := tk.Diffusing(1, 30, 5)
	hidden.Outputs[0] = 0
	for name, c := range map[string]struct {
		tk.System
		samples []float64
	}{
		"unstable": {tk.RandomSystem(1, 8, 2, 3).Unstable(0.5), []float64{0.02, 1, 4}},
		"stiff":    {tk.Grid{Side: 6, Wind: 10, Skew: 0.3}.System(1, 2, 3), []float64{0.01, 1e4}},
		"unseen":   {hidden.System(1), []float64{0.2}},
	} {
		n, m := c.B.Dims()
		for _, sample := range c.samples {
			p := sampledProblem(c.System, sample, 1)
			output := beside(p.C, p.D)
			weight, inverse := tk.Add(tk.Mul(output.T(), p.Q, output), 1, tk.Blocks(mat.NewDense(n, n, nil), p.S, p.S.T(), p.R)), tk.Inverse(p.E)
			x, k := tk.Hold(tk.Mul(inverse, p.A), tk.Mul(inverse, p.B), weight, sample).Steady()
			for _, solver := range []lorica.Solver{lorica.Dense, lorica.RKSM} {
				sol, err := algebraic.Riccati(t.Context(), steadyOf(p), algebraic.Settings{Solver: solver})
				if err != nil {
					t.Fatalf("%s, H = %g, %v: %v", name, sample, solver, err)
				}
				l, d := sol.X.Factors()
				gain, cost := tk.RelErr(sol.K, k.Slice(0, m, 0, n)), tk.RelErr(tk.Mul(p.E.T(), l, d, l.T(), p.E), x)
				if !(gain < 1e-8 && cost < 1e-7 && sol.StabilityProved) {
					t.Errorf("%s, H = %g, %v: K is off by %.1e and X by %.1e; proved: %v", name, sample, solver, gain, cost, sol.StabilityProved)
				}
			}
		}
	}
}

func TestQuickSamplesGiveTheContinuousGain(t *testing.T) {
	for _, d := range tk.Descriptors(1, 10) {
		p := algebraic.Problem{A: d.A, E: d.E, J: d.J, B: d.B, C: d.C}
		want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		p.Sample = 1e-12
		got, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
		if err != nil || tk.RelErr(got.K, want.K) > 1e-8 {
			t.Errorf("%s: the gains differ (%v)", d.Name, err)
		}
	}
}

func TestSampledRefusals(t *testing.T) {
	p := sampledProblem(tk.RandomSystem(1, 4, 2, 3), 0.3, 4)
	solve := func(sample float64, s lqr.Settings) error {
		p := p
		p.Sample = sample
		_, err := lqr.Solve(t.Context(), p, s)
		return err
	}
	steady := func(a, b mat.Matrix, sample float64) error {
		_, err := algebraic.Riccati(t.Context(), algebraic.Problem{A: a, B: b, Sample: sample}, algebraic.Settings{})
		return err
	}
	for phrase, err := range map[string]error{
		"must divide the horizon":       solve(0.5, lqr.Settings{}),
		"must be positive":              solve(-1, lqr.Settings{}),
		"more than the limit":           solve(1e-9, lqr.Settings{}),
		"those of the 4 samples":        solve(0.3, lqr.Settings{Steps: 8}),
		"is exact":                      solve(0.3, lqr.Settings{Scheme: bdf.New(2)}),
		"auto, dense or projection":     solve(0.3, lqr.Settings{Solver: lorica.ADI}),
		"do not move the eigenvalue 2 ": steady(mat.NewDiagDense(2, []float64{2, -1}), mat.NewDense(2, 1, []float64{0, 1}), 0.1),
		"overflows":                     steady(number(1), number(1), 1e3),
	} {
		if !strings.Contains(fmt.Sprint(err), phrase) {
			t.Errorf("want %q, got %v", phrase, err)
		}
	}
}

// The pole beside an integrator once spoilt the basis.
func TestSampledIntegralAction(t *testing.T) {
	const n = 144
	s := tk.Grid{Side: 12, Wind: 3}.System(1, 2, 2)
	none := mat.NewDense(2, 2, nil)
	p := algebraic.Problem{
		A: tk.Blocks(s.A, nil, s.C, none), E: tk.Blocks(s.E, nil, nil, tk.Eye(2)),
		B: beside(s.B.T(), none).T(), C: tk.Eye(n+2).Slice(n-1, n+2, 0, n+2), Sample: 0.01,
	}
	got, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.RKSM})
	if err != nil {
		t.Fatal(err)
	}
	want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
	if err != nil || !(tk.RelErr(got.K, want.K) < 1e-8) {
		t.Errorf("the gains differ by %.1e (%v)", tk.RelErr(got.K, want.K), err)
	}
}
