package algebraic_test

import (
	"context"
	"math"
	"math/cmplx"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
)

type solveFunc func(context.Context, algebraic.Problem, algebraic.Settings) (*algebraic.Solution, error)

var (
	lyapunovSolvers = []lorica.Solver{lorica.Auto, lorica.Dense, lorica.ADI, lorica.Smith, lorica.EKSM, lorica.RKSM}
	riccatiSolvers  = []lorica.Solver{lorica.Auto, lorica.Dense, lorica.ADI, lorica.RADI, lorica.EKSM, lorica.RKSM}
	lowRankRiccati  = riccatiSolvers[2:]
)

func rows(r int, entries ...float64) *mat.Dense { return mat.NewDense(r, len(entries)/r, entries) }

func diag(entries ...float64) mat.Matrix { return mat.NewDiagDense(len(entries), entries) }

func problemOf(s testkit.System) algebraic.Problem {
	return algebraic.Problem{A: s.A, E: s.E, B: s.B, C: s.C}
}

func full(x ldlt.Matrix) *mat.Dense {
	l, d := x.Factors()
	if l == nil {
		return mat.NewDense(x.Dim(), x.Dim(), nil)
	}
	return testkit.Mul(l, d, l.T())
}

// written returns p's Riccati equation in control form, with D folded in.
func written(p algebraic.Problem) testkit.Riccati {
	n, _ := p.A.Dims()
	or := func(m, fallback mat.Matrix) *mat.Dense {
		if m == nil {
			m = fallback
		}
		return mat.DenseCopyOf(m)
	}
	var a, e, b, c, d mat.Matrix = or(p.A, nil), or(p.E, testkit.Eye(n)), or(p.B, mat.NewDense(n, 1, nil)), or(p.C, testkit.Eye(n)), p.D
	if p.Form == lorica.Filter {
		if a, e, b, c = a.T(), e.T(), c.T(), b.T(); d != nil {
			d = d.T()
		}
	}
	_, m := b.Dims()
	outputs, _ := c.Dims()
	q, feed := or(p.Q, testkit.Eye(outputs)), or(d, mat.NewDense(outputs, m, nil))
	return testkit.Riccati{
		System: testkit.System{A: a, E: e, B: or(b, nil), C: or(c, nil)}, Q: q,
		R: testkit.Add(or(p.R, testkit.Eye(m)), 1, testkit.Mul(feed.T(), q, feed)),
		S: testkit.Add(or(p.S, mat.NewDense(n, m, nil)), 1, testkit.Mul(c.T(), q, feed)),
	}
}

// checkResidual recomputes the residual in full, and compares it with the
// tolerance and with the one reported.
func checkResidual(t *testing.T, eq testkit.Riccati, s *algebraic.Solution, tol float64) {
	t.Helper()
	x := full(s.X)
	scale := mat.Norm(eq.Residual(testkit.Scale(0, x)), 2)
	if scale == 0 {
		scale = math.Max(mat.Norm(testkit.Mul(eq.Gain(x).T(), eq.R, eq.Gain(x)), 2), math.SmallestNonzeroFloat64)
	}
	got := mat.Norm(eq.Residual(x), 2) / scale
	rounding := 0x1p-50 * (mat.Norm(eq.A, 1) + mat.Norm(eq.B, 2)*mat.Norm(eq.Gain(x), 2)) * mat.Norm(x, 2) * mat.Norm(eq.E, 1) / scale
	if !(got <= tol) || !(math.Abs(got-s.Residual) <= 0.01*got+rounding+1e-14) {
		t.Errorf("residual %.3g, reported %.3g, tolerance %.3g", got, s.Residual, tol)
	}
}

func checkLyapunov(t *testing.T, p algebraic.Problem, s *algebraic.Solution, tol float64) {
	t.Helper()
	eq := written(p)
	eq.B, eq.S = testkit.Scale(0, eq.B), nil
	if checkResidual(t, eq, s, tol); s.K != nil {
		t.Error("a Lyapunov equation has a gain")
	}
}

