package system_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// plants are in natural units, and too large for auto to solve them densely.
func plants() []plant {
	const n, third, half = 156, 52, 78
	grid := tk.Grid{Side: 13, Wind: 25, Skew: 0.4}.System(1, 2, 2)
	heat := tk.Grid{Side: 13}.System(2, 2, 2)
	rod := banded(third, 1, -2, 1)
	all := []plant{
		{name: "flow", A: grid.A, E: grid.E, B: grid.B, C: grid.C, horizon: 0.1},
		{name: "heat", A: heat.A, E: heat.E, B: heat.B, C: heat.C, horizon: 0.1},
		{name: "transport", A: banded(n, 680, -1200, 520), horizon: 1},
		{name: "upwind", A: banded(n, 50, -51, 0), horizon: 1},
		// Three fields, each of which drives the next and feels nothing of it.
		{name: "cascade", horizon: 1, A: entries(n, n, func(i, j int) float64 {
			if i/third == j/third {
				return 100 * float64(1+i/third) * rod.At(i%third, j%third)
			} else if i == j+third {
				return 4
			}
			return 0
		})},
		// Pressures and flow rates of a line with friction.
		{name: "line", horizon: 1, A: entries(n, n, func(i, j int) float64 {
			switch {
			case i == j:
				return -1 - 30*float64(i/half)
			case i == j+half || j == i+half-1 && i > 0:
				return 40
			case j == i+half || i == j+half-1 && j > 0:
				return -40
			}
			return 0
		})},
	}
	for i := range all {
		p := &all[i]
		if p.E == nil {
			p.E, p.B, p.C = banded(n, 0, 1, 0), bumps(n, 5, 0.4, 0.55), bumps(n, 0.1, 0.45, 0.8).T()
		}
		p.Q, p.R = mat.NewDense(2, 2, []float64{2, 0.5, 0.5, 1}), mat.NewDense(2, 2, []float64{0.3, -0.1, -0.1, 0.2})
	}
	return all
}

// change is a change of units: x = states·x′, and so on.
type change struct {
	equations, states, inputs, outputs []float64
	time                               float64
}

// newChange draws factors over twelve decades, for each item singly or in three
// blocks. It changes the kinds whose bits are set in which.
func newChange(rng *rand.Rand, n int, blocks bool, which int) change {
	draw := func(bit, count int) []float64 {
		factors := slices.Repeat([]float64{1}, count)
		for i := 0; i < count && which>>bit&1 == 1; i++ {
			if factors[i] = math.Pow(10, 12*rng.Float64()-6); blocks && count > 3 && i%(count/3) > 0 {
				factors[i] = factors[i-1]
			}
		}
		return factors
	}
	return change{draw(0, n), draw(1, n), draw(2, 2), draw(3, 2), draw(4, 1)[0]}
}

func inverses(values []float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = 1 / v
	}
	return out
}

func (c change) apply(p plant) plant {
	scale := func(factor float64, left []float64, m mat.Matrix, right []float64) mat.Matrix {
		return entries(len(left), len(right), func(i, j int) float64 { return factor * left[i] * m.At(i, j) * right[j] })
	}
	p.A, p.E = scale(1/c.time, c.equations, p.A, c.states), scale(1, c.equations, p.E, c.states)
	p.B, p.C = scale(1/c.time, c.equations, p.B, c.inputs), scale(1, inverses(c.outputs), p.C, c.states)
	p.Q, p.R = scale(1/c.time, c.outputs, p.Q, c.outputs), scale(1/c.time, c.inputs, p.R, c.inputs)
	p.horizon *= c.time
	return p
}

func (c change) back(a answer) answer {
	return a.mapped(diagonal(c.inputs), diagonal(inverses(c.states)), diagonal(c.equations))
}

func (c change) forth(a answer) answer {
	return a.mapped(diagonal(inverses(c.inputs)), diagonal(c.states), diagonal(inverses(c.equations)))
}

