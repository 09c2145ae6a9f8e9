package wide_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// randomProblem draws a nonsymmetric system, stable or not, and wide weights of every kind.
func randomProblem(seed uint64, side int) lqr.Problem {
	rng := testkit.Rand(seed)
	n, m := side*side, 1+rng.IntN(2)
	grid := testkit.Grid{Side: side, Wind: 1 + 12*rng.Float64(), Skew: 0.3 * float64(rng.IntN(2))}
	if rng.IntN(2) == 0 {
		grid.Wind, grid.Growth = grid.Wind/4, 25+35*rng.Float64()
	}
	s := grid.System(seed, m, 1)
	p := lqr.Problem{A: s.A, E: s.E, B: s.B, Horizon: math.Pow(10, 2*rng.Float64()-1.5)}
	p.R = testkit.Scale(math.Pow(10, -4*rng.Float64()), testkit.Definite(rng, m))
	q := n
	switch rng.IntN(4) {
	case 0:
		p.Q = rough(rng, n)
	case 1:
		p.Q = chain(n)
	case 2:
		p.Q = diagonal(n, func(i int) float64 { return float64(i / (n / 2)) })
	default:
		q = n / 2
		p.C, p.D = testkit.Normal(rng, q, n), testkit.Scale(0.01, testkit.Normal(rng, q, m))
	}
	if rng.IntN(2) == 0 {
		p.Qf = testkit.Scale(0.1, rough(rng, q))
	}
	return p
}

// inMixedUnits rescales the states of p over twelve decades, and so has the gain K·diag(scale).
func inMixedUnits(p lqr.Problem, seed uint64) (_ lqr.Problem, scale mat.Matrix) {
	rng := testkit.Rand(seed)
	n, _ := p.B.Dims()
	scale = diagonal(n, func(int) float64 { return math.Pow(10, float64(6*rng.IntN(3)-6)) })
	if p.C == nil {
		p.C = testkit.Eye(n)
	}
	p.A, p.E, p.C = testkit.Mul(p.A, scale), testkit.Mul(p.E, scale), testkit.Mul(p.C, scale)
	return p, scale
}

func TestAgreesWithTheDenseSolver(t *testing.T) {
	agree(t, 0, 6, 8)
}

// The sources of one weight once stood still while those of the other fell.
func TestBothWeightsCountInTheEstimate(t *testing.T) { bothWays(t, randomProblem(57, 9)) }

func TestAgreesWithTheDenseSolverOnManySystems(t *testing.T) {
	testkit.Long(t)
	agree(t, 100, 200, 14)
}

func agree(t *testing.T, from, to uint64, side int) {
	t.Helper()
	for seed := from; seed < to && (seed < 2 || !testing.Short()); seed++ {
		p := randomProblem(seed, side)
		t.Run(fmt.Sprint("lqr ", seed), func(t *testing.T) { bothWays(t, p) })
		t.Run(fmt.Sprint("care ", seed), func(t *testing.T) { steadyBothWays(t, steady(p)) })
	}
}

