package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
)

type gemmFunc func(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat)

func factors(rng *rand.Rand, transA, transB bool, m, n, k int) (a, b Mat) {
	shape := func(trans bool, r, c int) Mat {
		if trans {
			r, c = c, r
		}
		return padded(rng, r, c)
	}
	return shape(transA, m, k), shape(transB, k, n)
}

func checkGemm(t *testing.T, rng *rand.Rand, transA, transB, lower bool, m, n, k int) {
	t.Helper()
	a, b := factors(rng, transA, transB, m, n, k)
	product := gonumProduct(transA, transB, a, b)
	variants := []gemmFunc{Gemm, GemmSerial}
	if lower {
		variants = []gemmFunc{GemmLower}
	}
	for _, multiply := range variants {
		alpha, beta := []float64{1, -1, 0.3, 0}[rng.IntN(7)/2], []float64{0, 1, -0.7}[rng.IntN(3)]
		c, want := padded(rng, m, n), New(m, n)
		for i := range m {
			for j := range n {
				want.Set(i, j, alpha*product.At(i, j)+beta*c.At(i, j))
				if beta == 0 {
					c.Set(i, j, math.NaN())
				}
			}
		}
		multiply(transA, transB, alpha, a, b, beta, c)
		for i := 0; lower && i < m; i++ {
			copy(c.Row(i)[i+1:], want.Row(i)[i+1:])
		}
		checkClose(t, fmt.Sprint("depth ", k, transA, transB, lower, alpha, beta), c, want, 1e-15*float64(k+1))
		checkPadding(t, c)
	}
}

func TestGemmEveryTile(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for m := range 18 {
			for n := range 42 {
				checkGemm(t, rng, rng.IntN(2) == 0, rng.IntN(2) == 0, m == n, m, n, rng.IntN(12))
			}
		}
	})
}

var gemmShapes = [][3]int{{1, 1, 700}, {67, 1, 70}, {1, 90, 33}, {65, 65, 65}, {32, 7, 1357}, {5, 45, 600}, {700, 6, 32}, {20, 20, 900}}

func TestGemmBlocked(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, s := range sizes(gemmShapes, [][3]int{{101, 101, 270}, {70, 300, 257}, {13, 1100, 50}, {40, 14, 9001}, {70, 70, 1100}, {330, 330, 9}, {7, 4200, 35}}...) {
			for trans := range 4 {
				checkGemm(t, rng, trans&1 != 0, trans&2 != 0, false, s[0], s[1], s[2])
				if s[0] == s[1] {
					checkGemm(t, rng, trans&1 != 0, trans&2 != 0, true, s[0], s[1], s[2])
				}
			}
		}
	})
}

func TestGemmIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, s := range sizes(gemmShapes, [][3]int{{150, 150, 300}, {20, 900, 300}, {40, 14, 9001}, {3000, 1, 300}, {14, 4200, 35}}...) {
			transA, transB := rng.IntN(2) == 0, rng.IntN(2) == 0
			a, b := factors(rng, transA, transB, s[0], s[1], s[2])
			var results []Mat
			for _, threads := range []int{1, 2, 7} {
				runtime.GOMAXPROCS(threads)
				c := New(s[0], s[1])
				Gemm(transA, transB, 0.3, a, b, 0, c)
				results = append(results, c)
				checkClose(t, fmt.Sprint(threads, " threads"), c, results[0], 0)
			}
		}
	})
}

func TestGemmRefusesShortMemory(t *testing.T) {
	eachLevel(t, func(t *testing.T, _ *rand.Rand) {
		defer func() {
			if recover() == nil {
				t.Error("no panic")
			}
		}()
		GemmSerial(false, false, 1, New(9, 9), New(9, 9), 0, Mat{Rows: 9, Cols: 9, Stride: 9, Data: make([]float64, 80)})
	})
}

func TestGemmSerialDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector, which runs the short tests, empties pools at random")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range gemmShapes {
		for trans := range 4 {
			a, b := factors(rng, trans&1 != 0, trans&2 != 0, s[0], s[1], s[2])
			c := New(s[0], s[1])
			if count := testing.AllocsPerRun(20, func() { GemmSerial(trans&1 != 0, trans&2 != 0, 1, a, b, 0, c) }); count > 0 {
				t.Errorf("%v: %g allocations", s, count)
			}
		}
	}
}

func TestProducts(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{0, 1, 7, 45} {
			a, s := padded(rng, n+3, n), padded(rng, n, n)
			s.Symmetrize()
			as := gonumProduct(false, false, a, s)
			want := gonumProduct(false, true, as, a)
			checkClose(t, "Mul", Mul(a, s), as, 1e-13)
			checkClose(t, "TMul", TMul(a.T(), s), as, 1e-13)
			checkClose(t, "MulT", MulT(as, a), want, 1e-13)
			for _, c := range []Mat{Congruence(a, s), TCongruence(a.T(), s)} {
				checkClose(t, "congruence", c, want, 1e-13)
				checkClose(t, "symmetry", c, c.T(), 0)
			}
		}
	})
}
