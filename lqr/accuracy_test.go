package lqr_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// variation is one way in which a problem differs from plain heat conduction.
type variation struct {
	name    string
	grid    testkit.Grid
	horizon float64
	// cost, if set, changes the weights of a problem with 2 inputs and 3 outputs.
	cost func(p *lqr.Problem)
}

func cheapControl(p *lqr.Problem) { p.R = testkit.Scale(1e-6, testkit.Eye(2)) }

func fullWeights(p *lqr.Problem) {
	rng := testkit.Rand(3)
	p.Q, p.R, p.D = testkit.Definite(rng, 3), testkit.Definite(rng, 2), testkit.Normal(rng, 3, 2)
	p.S = testkit.Mul(p.C.T(), testkit.Scale(0.1, testkit.Normal(rng, 3, 2)))
}

func foreignCross(p *lqr.Problem) { p.S = testkit.Scale(1e-3, p.B) }

func terminalCost(p *lqr.Problem) {
	n, _ := p.A.Dims()
	rng := testkit.Rand(4)
	p.Cf, p.Qf = testkit.Scale(0.05, testkit.Normal(rng, 2, n)), testkit.Definite(rng, 2)
}

func terminalOnly(p *lqr.Problem) {
	p.Q, p.Qf = mat.NewDense(3, 3, nil), testkit.Scale(1e4, testkit.Eye(3))
}

var variations = []variation{
	{"symmetric", testkit.Grid{}, 0.1, nil},
	{"nonsymmetric E", testkit.Grid{Wind: 5, Skew: 0.8}, 0.1, nil},
	{"cheap control", testkit.Grid{Wind: 5, Skew: 0.5}, 0.02, cheapControl},
	{"very short", testkit.Grid{Wind: 5, Skew: 0.5}, 1e-3, nil},
	{"horizon 1", testkit.Grid{Wind: 10}, 1, nil},
	{"horizon 1e6", testkit.Grid{Wind: 10, Skew: 0.5}, 1e6, nil},
	{"full weights", testkit.Grid{Wind: 5, Skew: 0.5}, 0.1, fullWeights},
	{"cross term outside C", testkit.Grid{Wind: 5, Skew: 0.5}, 0.1, foreignCross},
	{"terminal cost", testkit.Grid{Wind: 5, Skew: 0.5}, 0.1, terminalCost},
	{"terminal cost only", testkit.Grid{Wind: 5}, 0.1, terminalOnly},
	{"strong convection", testkit.Grid{Wind: 300, Skew: 0.3}, 0.01, nil},
	{"unstable", testkit.Grid{Wind: 2, Growth: 60, Skew: 0.5}, 0.5, nil},
	{"unstable for 1e6", testkit.Grid{Growth: 60}, 1e6, nil},
}

func (v variation) problem(side int) lqr.Problem {
	v.grid.Side = side
	s := v.grid.System(7, 2, 3)
	p := lqr.Problem{A: s.A, E: s.E, B: s.B, C: s.C, Horizon: v.horizon}
	if v.cost != nil {
		v.cost(&p)
	}
	return p
}

// plainGains solves p with testkit's dense method.
func plainGains(p lqr.Problem, steps int) []*mat.Dense {
	eq := testkit.Riccati{System: testkit.System{A: p.A, E: p.E, B: mat.DenseCopyOf(p.B), C: mat.DenseCopyOf(p.C)}, Q: p.Q, R: p.R, S: p.S}
	if p.D != nil {
		eq.R = testkit.Add(p.R, 1, testkit.Mul(p.D.T(), p.Q, p.D))
		eq.S = testkit.Add(p.S, 1, testkit.Mul(p.C.T(), p.Q, p.D))
	}
	var terminal mat.Matrix
	if cf := p.Cf; cf != nil {
		terminal = testkit.Mul(cf.T(), p.Qf, cf)
	} else if p.Qf != nil {
		terminal = testkit.Mul(p.C.T(), p.Qf, p.C)
	}
	_, toGo := eq.Flow(terminal, p.Horizon, steps)
	gains := make([]*mat.Dense, len(toGo))
	for i, k := range toGo {
		gains[steps-i] = k
	}
	return gains
}

func solveGains(t *testing.T, p lqr.Problem, s lqr.Settings) ([]*mat.Dense, *lqr.Solution) {
	t.Helper()
	sol, err := lqr.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	gains := make([]*mat.Dense, len(sol.Times))
	for i := range gains {
		gains[i] = sol.Gain(i)
	}
	return gains, sol
}

func TestSmallSystemsMatchAPlainDenseSolve(t *testing.T) {
	for _, v := range variations {
		t.Run(v.name, func(t *testing.T) {
			p := v.problem(6)
			want := plainGains(p, 7)
			for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection} {
				got, _ := solveGains(t, p, lqr.Settings{Steps: 7, Solver: solver})
				if miss := testkit.SeriesErr(got, want); miss > 1e-8 {
					t.Errorf("%v: K is off by %.1e", solver, miss)
				}
			}
		})
	}
}

func TestProjectionMeetsItsTolerance(t *testing.T) {
	testkit.NotShort(t)
	const side = 18
	for _, v := range variations {
		t.Run(v.name, func(t *testing.T) {
			p := v.problem(side)
			want, _ := solveGains(t, p, lqr.Settings{Steps: 11, Solver: lorica.Dense, Tol: 1e-9})
			for _, tol := range []float64{1e-4, 1e-8} {
				got, sol := solveGains(t, p, lqr.Settings{Steps: 11, Solver: lorica.Projection, Tol: tol})
				miss := testkit.SeriesErr(got, want)
				t.Logf("error %.1e, %+v", miss, sol.Stats)
				if miss > tol || sol.Stats.ErrorEstimate > tol {
					t.Errorf("tolerance %g: K is off by %.1e, estimated as %.1e", tol, miss, sol.Stats.ErrorEstimate)
				}
				if sol.Stats.Basis >= side*side {
					t.Errorf("tolerance %g: the basis spans every state", tol)
				}
			}
		})
	}
}