func TestAgreesWithAPlainFlow(t *testing.T) {
	rng := testkit.Rand(1)
	s := testkit.Grid{Side: 7, Wind: 5, Growth: 40, Skew: 0.2}.System(1, 2, 1)
	s.C = testkit.Eye(49)
	eq := testkit.Riccati{System: s, Q: rough(rng, 49), R: testkit.Definite(rng, 2), S: testkit.Scale(0.01, testkit.Normal(rng, 49, 2))}
	Qf := chain(49)
	sol, _ := bothWays(t, lqr.Problem{A: s.A, E: s.E, B: s.B, Q: eq.Q, R: eq.R, S: eq.S, Qf: Qf, Horizon: 0.3})
	_, want := eq.Flow(Qf, 0.3, 4)
	for i := range want {
		if got := testkit.RelErr(sol.Gain(4-i), want[i]); got > 10*tol {
			t.Errorf("%d steps before the end the error is %.1e", i, got)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for seed := range uint64(2) {
		p := randomProblem(seed, 8)
		_, whole := bothWays(t, p)
		mixed, scale := inMixedUnits(p, seed)
		sol, err := lqr.Solve(t.Context(), mixed, lqr.Settings{Steps: 4, Solver: lorica.Projection, GainOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		ks := gains(sol)
		for i, k := range ks {
			ks[i] = testkit.Mul(k, testkit.Inverse(scale))
		}
		if got := testkit.SeriesErr(ks, gains(whole)); got > 10*tol {
			t.Errorf("seed %d: in natural units the error is %.1e", seed, got)
		}
	}
}

func TestDescriptorSystems(t *testing.T) {
	for _, d := range testkit.Descriptors(3, 40) {
		if d.Redundant() { // its multipliers cannot be weighed
			continue
		}
		n, _ := d.A.Dims()
		rng := testkit.Rand(4)
		p := lqr.Problem{A: d.A, E: d.E, J: d.J, B: d.B, Q: rough(rng, n), Horizon: 1}
		var noise mat.Matrix = diagonal(n, func(i int) float64 { // on all but the constraints
			if d.Index > 1 && mat.Norm(mat.NewVecDense(n, mat.Row(nil, i, d.E)), 1) == 0 {
				return 0
			}
			return 1 + rng.Float64()
		})
		if d.Index == 3 {
			noise = testkit.Mul(d.B, testkit.Normal(rng, 2, n))
		}
		t.Run(d.Name, func(t *testing.T) {
			bothWays(t, p)
			steadyBothWays(t, steady(p))
			filterBothWays(t, dre.Problem{
				A: d.A, E: d.E, J: d.J, B: noise, C: d.C, L0: testkit.Eye(n), D0: rough(rng, n), Form: lorica.Filter, Horizon: 1,
			})
		})
	}
}

func filterBothWays(t *testing.T, p dre.Problem) {
	t.Helper()
	narrow, err := dre.Solve(t.Context(), p, dre.Settings{Steps: 4, Solver: lorica.Projection, GainOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	whole, err := dre.Solve(t.Context(), p, dre.Settings{Steps: 4, Solver: lorica.Dense})
	if err != nil || !narrow.Stats.GainOnly {
		t.Fatal(err, narrow.Stats)
	}
	honest(t, testkit.SeriesErr(gains(narrow), gains(whole)), narrow.Stats.ErrorEstimate)
	steadyBothWays(t, algebraic.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, Q: p.Q, R: p.R, Form: p.Form})
}

func TestKalmanGainForNoiseOnEveryState(t *testing.T) {
	const n = 121
	rng := testkit.Rand(5)
	s := testkit.Grid{Side: 11, Wind: 4, Growth: 30, Skew: 0.2}.System(2, 1, 2)
	filterBothWays(t, dre.Problem{
		A: s.A, E: s.E, B: testkit.Eye(n), Q: rough(rng, n), C: s.C, R: testkit.Scale(1e-3, testkit.Eye(2)),
		L0: testkit.Eye(n), D0: testkit.Scale(0.1, chain(n)), Form: lorica.Filter, Horizon: 0.5,
	})
}

func TestSymmetricWeightsNeedOneBasis(t *testing.T) {
	s := testkit.Grid{Side: 14, Growth: 25}.System(3, 2, 1)
	p := lqr.Problem{
		A: s.A, E: s.E, B: s.B, Q: testkit.Add(testkit.Scale(30, s.E), -1, s.A), Qf: s.E,
		S: testkit.Scale(0.01, testkit.Normal(testkit.Rand(1), 196, 2)), Horizon: 1,
	}
	if sol, _ := bothWays(t, p); sol.Stats.Basis > 150 {
		t.Errorf("the basis has %d columns", sol.Stats.Basis)
	}
	steadyBothWays(t, steady(p))
}