func checkRiccati(t *testing.T, p algebraic.Problem, s *algebraic.Solution) {
	t.Helper()
	eq := written(p)
	checkResidual(t, eq, s, 1e-8)
	if e := testkit.RelErr(s.K, eq.Gain(full(s.X))); e > 1e-8 {
		t.Errorf("K differs from the gain of X by %.3g", e)
	}
	if v := rightmost(closedLoop(t, eq, s.K)); real(v) >= 0 || !s.StabilityProved {
		t.Errorf("the closed loop has the eigenvalue %.4g; proved stable: %v", v, s.StabilityProved)
	}
}

func closedLoop(t *testing.T, eq testkit.Riccati, k mat.Matrix) []complex128 {
	t.Helper()
	var eig mat.Eigen
	if !eig.Factorize(testkit.Mul(testkit.Inverse(eq.E), testkit.Add(eq.A, -1, testkit.Mul(eq.B, k))), mat.EigenNone) {
		t.Fatal("no eigenvalues")
	}
	return eig.Values(nil)
}

func rightmost(values []complex128) complex128 {
	best := cmplx.Rect(math.MaxFloat64, math.Pi)
	for _, v := range values {
		if real(v) > real(best) {
			best = v
		}
	}
	return best
}

// eachSolver runs f on the outcome of each solver.
func eachSolver(t *testing.T, solve solveFunc, solvers []lorica.Solver, p algebraic.Problem, s algebraic.Settings,
	f func(t *testing.T, s *algebraic.Solution, err error),
) {
	t.Helper()
	for _, s.Solver = range solvers {
		t.Run(s.Solver.String(), func(t *testing.T) {
			solution, err := solve(t.Context(), p, s)
			f(t, solution, err)
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// withBlock appends a block of states to a sparse system. The inputs reach each
// new state with the weight in, and the outputs see it with the weight out. The
// equations and the states are then mixed with those of the system, so that no
// zero is exact.
func withBlock(s testkit.System, block *mat.Dense, in, out float64) testkit.System {
	n, m := s.B.Dims()
	q, _ := s.C.Dims()
	k, _ := block.Dims()
	grown := func(old, corner mat.Matrix) *mat.Dense {
		g := mat.NewDense(n+k, n+k, nil)
		g.Slice(0, n, 0, n).(*mat.Dense).Copy(old)
		g.Slice(n, n+k, n, n+k).(*mat.Dense).Copy(corner)
		return g
	}
	a, e, b, c := grown(s.A, block), grown(s.E, testkit.Eye(k)), mat.NewDense(n+k, m, nil), mat.NewDense(q, n+k, nil)
	rng := testkit.Rand(5)
	b.Stack(s.B, testkit.Scale(in, testkit.Normal(rng, k, m)))
	c.Augment(s.C, testkit.Scale(out, testkit.Normal(rng, q, k)))
	left, right := testkit.Eye(n+k), testkit.Eye(n+k)
	for i := range k {
		left.Set(n+i, 3*i, 0.3)
		left.Set(3*i+1, n+i, -0.2)
		right.Set(n+i, 3*i+2, 0.1)
		right.Set(3*i, n+i, 0.4)
	}
	return testkit.System{
		A: sparsify(testkit.Mul(left, a, right)), E: sparsify(testkit.Mul(left, e, right)),
		B: testkit.Mul(left, b), C: testkit.Mul(c, right),
	}
}

func sparsify(m *mat.Dense) mat.Matrix {
	out := new(sparse.CSR)
	out.Clone(m)
	return out
}

// seeds returns the number of random cases: six times as many among the slow tests.
func seeds(t *testing.T, quick uint64) uint64 {
	t.Run("long", func(t *testing.T) {
		testkit.Long(t)
		quick *= 6
	})
	return quick
}
