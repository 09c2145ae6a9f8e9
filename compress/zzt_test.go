package compress_test

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/compress"
	"github.com/lorica-go/lorica/internal/testkit"
)

func TestZZTKeepsTheLeastRank(t *testing.T) {
	rng := testkit.Rand(1)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(testkit.Normal(rng, 12, 12))
	qr.QTo(&q)
	// The product has the eigenvalues 1, 1e-4, 1e-8 and 1e-12, and each column comes twice.
	half := testkit.Mul(q.Slice(0, 12, 0, 4), mat.NewDiagDense(4, []float64{1, 1e-2, 1e-4, 1e-6}))
	var z mat.Dense
	z.Augment(half, half)
	for _, unit := range []float64{1, 1e-200, 1e200} {
		for rank, tol := range []float64{1e-2, 1e-6, 1e-10, 1e-14} {
			y, err := compress.ZZT(testkit.Scale(unit, &z), tol)
			if err != nil {
				t.Fatal(err)
			}
			y.Scale(1/unit, y)
			if e := testkit.RelErr(testkit.Mul(y, y.T()), testkit.Mul(&z, z.T())); y.RawMatrix().Cols != rank+1 || e > tol {
				t.Errorf("unit %g, tol %g: %d columns, error %g", unit, tol, y.RawMatrix().Cols, e)
			}
		}
	}
}

func complexFrom(re, im mat.Matrix) *mat.CDense {
	n, k := re.Dims()
	z := mat.NewCDense(n, k, nil)
	for i := range n {
		for j := range k {
			z.Set(i, j, complex(re.At(i, j), im.At(i, j)))
		}
	}
	return z
}

// productError returns ‖Y Yᵀ − Z Zᵀ‖/‖Z Zᵀ‖.
func productError(y, z *mat.CDense) float64 {
	entry := func(m *mat.CDense, i, j int) (sum complex128) {
		for k := range m.RawCMatrix().Cols {
			sum += m.At(i, k) * m.At(j, k)
		}
		return sum
	}
	var difference, size float64
	for i := range z.RawCMatrix().Rows {
		for j := range z.RawCMatrix().Rows {
			difference, size = math.Hypot(difference, cmplx.Abs(entry(y, i, j)-entry(z, i, j))), math.Hypot(size, cmplx.Abs(entry(z, i, j)))
		}
	}
	return difference / size
}

func TestComplexZZT(t *testing.T) {
	rng := testkit.Rand(2)
	a, b, mix := testkit.Normal(rng, 15, 3), testkit.Normal(rng, 15, 3), testkit.Normal(rng, 3, 7)
	var re, im mat.Dense
	re.Augment(testkit.Mul(a, mix), mat.NewDense(15, 7, nil))
	im.Augment(mat.NewDense(15, 7, nil), testkit.Mul(b, mix))
	for name, c := range map[string]struct {
		z    *mat.CDense
		rank int
	}{
		"real indefinite product": {complexFrom(&re, &im), 6},
		"complex product":         {complexFrom(testkit.Mul(a, mix), testkit.Mul(b, mix)), 3},
		"wider than tall":         {complexFrom(testkit.Normal(rng, 3, 9), testkit.Normal(rng, 3, 9)), 3},
		"nilpotent product":       {mat.NewCDense(2, 2, []complex128{1, 2, 1i, 2i}), 1},
		"cancelling columns":      {mat.NewCDense(2, 3, []complex128{1, 1i, 0, 2, 2i, 3}), 1},
	} {
		y, err := compress.ComplexZZT(c.z, 1e-12)
		if err != nil {
			t.Fatal(name, err)
		}
		if _, rank := y.Dims(); rank != c.rank || productError(y, c.z) > 1e-12 {
			t.Errorf("%s: rank %d, error %g", name, rank, productError(y, c.z))
		}
	}
}

func TestZZTOfNothingAndOfBadInput(t *testing.T) {
	if y, err := compress.ZZT(mat.NewDense(3, 2, nil), 0); y != nil || err != nil {
		t.Errorf("zero gave %v, %v", y, err)
	}
	_, missing := compress.ZZT(nil, 0)
	_, typedNil := compress.ComplexZZT((*mat.CDense)(nil), 0)
	_, badTol := compress.ZZT(testkit.Eye(2), 1)
	_, nan := compress.ComplexZZT(mat.NewCDense(1, 1, []complex128{cmplx.NaN()}), 0)
	for i, err := range []error{missing, typedNil, badTol, nan} {
		if !errors.Is(err, lorica.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
