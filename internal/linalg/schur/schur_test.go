package schur

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"gonum.org/v1/gonum/mat"
)

func eachLevel(t *testing.T, test func(*testing.T, *rand.Rand)) {
	simd.Each(func(l simd.Level) {
		t.Run(l.String(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	})
}

// orders returns the small orders, and the large ones unless the run is short.
func orders(small []int, large ...int) []int {
	if testing.Short() {
		return small
	}
	return append(small, large...)
}

// tabulate returns a matrix whose rows are separated by NaN.
func tabulate(r, c int, f func(i, j int) float64) dense.Mat {
	m := dense.New(r, c+3)
	m.Scale(math.NaN())
	for i := range r {
		for j := range c {
			m.Set(i, j, f(i, j))
		}
	}
	return m.ColRange(0, c)
}

func random(rng *rand.Rand, r, c int) dense.Mat {
	return tabulate(r, c, func(int, int) float64 { return rng.NormFloat64() })
}

// families returns matrices that trouble the QR algorithm in different ways.
func families(rng *rand.Rand, n int) map[string]dense.Mat {
	when := func(condition bool, v float64) float64 {
		if condition {
			return v
		}
		return 0
	}
	of := func(f func(i, j int) float64) dense.Mat { return tabulate(n, n, f) }
	g, h := random(rng, n, n), (n+1)/2
	q, _ := dense.QR(g)
	jordan := of(func(i, j int) float64 { return when(i == j+1, 1) })
	return map[string]dense.Mat{
		"random":     g,
		"tiny":       g.Scaled(1e-290),
		"huge":       g.Scaled(1e290),
		"zero":       dense.New(n, n),
		"orthogonal": q,
		"ones":       of(func(int, int) float64 { return 1 }),
		"symmetric":  of(func(i, j int) float64 { return g.At(i, j) + g.At(j, i) }),
		"skew":       of(func(i, j int) float64 { return g.At(i, j) - g.At(j, i) }),
		"cyclic":     of(func(i, j int) float64 { return when(i == (j+1)%n, 1) }),
		"jordan":     jordan,
		"defective":  dense.MulT(dense.Mul(q, jordan), q),
		"graded":     of(func(i, j int) float64 { return g.At(i, j) * math.Pow(10, -150*float64(i+j)/float64(n)) }),
		"sparse":     of(func(int, int) float64 { return when(rng.IntN(n) < 2, 1) }),
		"grcar":      of(func(i, j int) float64 { return when(j >= i && j <= i+3, 1) - when(i == j+1, 1) }),
		"coupled swaps": of(func(i, j int) float64 {
			return when(i^1 == j, 1) + when(i%2 == 0 && i == (j+1)%n, 1e-9)
		}),
		"hamiltonian": of(func(i, j int) float64 {
			if (i < h) == (j < h) {
				return when(i < h, g.At(i, j)) - when(i >= h, g.At(j%h, i%h))
			}
			return when(i == j+h, 1) + when(j == i+h, 1e6)
		}),
	}
}

func checkForm(t *testing.T, name string, a dense.Mat, f Form) {
	t.Helper()
	n := a.Rows
	tol := 12 * epsilon * float64(n+2)
	if d := dense.Sub(dense.TMul(f.Z, f.Z), dense.Eye(n)).Norm(); !(d <= tol) {
		t.Errorf("%s, order %d: Z is %g from orthogonal", name, n, d)
	}
	if d := dense.Sub(dense.MulT(dense.Mul(f.Z, f.T), f.Z), a).Norm(); !(d <= tol*a.Norm()) {
		t.Errorf("%s, order %d: relative residual %g", name, n, d/a.Norm())
	}
	for i := 1; i < n; i++ {
		below := f.T.At(i, i-1)
		standard := below == 0 || f.T.At(i, i) == f.T.At(i-1, i-1) && (below < 0) != (f.T.At(i-1, i) < 0) && blockSize(f.T, i) == 1
		if !standard || f.T.Slice(i, i+1, 0, i-1).MaxAbs() != 0 {
			t.Fatalf("%s, order %d: row %d of T is not in Schur form", name, n, i)
		}
	}
}

func decompose(t *testing.T, a dense.Mat) Form {
	t.Helper()
	f, ok := Decompose(a)
	if !ok {
		t.Fatalf("no Schur form of order %d", a.Rows)
	}
	return f
}

func TestDecomposeAndReorder(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range orders([]int{0, 1, 2, 3, 4, 5, 8, 21}, 47, 131) {
			for name, a := range families(rng, n) {
				f := decompose(t, a)
				checkForm(t, name, a, f)
				if _, ok := Eigenvalues(a); !ok {
					t.Errorf("%s, order %d: no eigenvalues", name, n)
				}
				f.Reorder(func(v complex128) bool { return real(v) < 0 })
				checkForm(t, name+" reordered", a, f)
			}
		}
	})
}

func TestReorderSelects(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		stable := func(v complex128) bool { return real(v) < 0 }
		for _, n := range []int{1, 2, 3, 9, 80} {
			f := decompose(t, random(rng, n, n))
			before := f.Eigenvalues()
			count, ok := f.Reorder(stable)
			after := f.Eigenvalues()
			checkSpectrum(t, after, before, 1e-11)
			for i, v := range after {
				if !ok || stable(v) != (i < count) {
					t.Fatalf("order %d: ok = %t, count %d, eigenvalue %d is %v", n, ok, count, i, v)
				}
			}
		}
	})
}

func checkSpectrum(t *testing.T, got, want []complex128, tol float64) {
	t.Helper()
	left := slices.Clone(got)
	for _, w := range want {
		i := slices.IndexFunc(left, func(v complex128) bool { return cmplx.Abs(v-w) <= tol })
		if i < 0 || len(got) != len(want) {
			t.Fatalf("order %d: eigenvalue %v is missing", len(want), w)
		}
		left = slices.Delete(left, i, i+1)
	}
}

func TestEigenvaluesAgainstGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range orders([]int{1, 2, 7, 40}, 150) {
			a, hidden := random(rng, n, n), random(rng, 1, n).Scaled(20)
			var theirs mat.Eigen
			if !theirs.Factorize(a.Clone().Dense(), mat.EigenNone) {
				t.Fatal("gonum failed")
			}
			checkSpectrum(t, decompose(t, a).Eigenvalues(), theirs.Values(nil), 1e-11)
			values, _ := Eigenvalues(tabulate(n, n, func(i, j int) float64 { return a.At(i, j) * math.Exp(hidden.At(0, i)-hidden.At(0, j)) }))
			checkSpectrum(t, values, theirs.Values(nil), 1e-11)
		}
	})
}

func TestLargeFormIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large matrix")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	a := random(rand.New(rand.NewPCG(1, 2)), 411, 411)
	first := decompose(t, a)
	checkForm(t, "random", a, first)
	runtime.GOMAXPROCS(5)
	if again := decompose(t, a); !slices.Equal(first.T.Data, again.T.Data) || !slices.Equal(first.Z.Data, again.Z.Data) {
		t.Error("the forms differ")
	}
}

func TestNonFiniteMatricesFail(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		a := dense.Eye(3)
		a.Set(0, 2, bad)
		_, formOK := Decompose(a)
		if _, ok := Eigenvalues(a); ok || formOK {
			t.Error(bad, "went unseen")
		}
	}
}
