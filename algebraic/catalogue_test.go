package algebraic_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
)

type entry struct {
	name string
	algebraic.Problem
	// oscillatory entries are beyond a short cycle of shifts.
	unstable, oscillatory bool
}

func modified(s testkit.System, change func(p *algebraic.Problem)) algebraic.Problem {
	p := problemOf(s)
	change(&p)
	return p
}

func catalogue() []entry {
	rng := testkit.Rand(7)
	random := testkit.RandomSystem(1, 24, 2, 3)
	windy := testkit.Grid{Side: 8, Wind: 50, Skew: 0.5}.System(2, 2, 3)
	chain := models.TripleChain(32)
	return []entry{
		{name: "full nonsymmetric", Problem: problemOf(random)},
		{name: "symmetric", Problem: problemOf(testkit.Grid{Side: 8}.System(1, 2, 2))},
		{name: "convection", Problem: problemOf(windy)},
		{name: "filter form", Problem: modified(windy, func(p *algebraic.Problem) {
			p.Form, p.Q, p.R, p.D = lorica.Filter, testkit.Definite(rng, 2), testkit.Definite(rng, 3), testkit.Normal(rng, 3, 2)
		})},
		{name: "indefinite Q", Problem: modified(windy, func(p *algebraic.Problem) { p.Q = rows(3, 1, 2, 0, 2, -1, 0, 0, 0, 3) })},
		{name: "indefinite R", Problem: modified(windy, func(p *algebraic.Problem) { p.R = diag(-30, 0.1) })},
		{name: "cross term and feedthrough", Problem: modified(random, func(p *algebraic.Problem) {
			p.S, p.D = testkit.Scale(0.02, testkit.Normal(rng, 24, 2)), testkit.Normal(rng, 3, 2)
		})},
		{name: "cheap control", Problem: modified(windy, func(p *algebraic.Problem) { p.R = diag(1e-8, 1e-7) })},
		{name: "every state weighted", Problem: modified(random, func(p *algebraic.Problem) { p.C = nil })},
		{name: "repeated and zero outputs", Problem: modified(windy, func(p *algebraic.Problem) {
			p.C = testkit.Mul(rows(3, 1, 0, 0, 1, 0, 0, 0, 0, 0), windy.C)
		})},
		{name: "no outputs", Problem: modified(windy, func(p *algebraic.Problem) { p.C = testkit.Scale(0, windy.C) })},
		{name: "no inputs", Problem: modified(windy, func(p *algebraic.Problem) { p.B = testkit.Scale(0, windy.B) })},
		{name: "negative E", Problem: modified(windy, func(p *algebraic.Problem) {
			p.A, p.E = testkit.Scale(-1, windy.A), testkit.Scale(-1, windy.E)
		})},
		{name: "scalar", Problem: algebraic.Problem{A: rows(1, -1), B: rows(1, 2), C: rows(1, 3)}},
		{name: "lightly damped", Problem: algebraic.Problem{A: chain.A, E: chain.E, B: chain.B, C: chain.C}, oscillatory: true},
		{name: "unstable", Problem: problemOf(testkit.Grid{Side: 8, Wind: 5, Growth: 70, Skew: 0.3}.System(3, 3, 3)), unstable: true},
		{name: "antistable", unstable: true, Problem: modified(testkit.RandomSystem(4, 8, 4, 2), func(p *algebraic.Problem) {
			p.A = testkit.Scale(-1, p.A)
		})},
	}
}

func TestEveryLyapunovSolverOnTheCatalogue(t *testing.T) {
	for _, e := range catalogue() {
		solvers := slices.DeleteFunc(slices.Clone(lyapunovSolvers), func(s lorica.Solver) bool {
			return s == lorica.ADI && e.unstable || s == lorica.Smith && (e.unstable || e.oscillatory)
		})
		t.Run(e.name, func(t *testing.T) {
			eachSolver(t, algebraic.Lyapunov, solvers, e.Problem, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				checkLyapunov(t, e.Problem, s, 1e-8)
			})
		})
	}
}

func TestEveryRiccatiSolverOnTheCatalogue(t *testing.T) {
	all := catalogue()
	if testing.Short() {
		all = all[:4]
	}
	for _, e := range all {
		t.Run(e.name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], e.Problem, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				checkRiccati(t, e.Problem, s)
			})
		})
	}
}