// Each job meets one plant, or all of them in the long run.
func TestUnitsDoNotMatter(t *testing.T) {
	all := plants()
	for k, j := range allJobs() {
		for i, p := range all {
			if os.Getenv("LORICA_LONG") == "" && i != (k+k/len(all))%len(all) || testing.Short() && k%5 > 0 {
				continue
			}
			t.Run(fmt.Sprint(j, " ", p.name), func(t *testing.T) {
				want, err := j.run(t, p)
				if err != nil {
					t.Fatal(err)
				}
				rng := tk.Rand(uint64(100*k + i))
				n, _ := p.A.Dims()
				for round, c := range []change{newChange(rng, n, false, 31), newChange(rng, n, true, 31), newChange(rng, n, k%2 == 0, 1<<rng.IntN(5))} {
					got, err := j.run(t, c.apply(p))
					if err != nil {
						t.Fatalf("change %d: %v", round, err)
					}
					natural, own := c.back(got).miss(want), got.miss(c.forth(want))
					if !(natural <= 1e-7) || got.work > 2*want.work {
						t.Errorf("change %d: off by %.1e in natural units and %.1e in its own, with work %d for %d", round, natural, own, got.work, want.work)
					}
				}
			})
		}
	}
}

// The reference is solved more tightly, since the user's norm may rest on states
// that are small in the natural one.
func TestTheToleranceHoldsInTheUsersUnits(t *testing.T) {
	for i, p := range plants() {
		n, _ := p.A.Dims()
		c := newChange(tk.Rand(uint64(i)), n, true, 31)
		want, err := job{"dre", lorica.Dense, lorica.Control}.run(t, p)
		got, err2 := job{"dre", lorica.Projection, lorica.Control}.run(t, c.apply(p))
		if err != nil || err2 != nil {
			t.Fatal(p.name, err, err2)
		}
		if miss := got.miss(c.forth(want)); !(miss <= 1e-8) {
			t.Errorf("%s is off by %.1e", p.name, miss)
		}
	}
}

func TestTrackingAndSimulationIgnoreUnits(t *testing.T) {
	for i, p := range plants() {
		n, _ := p.A.Dims()
		cost := func(c change) float64 {
			q := c.apply(p)
			problem := lqr.Problem{A: q.A, E: q.E, B: q.B, C: q.C, Q: q.Q, R: q.R, Horizon: q.horizon, Yref: mat.NewVecDense(2, inverses(c.outputs))}
			sol, err := lqr.Solve(t.Context(), problem, lqr.Settings{Steps: steps})
			if err != nil {
				t.Fatal(p.name, err)
			}
			controller, err := sol.Controller(t.Context(), lqr.ControllerSettings{Tol: 1e-5})
			if err != nil {
				t.Fatal(p.name, err)
			}
			sim, err := lqr.Simulate(t.Context(), problem, controller, inverses(c.states), lqr.SimulationSettings{Steps: steps, ClosedLoopOnly: true})
			if err != nil {
				t.Fatal(p.name, err)
			}
			return sim.Cost
		}
		if testing.Short() && i > 0 {
			break
		}
		want, got := cost(newChange(nil, n, false, 0)), cost(newChange(tk.Rand(uint64(i)), n, i%2 == 0, 31))
		if math.Abs(got-want) > 1e-6*want {
			t.Errorf("%s costs %.10g, but %.10g in natural units", p.name, got, want)
		}
	}
}

