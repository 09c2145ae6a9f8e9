package doubled_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
)

func wide(v doubled.Float) *big.Float {
	sum := new(big.Float).SetPrec(400).SetFloat64(v.Hi)
	return sum.Add(sum, big.NewFloat(v.Lo))
}

// random returns a matrix with the given share of nonzeros, all of full length.
func random(rng *rand.Rand, rows, cols int, share float64) doubled.Mat {
	m := doubled.New(rows, cols)
	for i := range rows {
		for j := range cols {
			if rng.Float64() < share {
				m.Set(i, j, doubled.Product(rng.NormFloat64(), rng.NormFloat64()))
			}
		}
	}
	return m
}

func units(rng *rand.Rand, n int) (up, down []float64) {
	for range n {
		v := math.Ldexp(1, rng.IntN(120)-60)
		up, down = append(up, v), append(down, 1/v)
	}
	return up, down
}

func TestMulAgainstWideArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		rows, inner, cols int
		left, right, tol  float64
	}{
		"small": {7, 9, 5, 1, 1, 0x1p-100}, "sparse left": {200, 200, 200, 0.05, 1, 0x1p-100},
		"sparse right": {200, 200, 200, 1, 0.05, 0x1p-100}, "full": {170, 190, 180, 1, 1, 0x1p-88}, "empty": {3, 0, 2, 1, 1, 0},
	} {
		a, b := random(rng, c.rows, c.inner, c.left), random(rng, c.inner, c.cols, c.right)
		up, down := units(rng, c.inner)
		a.Hi.ScaleCols(up)
		a.Lo.ScaleCols(up)
		b.Hi.ScaleRows(down)
		b.Lo.ScaleRows(down)
		got := doubled.Mul(a, b)
		for range 50 {
			i, j := rng.IntN(c.rows), rng.IntN(c.cols)
			miss, terms := wide(got.At(i, j)), 0.0
			for k := range c.inner {
				term := wide(a.At(i, k))
				miss.Sub(miss, term.Mul(term, wide(b.At(k, j))))
				terms += math.Abs(a.Hi.At(i, k) * b.Hi.At(k, j))
			}
			if e, _ := miss.Float64(); !(math.Abs(e) <= c.tol*terms) {
				t.Fatalf("%s: entry (%d, %d) is off by %.2g of its terms", name, i, j, e/terms)
			}
		}
	}
}

// The Hilbert matrix of order 14 has the condition number 2e19.
func TestSolveKeepsDigitsBeyondWorkingPrecision(t *testing.T) {
	const n = 14
	a, x := doubled.New(n, n), random(rand.New(rand.NewPCG(3, 4)), n, 3, 1)
	for i := range n {
		for j := range n {
			a.Set(n-1-i, j, doubled.Float{Hi: 1}.Div(doubled.Float{Hi: float64(i + j + 1)}))
		}
	}
	got, ok := doubled.Solve(a, doubled.Mul(a, x))
	if e := got.Minus(x).Hi.Norm(); !ok || e > 1e-11 {
		t.Errorf("error %.2g, ok %v", e, ok)
	}
	if _, ok := doubled.Solve(doubled.New(2, 2), doubled.New(2, 1)); ok {
		t.Error("solved with a zero matrix")
	}
}

func TestLDLFindsTheRankAndKeepsSmallRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	z := random(rng, 20, 6, 1)
	up, _ := units(rng, 20)
	z.Hi.ScaleRows(up)
	z.Lo.ScaleRows(up)
	x := doubled.Congruence(z, doubled.Of(dense.Eye(6))).Scaled(-3)
	l, d, ok := doubled.LDL(x, 1e-17)
	if !ok || len(d) != 6 {
		t.Fatalf("rank %d, ok %v", len(d), ok)
	}
	miss := doubled.Congruence(doubled.Of(l), doubled.Of(dense.Diag(d))).Minus(x).Hi
	for i := range 20 {
		for j := range 20 {
			if e := math.Abs(miss.At(i, j)) / math.Sqrt(x.Hi.At(i, i)*x.Hi.At(j, j)); e > 4e-16 {
				t.Fatalf("entry (%d, %d) is off by %.2g", i, j, e)
			}
		}
	}
	if _, _, ok := doubled.LDL(doubled.Of(dense.Wrap(2, 2, []float64{0, 1, 1, 0})), 1e-17); ok {
		t.Error("factored a matrix that has no diagonal pivot")
	}
}