func TestKnownClosedLoops(t *testing.T) {
	a, b, c := rows(2, 2, 1, 1, -3), rows(2, 1, 1, 0, 2), rows(1, 1, 1)
	for name, known := range map[string]struct {
		algebraic.Problem
		rightmost complex128
		trace     float64
	}{
		"indefinite R":        {algebraic.Problem{A: a, B: b, C: c, R: diag(-1, 1.5)}, -1.4068, -1.4068 - 4.2451},
		"indefinite solution": {algebraic.Problem{A: a, B: b, C: c, R: diag(-1, 2)}, -1.4626, -1.4626 - 4.0448},
		"indefinite Q":        {algebraic.Problem{A: a, B: rows(2, 1, 1), C: b, Q: diag(1, -2)}, -2.5071 + 0.8863i, -2 * 2.5071},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers, known.Problem, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				checkRiccati(t, known.Problem, s)
				values := closedLoop(t, written(known.Problem), s.K)
				miss := rightmost(values) - known.rightmost
				if math.Hypot(real(miss), imag(miss)) > 1e-4 || math.Abs(real(values[0]+values[1])-known.trace) > 2e-4 {
					t.Errorf("closed-loop eigenvalues %.5g", values)
				}
			})
		})
	}
}

func TestKnownGains(t *testing.T) {
	q, b := rows(2, 9, 6, 6, 4), rows(2, 1, -1)
	for name, known := range map[string]struct {
		algebraic.Problem
		k mat.Matrix
	}{
		"uncontrollable but stabilisable": {
			algebraic.Problem{A: rows(2, 4, 3, -4.5, -3.5), B: b, Q: q}, testkit.Scale(1+math.Sqrt2, testkit.Mul(b.T(), q)),
		},
		"singular Q": {
			algebraic.Problem{A: rows(3, 0, 1, 0, 0, 0, 1, -1, -1, -1), B: rows(3, 0, 0, 1), Q: rows(3, 1, 1, 0, 1, 1, 0, 0, 0, 0)},
			rows(1, 0.414214, 1.324393, 0.910180),
		},
		"integrator":        {algebraic.Problem{A: rows(1, 0), B: rows(1, 1)}, rows(1, 1)},
		"double integrator": {algebraic.Problem{A: rows(2, 0, 1, 0, 0), B: rows(2, 0, 1), C: rows(1, 1, 0)}, rows(1, 1, math.Sqrt2)},
		"triple integrator": {algebraic.Problem{A: rows(3, 0, 1, 0, 0, 0, 1, 0, 0, 0), B: rows(3, 0, 0, 1), C: rows(1, 1, 0, 0)}, rows(1, 1, 2, 2)},
		"undamped":          {algebraic.Problem{A: rows(2, 0, 1, -1, 0), B: rows(2, 0, 1), C: rows(1, 0, 1)}, rows(1, 0, 1)},
		"unstable, no cost": {algebraic.Problem{A: diag(3, -1), B: rows(2, 2, 1), C: rows(1, 0, 0)}, rows(1, 3, 0)},
		"non-minimum phase": {algebraic.Problem{A: rows(1, -1), B: rows(1, 1), C: rows(1, -0.3), D: rows(1, 0.1), R: rows(1, 0)}, rows(1, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers, known.Problem, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				if testkit.RelErr(s.K, known.k) > 1e-6 {
					t.Errorf("K = %v", mat.Formatted(s.K))
				}
			})
		})
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	testkit.NotShort(t)
	base := testkit.Grid{Side: 7, Wind: 10, Growth: 45, Skew: 0.3}.System(3, 2, 2)
	want, err := algebraic.Riccati(t.Context(), problemOf(base), algebraic.Settings{})
	must(t, err)
	for name, u := range map[string]struct{ equations, time, outputs float64 }{
		"small equations": {1e-30, 1, 1}, "large equations": {1e30, 1, 1},
		"slow": {1, 1e-20, 1}, "fast": {1, 1e20, 1},
		"small outputs": {1, 1, 1e-30}, "large outputs": {1, 1, 1e30},
	} {
		p := algebraic.Problem{
			E: testkit.Scale(u.equations/u.time, base.E), A: testkit.Scale(u.equations, base.A), B: testkit.Scale(u.equations, base.B),
			C: testkit.Scale(u.outputs, base.C), R: testkit.Scale(u.outputs*u.outputs, testkit.Eye(2)),
		}
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], p, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				if e := testkit.RelErr(s.K, want.K); e > 1e-7 {
					t.Errorf("K changed by %.3g", e)
				}
			})
		})
	}
}

func TestDescriptorSystemsAgainstTheirReducedForm(t *testing.T) {
	testkit.NotShort(t)
	for _, d := range testkit.Descriptors(1, 16) {
		reduced := problemOf(d.Reduced)
		reduced.D = d.D
		want, err := algebraic.Riccati(t.Context(), reduced, algebraic.Settings{})
		must(t, err)
		checkRiccati(t, reduced, want)
		p := problemOf(d.System)
		p.J = d.J
		t.Run(d.Name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], p, algebraic.Settings{Tol: 1e-10}, func(t *testing.T, s *algebraic.Solution, err error) {
				must(t, err)
				if e := testkit.RelErr(testkit.Mul(s.K, d.Right), want.K); e > 1e-7 {
					t.Errorf("K is off by %.3g", e)
				}
			})
		})
	}
}