// The resolvent of such a flow grows exponentially with its length, although
// nothing gets far within the horizon. A short stretch therefore has the same gains.
func TestTransportThatAmplifies(t *testing.T) {
	const short = 120
	for _, upwind := range []float64{0, 5} {
		duct := func(n int) plant {
			b, c := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
			b.Set(n-20, 0, 1)
			c.Set(0, n-12, 1)
			return plant{A: banded(n, 10+upwind, 2-10-2*upwind, upwind), B: b, C: c, horizon: 2}
		}
		want, err := job{"lqr", lorica.Dense, lorica.Control}.run(t, duct(short))
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range []int{300, 2500} {
			got, err := job{"lqr", lorica.Projection, lorica.Control}.run(t, duct(n))
			if err != nil {
				t.Fatal(n, upwind, err)
			}
			padding := entries(short, n, func(i, j int) float64 { return float64(max(0, 1-max(j-i-n+short, i+n-short-j))) })
			if miss := got.miss(want.mapped(tk.Eye(1), padding, nil)); !(miss <= 1e-8) {
				t.Errorf("with %d cells and diffusion %g, K is off by %.1e", n, upwind, miss)
			}
		}
	}
}

// For a chain of n integrators and a short T, Xᵢⱼ = Tⁱ⁺ʲ⁺¹/(i! j! (i + j + 1)).
func TestATinyGainIsAccurate(t *testing.T) {
	for _, n := range []int{5, 12, 25} {
		const horizon = 0.1
		b, c, want := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil), mat.NewDense(1, n, nil)
		b.Set(n-1, 0, 1)
		c.Set(0, 0, 1)
		for j := range n {
			want.Set(0, j, math.Pow(horizon, float64(n+j))/math.Gamma(float64(n))/math.Gamma(float64(j+1))/float64(n+j))
		}
		sol, err := lqr.Solve(t.Context(), lqr.Problem{A: banded(n, 0, 0, 1), B: b, C: c, Horizon: horizon}, lqr.Settings{Steps: 1})
		if err != nil {
			t.Fatal(n, err)
		}
		if miss := tk.RelErr(sol.Gain(0), want); !(miss <= 1e-8) {
			t.Errorf("with %d integrators K is off by %.1e, estimated as %.1e", n, miss, sol.Stats.ErrorEstimate)
		}
	}
}

// At a slow pole such a system's loop gain is so large that it hid all but the last states.
func TestNilpotentSystemsAreSolved(t *testing.T) {
	const n = 110
	rng := tk.Rand(1)
	for name, p := range map[string]lqr.Problem{
		"triangular": {B: tk.Normal(rng, n, 2), C: tk.Normal(rng, 2, n), A: entries(n, n, func(i, j int) float64 {
			return float64(min(max(j-i, 0), 1)) * rng.NormFloat64() / 10
		})},
		"chain": {A: banded(n, 0, 0, 1), B: bumps(n, 1, 0.05, 0.95), C: tk.Eye(n).Slice(0, 1, 0, n)},
	} {
		p.Horizon = 5
		got, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 2, Solver: lorica.Projection})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		x, _ := tk.Riccati{System: tk.System{A: mat.DenseCopyOf(p.A), B: mat.DenseCopyOf(p.B), C: mat.DenseCopyOf(p.C)}}.Flow(mat.NewDense(n, n, nil), 5, 1)
		if miss := tk.RelErr(got.Gain(0), tk.Mul(p.B.T(), x[1])); !(miss < 1e-8) {
			t.Errorf("%s: the gain is off by %.1e", name, miss)
		}
	}
}

// Over a long horizon the resolvent of such a chain exceeds its solution by a factorial.
func TestALongChainKeepsItsSolution(t *testing.T) {
	for _, n := range []int{9, 30, 60} {
		for _, horizon := range []float64{10, 100} {
			c, want := mat.NewDense(1, n, nil), mat.NewDense(n, n, nil)
			c.Set(0, 0, 1)
			want.Apply(func(i, j int, _ float64) float64 {
				return math.Pow(horizon, float64(i+j+1)) / math.Gamma(float64(i+1)) / math.Gamma(float64(j+1)) / float64(i+j+1)
			}, want)
			got, err := job{"dle", lorica.Auto, lorica.Control}.run(t, plant{A: banded(n, 0, 0, 1), C: c, horizon: horizon})
			if err != nil || !(got.miss(answer{x: want}) <= 1e-8) {
				t.Errorf("%d integrators over %g: %v", n, horizon, err)
			}
		}
	}
}
