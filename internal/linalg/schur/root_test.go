package schur

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

func TestLyapunovRootSolvesItsEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 17, 40} {
		for _, rows := range []int{0, 1, 3, 50} {
			tri, c := stableTriangle(t, rng, n), random(rng, rows, n)
			for i := range n {
				tri.Set(i, i, -math.Abs(tri.At(i, i)))
			}
			l := LyapunovRoot(tri, c)
			x, w := dense.MulT(l, l), dense.TMul(c, c)
			residual := dense.Mul(x, tri).Scaled(2)
			residual.Symmetrize()
			if residual.AddScaled(1, w); !(residual.Norm() <= 1e-13*(w.Norm()+x.Norm()*tri.Norm())) {
				t.Errorf("order %d with %d rows: the residual is %.1e", n, rows, residual.Norm())
			}
		}
	}
}

// X is a Cauchy matrix, whose determinant is known, and far below ε times its norm.
func TestLyapunovRootKeepsWhatSquaringLoses(t *testing.T) {
	const n = 14
	want := 0.0
	for i := 1.0; i <= n; i++ {
		want -= math.Log(2 * i)
		for j := 1.0; j < i; j++ {
			want += 2 * math.Log((i-j)/(i+j))
		}
	}
	tri, ones := dense.New(n, n), tabulate(1, n, func(int, int) float64 { return 1 })
	for i := range n {
		tri.Set(i, i, -float64(i+1))
	}
	lu, _ := dense.FactorLU(LyapunovRoot(tri, ones))
	if got, _ := lu.LogDet(); math.Abs(2*got-want) > 1e-5 {
		t.Errorf("log det X is %.8f, not %.8f", 2*got, want)
	}
}

func TestSeparateDecouplesTheBlocks(t *testing.T) {
	const n = 30
	tri := stableTriangle(t, rand.New(rand.NewPCG(3, 4)), n)
	for k := 0; k <= n; k++ {
		if k > 0 && k < n && tri.At(k, k-1) != 0 {
			continue
		}
		x, ok := Separate(tri, k)
		residual := dense.Sub(dense.Mul(tri.Slice(0, k, 0, k), x), dense.Mul(x, tri.Slice(k, n, k, n)))
		if residual.AddScaled(1, tri.Slice(0, k, k, n)); !ok || residual.Norm() > 1e-13*(1+x.Norm())*tri.Norm() {
			t.Errorf("after %d rows the residual is %.1e (%v)", k, residual.Norm(), ok)
		}
	}
	if _, ok := Separate(dense.Wrap(2, 2, []float64{1, 1, 0, 1}), 1); ok {
		t.Error("a Jordan block was separated")
	}
}
