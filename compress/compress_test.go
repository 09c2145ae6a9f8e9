package compress_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/compress"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

func TestLDLTIsTheBestApproximation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := testkit.Rand(rapid.Uint64().Draw(t, "seed"))
		n, r := rapid.IntRange(1, 30).Draw(t, "n"), rapid.IntRange(1, 20).Draw(t, "rank")
		tol := math.Pow(10, -rapid.Float64Range(1, 11).Draw(t, "digits"))
		unit := math.Pow(10, rapid.Float64Range(-100, 100).Draw(t, "unit"))
		// Every column occurs twice, and the weights decay with mixed signs.
		var l mat.Dense
		columns := testkit.Normal(rng, n, r)
		l.Augment(columns, columns)
		d := mat.NewDiagDense(2*r, nil)
		for j := range 2 * r {
			d.SetDiag(j, unit*rng.NormFloat64()*math.Pow(0.2, float64(j%r)))
		}
		x, err := ldlt.New(&l, d)
		if err != nil {
			t.Fatal(err)
		}
		small, err := compress.LDLT(x, tol)
		if err != nil {
			t.Fatal(err)
		}
		full := testkit.Mul(&l, d, l.T())
		q, values := small.Factors()
		if miss := testkit.RelErr(testkit.Mul(q, values, q.T()), full); miss > tol+1e-13 {
			t.Fatalf("the error is %g", miss)
		}
		if miss := testkit.RelErr(testkit.Mul(q.T(), q), testkit.Eye(small.Rank())); miss > 1e-13 {
			t.Fatalf("L is off orthonormal by %g", miss)
		}
		var svd mat.SVD
		svd.Factorize(full, mat.SVDNone)
		tail := slices.Clone(svd.Values(nil)[small.Rank()-1:])
		if least := mat.Norm(mat.NewVecDense(len(tail), tail), 2) / mat.Norm(full, 2); least < 0.99*tol {
			t.Fatalf("a column fewer would leave only %g", least)
		}
	})
}

func TestLDLTRefusesAWrongTolerance(t *testing.T) {
	for _, tol := range []float64{-1, 1, math.NaN()} {
		if _, err := compress.LDLT(ldlt.Zero(2), tol); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("tolerance %g: got %v", tol, err)
		}
	}
	if zero, err := compress.LDLT(ldlt.Matrix{}, 0); err != nil || zero.Rank() != 0 {
		t.Errorf("the zero value gave %v, %v", zero, err)
	}
}
