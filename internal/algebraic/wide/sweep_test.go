package wide_test

import (
	"errors"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/algebraic/wide"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/testkit"
)

func TestSweepsAgreeWithTheDenseSolver(t *testing.T) {
	var problems []algebraic.Problem
	for seed := range uint64(6) {
		p := randomProblem(seed, 11)
		if seed%2 == 1 {
			p, _ = inMixedUnits(p, seed)
		}
		problems = append(problems, steady(p))
	}
	for _, d := range testkit.Descriptors(1, 60) {
		n, _ := d.B.Dims()
		problems = append(problems, algebraic.Problem{A: d.A, E: d.E, J: d.J, B: d.B, Q: rough(testkit.Rand(1), n)})
	}
	for i, p := range problems {
		want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
		if errors.Is(err, lorica.ErrInput) { // its pressure is not unique
			continue
		} else if err != nil {
			t.Fatal(i, err)
		}
		eq, err := equation.Build(t.Context(), equation.Data{
			Kind: equation.Riccati, Width: equation.WideIfFaster, A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R,
		})
		if err != nil {
			t.Fatal(i, err)
		}
		if eq.Op.Structure() != nil {
			continue
		}
		got, err := wide.BySweeps(t.Context(), eq, tol)
		if err != nil {
			t.Errorf("problem %d: %v", i, err)
			continue
		}
		if miss := testkit.RelErr(eq.LiftGain(got.Kt).Dense(), want.K); !(miss <= tol && miss <= max(3*got.Estimate, 2e-10)) {
			t.Errorf("problem %d is off by %.1e, with the estimate %.1e", i, miss, got.Estimate)
		}
	}
}
