package wide_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

const tol = 1e-8

// diagonal returns diag(entry(0), …, entry(n − 1)).
func diagonal(n int, entry func(i int) float64) *sparse.CSR {
	d := sparse.NewDOK(n, n)
	for i := range n {
		if v := entry(i); v != 0 {
			d.Set(i, i, v)
		}
	}
	return d.ToCSR()
}

// rough returns a diagonal weight with entries from 0.1 to 10.
func rough(rng *rand.Rand, n int) *sparse.CSR {
	return diagonal(n, func(int) float64 { return math.Pow(10, 2*rng.Float64()-1) })
}

// chain returns a singular weight on the differences of neighbouring entries.
func chain(n int) *sparse.CSR {
	d := sparse.NewDOK(n, n)
	for i := range n - 1 {
		d.Set(i, i, d.At(i, i)+1)
		d.Set(i+1, i+1, 1)
		d.Set(i, i+1, -1)
		d.Set(i+1, i, -1)
	}
	return d.ToCSR()
}

type series interface{ Gain(i int) *mat.Dense }

func gains(s series) (ks []*mat.Dense) {
	for i := 0; s.Gain(i) != nil; i++ {
		ks = append(ks, s.Gain(i))
	}
	return ks
}

// fataler is a *testing.T or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// honest fails unless the error is within the tolerance, and not far above its estimate.
func honest(t fataler, got, estimate float64) {
	t.Helper()
	if !(got <= tol && got <= max(3*estimate, 2e-10)) {
		t.Fatalf("the error is %.1e, and its estimate %.1e", got, estimate)
	}
}

// bothWays solves p without X and with the dense solver, and compares the gains.
func bothWays(t *testing.T, p lqr.Problem) (narrow, whole *lqr.Solution) {
	t.Helper()
	narrow, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: 4, Solver: lorica.Projection, GainOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	if whole, err = lqr.Solve(t.Context(), p, lqr.Settings{Steps: 4, Solver: lorica.Dense}); err != nil {
		t.Fatal(err)
	}
	if !narrow.Stats.GainOnly || whole.Stats.GainOnly {
		t.Fatalf("GainOnly is %v, and %v for the dense solver", narrow.Stats.GainOnly, whole.Stats.GainOnly)
	}
	honest(t, testkit.SeriesErr(gains(narrow), gains(whole)), narrow.Stats.ErrorEstimate)
	return narrow, whole
}

// steadyBothWays does the same for the algebraic equation.
func steadyBothWays(t *testing.T, p algebraic.Problem) {
	t.Helper()
	narrow, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.RKSM, GainOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	whole, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
	if err != nil {
		t.Fatal(err)
	}
	if !narrow.StabilityProved {
		t.Error("stability is not proved")
	}
	honest(t, testkit.RelErr(narrow.K, whole.K), max(narrow.ErrorEstimate, whole.ErrorEstimate))
}

func steady(p lqr.Problem) algebraic.Problem {
	return algebraic.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, Sample: p.Sample}
}
