package ldlt_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

func draw(t *rapid.T, n int) (ldlt.Matrix, *mat.Dense) {
	rng := testkit.Rand(rapid.Uint64().Draw(t, "seed"))
	r := rapid.IntRange(1, 12).Draw(t, "rank")
	l, half := testkit.Normal(rng, n, r), testkit.Normal(rng, r, r)
	d := testkit.Add(half, 1, half.T())
	x, err := ldlt.New(l, d)
	if err != nil {
		t.Fatal(err)
	}
	return x, testkit.Mul(l, d, l.T())
}

func TestArithmeticMatchesFullMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 20).Draw(t, "n")
		x, fullX := draw(t, n)
		y, fullY := draw(t, n)
		sum, err := x.Add(y.Scale(-2.5))
		if err != nil {
			t.Fatal(err)
		}
		want := testkit.Add(fullX, -2.5, fullY)
		product, err := sum.Mul(testkit.Eye(n))
		if err != nil {
			t.Fatal(err)
		}
		squares := 0.0
		for _, v := range sum.Eigenvalues() {
			squares += v * v
		}
		for name, miss := range map[string]float64{
			"product":     mat.Norm(testkit.Add(product, -1, want), 2),
			"norm":        sum.Norm() - mat.Norm(want, 2),
			"eigenvalues": math.Sqrt(squares) - mat.Norm(want, 2),
			"trace":       sum.Trace() - mat.Trace(want),
			"entry":       sum.At(0, n-1) - want.At(0, n-1),
		} {
			if !(math.Abs(miss) <= 1e-11) {
				t.Fatalf("%s is off by %g", name, miss)
			}
		}
		if none, _ := x.Add(x.Scale(-1)); none.Norm() > 1e-12 {
			t.Fatalf("‖x − x‖ = %g", none.Norm())
		}
	})
}

func TestZeroMatrices(t *testing.T) {
	for _, zero := range []ldlt.Matrix{{}, ldlt.Zero(3), ldlt.Zero(-1)} {
		l, d := zero.Scale(2).Factors()
		if l != nil || d != nil || zero.Rank() != 0 || zero.Norm() != 0 || zero.Trace() != 0 || len(zero.Eigenvalues()) != 0 || !math.IsNaN(zero.At(3, 0)) {
			t.Errorf("%v is not zero", zero)
		}
	}
}

func TestWrongInput(t *testing.T) {
	_, missing := ldlt.New(nil, nil)
	_, shape := ldlt.New(testkit.Eye(2), testkit.Eye(3))
	_, asymmetric := ldlt.New(testkit.Eye(2), mat.NewDense(2, 2, []float64{2, 1, 0, 2}))
	_, infinite := ldlt.New(testkit.Scale(math.Inf(1), testkit.Eye(1)), nil)
	_, sum := ldlt.Zero(2).Add(ldlt.Zero(3))
	_, product := ldlt.Zero(2).Mul(testkit.Eye(3))
	for i, err := range []error{missing, shape, asymmetric, infinite, sum, product} {
		if !errors.Is(err, lorica.ErrInput) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}
