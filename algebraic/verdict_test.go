package algebraic_test

import (
	"errors"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
)

// Each fault is tried alone, and beside a rod that is too large for a verdict in full matrices.
func TestVerdictNamesTheModeAndItsStates(t *testing.T) {
	robot := algebraic.Problem{
		A: rows(4, 0, 1, 0, 0, 58.8, 0, 0, 0, 0, 0, 0, 1, 29.4, 0, 0, 0), B: rows(4, 0, 6, 0, 4), Q: diag(1, 1, 0, 1),
	}
	for name, c := range map[string]struct {
		algebraic.Problem
		phrase string
	}{
		"position not weighted": {robot, "eigenvalue 0 (in state 3, counting from 1) is on the imaginary axis, and the cost does not see it"},
		"double root":           {carex25(0), "closed loop keeps the eigenvalue 0 ± 1i (in states 1, 2,"},
		"no real root":          {algebraic.Problem{A: diag(-1), B: diag(1), C: diag(2), R: diag(-1)}, "keeps the eigenvalue 0 ± 1.73"},
		"out of reach":          {algebraic.Problem{A: rows(2, -1, 1, 0, 2), B: rows(2, 1, 0)}, "do not move the eigenvalue 2 (in state 2,"},
		"drift out of reach":    {algebraic.Problem{A: rows(2, -1, 1, 0, 0), B: rows(2, 1, 0)}, "do not move the eigenvalue 0 (in state 2,"},
		"undamped, not seen": {
			algebraic.Problem{A: rows(3, -1, 0, 0, 0, 0, 3, 0, -3, 0), B: rows(3, 1, 0, 1), C: rows(1, 1, 0, 0)}, "0 ± 3i (in states 2, 3,",
		},
	} {
		check := func(t *testing.T, s *algebraic.Solution, err error) {
			if checkFailure(lorica.ErrNoStabilizingSolution, c.phrase)(t, s, err); s.StabilityProved {
				t.Error("stability is claimed")
			}
		}
		t.Run(name, func(t *testing.T) {
			// A loose tolerance must not let an iterate pass for a solution.
			eachSolver(t, algebraic.Riccati, riccatiSolvers[1:], c.Problem, algebraic.Settings{Tol: 1e-4}, check)
			testkit.NotShort(t)
			large := beside(c.Problem, rod(300))
			eachSolver(t, algebraic.Riccati, []lorica.Solver{lorica.ADI}, large, algebraic.Settings{}, check)
			testkit.Long(t)
			eachSolver(t, algebraic.Riccati, lowRankRiccati[1:], large, algebraic.Settings{}, check)
		})
	}
}

func TestVerdictInFilterForm(t *testing.T) {
	_, err := algebraic.Riccati(t.Context(), algebraic.Problem{A: rows(2, -1, 0, 1, 2), B: rows(2, 1, 1), C: rows(1, 1, 0), Form: lorica.Filter}, algebraic.Settings{})
	checkMessage(t, err, "not detectable, since the outputs do not see the eigenvalue 2 (in state 2,")
}

func TestSolutionThatExistsIsNeverDenied(t *testing.T) {
	testkit.NotShort(t)
	rng := testkit.Rand(3)
	upper := table(12, 12, func(i, j int) float64 { return when(j >= i, 1e9*rng.NormFloat64()) })
	fast := testkit.Normal(rng, 6, 6)
	fast.Set(0, 0, -2.8e17)
	for name, p := range map[string]algebraic.Problem{
		"B = I":                  {A: upper, B: testkit.Eye(12), C: testkit.Normal(rng, 1, 12)},
		"thirty integrators":     integrators(30),
		"very fast mode":         {A: fast, B: testkit.Normal(rng, 6, 1)},
		"narrow margin":          beside(carex28(1e-6), rod(110)),
		"faintly weighted":       {A: rows(2, 0, 1, 0, 0), B: rows(2, 0, 1), Q: diag(1e-24, 1)},
		"slow and stable, stiff": {A: diag(-1e-10, -1e9), B: rows(2, 0, 1), C: rows(1, 1, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
			must(t, err)
			eachSolver(t, algebraic.Riccati, lowRankRiccati, p, algebraic.Settings{MaxIterations: 200}, func(t *testing.T, s *algebraic.Solution, err error) {
				if err == nil && testkit.RelErr(s.K, want.K) > 1e-8 || err != nil && !errors.Is(err, lorica.ErrNoConvergence) {
					t.Errorf("K is off by %.2g: %v", testkit.RelErr(s.K, want.K), err)
				}
			})
		})
	}
}

// Rounding errors in the data make each of these solvable, or nearly so.
func TestHiddenModesAreFoundInAnyBasis(t *testing.T) {
	for seed := range seeds(t, 15) {
		rng := testkit.Rand(seed)
		basis := testkit.Add(testkit.Scale(3, testkit.Eye(4)), 1, testkit.Scale(0.5, testkit.Normal(rng, 4, 4)))
		back := testkit.Inverse(basis)
		for name, p := range map[string]algebraic.Problem{
			"not stabilisable": {A: rows(4, 1, 0, 0, 0, 1, 1, 0, 0, 0, 1, -1, 3, 0, 0, 0, 0.5), B: rows(4, 0, 1, 1, 1), Q: testkit.Eye(4)},
			"0 ± 2i":           {A: rows(4, 0, 2, 0, 0, -2, 0, 0, 0, 0, 0, -1, 3, 0, 0, 0, 0.5), B: rows(4, 1, 1, 1, 1), Q: diag(0, 0, 1, 1)},
			"eigenvalue 0 ":    {A: rows(4, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -1, 3, 0, 0, 0, 0.5), B: rows(4, 1, 1, 1, 1), Q: diag(0, 1, 1, 1)},
		} {
			q := testkit.Mul(basis.T(), p.Q, basis)
			p.A, p.B, p.Q = testkit.Mul(back, p.A, basis), testkit.Mul(back, p.B), testkit.Add(q, 1, q.T())
			s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{})
			t.Run(name, func(t *testing.T) { checkFailure(lorica.ErrNoStabilizingSolution, name)(t, s, err) })
		}
	}
}
