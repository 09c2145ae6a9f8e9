package modal_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/lqr"
)

const (
	// nodes is too many for a textbook plant.
	nodes   = 44
	horizon = 24.0
	steps   = 3
)

// body is M q̈ + D q̇ + K q = F u, y = Cp q + Cv q̇.
type body struct{ M, D, K, F, Cp, Cv dense.Mat }

// rod returns an uneven rod with Rayleigh damping, two forces, and a sensor of each
// kind. Unless it is free, a spring holds its first node.
func rod(n int, free bool) body {
	rng := tk.Rand(1)
	b := body{M: dense.New(n, n), K: dense.New(n, n), F: dense.New(n, 2), Cp: dense.New(2, n), Cv: dense.New(2, n)}
	for i := range n - 1 {
		b.M.Slice(i, i+2, i, i+2).AddScaled((1+rng.Float64())/6, dense.Wrap(2, 2, []float64{2, 1, 1, 2}))
		b.K.Slice(i, i+2, i, i+2).AddScaled(math.Round(8+8*rng.Float64())/4, dense.Wrap(2, 2, []float64{1, -1, -1, 1}))
	}
	if !free {
		b.K.Set(0, 0, b.K.At(0, 0)+3)
	}
	b.F.Set(n-1, 0, 1)
	b.F.Set(n/2, 1, 0.5)
	b.Cp.Set(0, n-3, 1)
	b.Cv.Set(1, min(n-1, n/2+2), 2)
	return b.rayleigh(0.01, 0.4)
}

func (b body) rayleigh(alpha, beta float64) body {
	b.D = b.M.Scaled(alpha)
	b.D.AddScaled(beta, b.K)
	return b
}

// plus returns m with the entries (i, j, value) added.
func plus(m dense.Mat, entries ...[3]float64) dense.Mat {
	m = m.Clone()
	for _, e := range entries {
		m.Set(int(e[0]), int(e[1]), m.At(int(e[0]), int(e[1]))+e[2])
	}
	return m
}

// system is E ẋ = A x + B u, y = C x.
type system struct{ E, A, B, C dense.Mat }

func blocks(a, b, c, d dense.Mat) dense.Mat { return dense.VCat(dense.HCat(a, b), dense.HCat(c, d)) }

// with returns the first-order form whose kinematic rows are N q̇ = N v.
func (b body) with(N dense.Mat) system {
	none := dense.New(N.Rows, N.Rows)
	return system{
		E: blocks(N, none, none, b.M), A: blocks(none, N, b.K.Scaled(-1), b.D.Scaled(-1)),
		B: dense.VCat(dense.New(N.Rows, b.F.Cols), b.F), C: dense.HCat(b.Cp, b.Cv),
	}
}

func (b body) first() system { return b.with(dense.Eye(b.M.Rows)) }

// restricted returns b for q = T η.
func (b body) restricted(T dense.Mat) body {
	both := func(m dense.Mat) dense.Mat { return dense.TMul(T, dense.Mul(m, T)) }
	return body{both(b.M), both(b.D), both(b.K), dense.TMul(T, b.F), dense.Mul(b.Cp, T), dense.Mul(b.Cv, T)}
}

// disguised returns left·(s)·right, whose state is right⁻¹x.
func (s system) disguised(left, right dense.Mat) system {
	both := func(m dense.Mat) dense.Mat { return dense.Mul(left, dense.Mul(m, right)) }
	return system{both(s.E), both(s.A), dense.Mul(left, s.B), dense.Mul(s.C, right)}
}

// shuffle returns a random permutation, with signs and scales over the decades.
func shuffle(rng *rand.Rand, decades float64) dense.Mat {
	const n = 2 * nodes
	p := dense.New(n, n)
	for i, j := range rng.Perm(n) {
		p.Set(i, j, math.Copysign(math.Pow(10, decades*(rng.Float64()-0.5)), rng.NormFloat64()))
	}
	return p
}

func (s system) plain() tk.Riccati {
	return tk.Riccati{System: tk.System{A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense()}}
}

func (s system) transposed() system { return system{s.E.T(), s.A.T(), s.C.T(), s.B.T()} }

func (s system) problem() lqr.Problem {
	return lqr.Problem{A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense(), Horizon: horizon}
}

// checkGains solves p and compares its gains, times states unless that is empty, with
// those of the time to go.
func checkGains(t *testing.T, p lqr.Problem, settings lqr.Settings, states dense.Mat, want []*mat.Dense) *lqr.Solution {
	t.Helper()
	settings.Steps = steps
	sol, err := lqr.Solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	var got []*mat.Dense
	for i := range want {
		k := sol.Gain(steps - i)
		if !states.Empty() {
			k = tk.Mul(k, states.Dense())
		}
		got = append(got, k)
	}
	if e := tk.SeriesErr(got, want); e > 1e-8 {
		t.Errorf("%v on %d: the gains are off by %.1e, with the estimate %.1e", sol.Stats.Solver, sol.Stats.Basis, e, sol.Stats.ErrorEstimate)
	}
	return sol
}

func full(x ldlt.Matrix) *mat.Dense {
	L, D := x.Factors()
	return tk.Mul(L, D, L.T())
}
