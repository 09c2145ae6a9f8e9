package lqr_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/pencil"
)

// gradedRod is heat conduction on a mesh that crowds towards the end where a
// point input and a point output sit. Its time scales span 4·log₁₀ n decades.
func gradedRod(n int) lqr.Problem {
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n - 1 {
		h := float64(2*i+1) / float64((n-1)*(n-1))
		for _, at := range [][2]int{{i, i}, {i, i + 1}, {i + 1, i}, {i + 1, i + 1}} {
			stiffness, mass := 1/h, h/6
			if at[0] == at[1] {
				stiffness, mass = -1/h, h/3
			}
			a.Set(at[0], at[1], a.At(at[0], at[1])+stiffness)
			e.Set(at[0], at[1], e.At(at[0], at[1])+mass)
		}
	}
	a.Set(n-1, n-1, a.At(n-1, n-1)-1)
	b, c := mat.NewDense(n, 1, nil), mat.NewDense(2, n, nil)
	b.Set(0, 0, 1)
	c.Set(0, 0, 1)
	c.Set(1, 3*n/4, 1)
	return lqr.Problem{A: a.ToCSR(), E: e.ToCSR(), B: b, C: c, Horizon: 1}
}

func TestVeryStiffSystems(t *testing.T) {
	testkit.NotShort(t)
	cheap := gradedRod(160)
	cheap.R, cheap.Horizon = number(1e-6), 1e3
	for _, p := range []lqr.Problem{gradedRod(160), cheap} {
		want, _ := solveGains(t, p, lqr.Settings{Steps: 5, Solver: lorica.Dense})
		got, sol := solveGains(t, p, lqr.Settings{Steps: 5, Solver: lorica.Projection})
		if miss := testkit.SeriesErr(got, want); miss > 1e-8 || sol.Stats.Basis > 120 {
			t.Errorf("K is off by %.1e, %+v", miss, sol.Stats)
		}
	}
}

// ownPencil is a caller's operators, with a real solver of limited accuracy for
// the shifted systems.
type ownPencil struct {
	a, e  mat.Matrix
	noise float64
}

func (p ownPencil) Dim() int              { n, _ := p.a.Dims(); return n }
func (p ownPencil) Traits() pencil.Traits { return pencil.Traits{RealOnly: true} }

func oriented(m mat.Matrix, trans bool) mat.Matrix {
	if trans {
		return m.T()
	}
	return m
}

func (p ownPencil) MulA(dst, x *mat.Dense, trans bool) { dst.Mul(oriented(p.a, trans), x) }
func (p ownPencil) MulE(dst, x *mat.Dense, trans bool) { dst.Mul(oriented(p.e, trans), x) }

func (p ownPencil) Factor(_ context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	if imag(beta) != 0 {
		return nil, errors.ErrUnsupported
	}
	inverse := testkit.Inverse(testkit.Add(testkit.Scale(alpha, p.a), real(beta), p.e))
	inverse.Apply(func(i, j int, v float64) float64 { return v * (1 + alpha*p.noise*math.Sin(float64(i*i+7*j))) }, inverse)
	return ownSolver{inverse}, nil
}

type ownSolver struct{ inverse *mat.Dense }

func (s ownSolver) Solve(re, _ *mat.Dense, trans bool) error {
	re.Copy(testkit.Mul(oriented(s.inverse, trans), re))
	return nil
}

func TestACallersSolverNeverCausesASilentError(t *testing.T) {
	p := variation{grid: testkit.Grid{Wind: 40, Skew: 0.5}, horizon: 0.05}.problem(13)
	want, _ := solveGains(t, p, lqr.Settings{Steps: 4, Solver: lorica.Dense})
	for _, noise := range []float64{0, 1e-6, 1e-2} {
		own := p
		own.A, own.E, own.Pencil = nil, nil, ownPencil{mat.DenseCopyOf(p.A), mat.DenseCopyOf(p.E), noise}
		sol, err := lqr.Solve(t.Context(), own, lqr.Settings{Steps: 4, Solver: lorica.Projection})
		if noise > 1e-6 && errors.Is(err, lorica.ErrNoConvergence) {
			continue
		}
		if err != nil {
			t.Fatalf("noise %g: %v", noise, err)
		}
		if miss := testkit.RelErr(sol.Gain(0), want[0]); miss > 1e-8 {
			t.Errorf("noise %g: K is off by %.1e, estimated as %.1e", noise, miss, sol.Stats.ErrorEstimate)
		}
	}
}

// With R → 0, BᵀX cancels almost wholly. K(0) must solve the algebraic equation,
// and so the return difference identity
// R·|1 + K(iω − A)⁻¹B|² = R + |C(iω − A)⁻¹B|², here at ω = 0.
func TestVeryCheapControl(t *testing.T) {
	for seed := range uint64(12) {
		rng := testkit.Rand(seed)
		a, b, c := testkit.Normal(rng, 5, 5), testkit.Normal(rng, 5, 1), testkit.Normal(rng, 1, 5)
		const r = 1e-8
		forBothSolvers(t, func(t *testing.T, s lqr.Settings) {
			gains, _ := solveGains(t, lqr.Problem{A: a, B: b, C: c, R: number(r), Horizon: 1e5}, s)
			response := testkit.Mul(testkit.Inverse(a), b)
			got := math.Abs(1 - testkit.Mul(gains[0], response).At(0, 0))
			want := math.Hypot(1, testkit.Mul(c, response).At(0, 0)/math.Sqrt(r))
			if math.Abs(got-want) > 1e-8*mat.Norm(gains[0], 2)*mat.Norm(response, 2) {
				t.Errorf("seed %d: the return difference is %.12g, want %.12g", seed, got, want)
			}
		})
	}
}

func TestALargeTerminalGainDoesNotBlurTheOthers(t *testing.T) {
	p := variations[5].problem(6)
	want, _ := solveGains(t, p, lqr.Settings{Steps: 2})
	p.Qf = testkit.Scale(1e9, testkit.Eye(3))
	got, _ := solveGains(t, p, lqr.Settings{Steps: 2})
	if miss := testkit.RelErr(got[0], want[0]); miss > 1e-8 {
		t.Errorf("long before the end, K is off by %.1e", miss)
	}
}
