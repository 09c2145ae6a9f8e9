package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTriangularSolves(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, s := range sizes([][2]int{{0, 3}, {3, 0}, {1, 1}, {5, 3}, {8, 13}, {9, 1}, {31, 9}}, [2]int{7, 2100}, [2]int{75, 140}) {
			for kind := range 8 {
				n, tri := s[0], Triangle{Upper: kind&1 != 0, Trans: kind&2 != 0, Unit: kind&4 != 0}
				a, plain := padded(rng, n, n), New(n, n)
				for i := range n {
					for j := range n {
						switch {
						case i == j && tri.Unit:
							plain.Set(i, j, 1)
							a.Set(i, j, math.NaN())
						case i == j:
							a.Set(i, j, 2+a.At(i, j))
							plain.Set(i, j, a.At(i, j))
						case (i < j) == tri.Upper:
							a.Set(i, j, a.At(i, j)/4)
							plain.Set(i, j, a.At(i, j))
						default:
							a.Set(i, j, math.NaN())
						}
					}
				}
				x := padded(rng, n, s[1])
				left := paddedCopy(rng, gonumProduct(tri.Trans, false, plain, x))
				right := paddedCopy(rng, gonumProduct(true, tri.Trans, x, plain))
				SolveLeft(tri, a, left)
				SolveRight(tri, a, right)
				checkClose(t, fmt.Sprint("left ", tri), left, x, 1e-13)
				checkClose(t, fmt.Sprint("right ", tri), right, x.T(), 1e-13)
				checkPadding(t, left)
				checkPadding(t, right)
			}
		}
	})
}

func TestLUAgainstGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes([]int{1, 2, 7, 16, 17, 33, 50}, 170) {
			a, b := padded(rng, n, n), padded(rng, n, 5)
			f, ok := FactorLU(a)
			if !ok {
				t.Fatalf("order %d failed", n)
			}
			var theirs mat.LU
			theirs.Factorize(a.Dense())
			for _, trans := range []bool{false, true} {
				x, want := paddedCopy(rng, b), New(n, 5)
				f.Solve(x, trans)
				if err := theirs.SolveTo(want.Dense(), trans, b.Dense()); err != nil {
					t.Fatal(err)
				}
				checkClose(t, "solution", x, want, 1e-15*theirs.Cond()*want.MaxAbs())
				checkPadding(t, x)
			}
			inverse := f.Inverse()
			checkClose(t, "inverse", Mul(a, inverse), Eye(n), 1e-15*theirs.Cond())
			logAbs, sign := f.LogDet()
			if wantLog, wantSign := theirs.LogDet(); math.Abs(logAbs-wantLog) > 1e-10 || sign != wantSign {
				t.Errorf("order %d: LogDet = %g, %g; want %g, %g", n, logAbs, sign, wantLog, wantSign)
			}
		}
	})
}

func TestLUFailures(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
			for _, n := range []int{1, 5, 40} {
				a, j := padded(rng, n, n), rng.IntN(n)
				a.ColRange(j, j+1).Scale(bad)
				if _, ok := FactorLU(a); ok {
					t.Errorf("order %d, a column times %g went unseen", n, bad)
				}
			}
		}
		if f, ok := FactorLU(New(0, 0)); !ok || !f.Inverse().Empty() {
			t.Error("the empty matrix failed")
		}
	})
}

func TestCholesky(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes([]int{0, 1, 12, 13, 47}, 210) {
			want := padded(rng, n, n)
			want.AddDiag(float64(n + 1))
			for i := range n {
				clear(want.Row(i)[i+1:])
			}
			a := paddedCopy(rng, gonumProduct(false, true, want, want))
			for i := range n {
				asRow(a.Row(i)[i+1:]).Scale(math.NaN())
			}
			lower, ok := Cholesky(a)
			if !ok {
				t.Fatalf("order %d failed", n)
			}
			checkClose(t, "factor", lower, want, 2e-15*float64(n))
			for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
				if n > 0 {
					a.Set(n-1, n-1, bad)
					if _, ok := Cholesky(a); ok {
						t.Errorf("order %d: accepted %g on the diagonal", n, bad)
					}
				}
			}
		}
	})
}
