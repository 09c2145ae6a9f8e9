package csr_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
)

// random returns a matrix of small integers, so that sums are exact, in both forms.
func random(rng *rand.Rand, rows, cols, entries int) (*csr.Matrix, *mat.Dense) {
	i, j, v := make([]int, entries), make([]int, entries), make([]float64, entries)
	d := mat.NewDense(rows, cols, nil)
	for k := range v {
		i[k], j[k], v[k] = rng.IntN(rows), rng.IntN(cols), float64(rng.IntN(7)-3)
		d.Set(i[k], j[k], d.At(i[k], j[k])+v[k])
	}
	return csr.FromTriplets(rows, cols, i, j, v), d
}

func expect(t *testing.T, name string, got *csr.Matrix, want mat.Matrix) {
	t.Helper()
	for i := range got.Rows {
		if index, _ := got.Row(i); !slices.IsSorted(index) || len(slices.Compact(slices.Clone(index))) < len(index) {
			t.Errorf("%s: row %d has columns %v", name, i, index)
		}
	}
	if !mat.Equal(got.Dense().Dense(), want) || !mat.Equal(got.Sparse(), want) {
		t.Errorf("%s: got\n%v\nwant\n%v", name, mat.Formatted(got.Sparse()), mat.Formatted(want))
	}
}

func TestFrom(t *testing.T) {
	want := mat.NewDense(2, 3, []float64{2, 0, 4, 0, 5, 0})
	start, index, value := []int{0, 3, 6}, []int{2, 0, 2, 0, 1, 0}, []float64{1, 2, 3, 7, 5, -7}
	dok := sparse.NewDOK(2, 3)
	dok.Set(0, 2, 4)
	dok.Set(1, 1, 5)
	dok.Set(0, 0, 2)
	for name, m := range map[string]mat.Matrix{
		"COO":   sparse.NewCOO(2, 3, []int{0, 0, 0, 1, 1, 1}, index, value),
		"CSR":   sparse.NewCSR(2, 3, start, index, value),
		"CSC":   mat.Transpose{Matrix: sparse.NewCSC(3, 2, start, index, value)},
		"DOK":   dok,
		"band":  mat.NewBandDense(2, 3, 0, 2, []float64{2, 0, 4, 5, 0, 9}),
		"dense": want,
	} {
		got, err := csr.From(m)
		if err != nil || got.NNZ() != 3 || csr.IsSparse(m) != (name != "dense") {
			t.Fatalf("%s: %+v, %v", name, got, err)
		}
		expect(t, name, got, want)
		clear(got.Value)
	}
	if !slices.Equal(index, []int{2, 0, 2, 0, 1, 0}) || !slices.Equal(value, []float64{1, 2, 3, 7, 5, -7}) {
		t.Error("the input changed")
	}
	ones := slices.Repeat([]float64{1}, 300000)
	for _, m := range []mat.Matrix{mat.NewDiagDense(len(ones), ones), sparse.NewDIA(len(ones), len(ones), ones).T()} {
		if got, err := csr.From(m); err != nil || !slices.Equal(got.Diagonal(), ones) {
			t.Errorf("%T: %v", m, err)
		}
	}
}

func TestFromRefusesInconsistentStorage(t *testing.T) {
	one := []float64{1}
	for k, m := range []mat.Matrix{
		nil,
		(*sparse.CSR)(nil),
		sparse.NewCOO(2, 2, []int{2}, []int{0}, one),
		sparse.NewCOO(2, 2, []int{0}, []int{-1}, one),
		sparse.NewCOO(2, 2, []int{0}, []int{}, one),
		sparse.NewCOO(-1, 2, nil, nil, nil),
		sparse.NewCSR(2, 2, []int{0, 1}, []int{0}, one),
		sparse.NewCSR(2, 2, []int{0, 2, 1}, []int{0}, one),
		sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0}, one),
		sparse.NewCSC(2, 2, []int{0, 1, 1}, []int{2}, one),
	} {
		if _, err := csr.From(m); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("case %d: %v", k, err)
		}
	}
}

func TestAlgebra(t *testing.T) {
	rng := testkit.Rand(1)
	for range 20 {
		rows, cols := 1+rng.IntN(9), 1+rng.IntN(9)
		a, fullA := random(rng, rows, cols, rng.IntN(40))
		b, fullB := random(rng, rows, cols, rng.IntN(40))
		expect(t, "T", a.T(), fullA.T())
		expect(t, "Add", csr.Add(2, a, -3, b), testkit.Add(testkit.Scale(2, fullA), -3, fullB))
		expect(t, "Product", csr.Product(a, b.T()), testkit.Mul(fullA, fullB.T()))
		zero := dense.New(rows, cols)
		expect(t, "Block", csr.Block([][]*csr.Matrix{{a, b}, {nil, a}}),
			dense.VCat(dense.HCat(dense.View(fullA), dense.View(fullB)), dense.HCat(zero, dense.View(fullA))).Dense())

		i, j := rng.Perm(rows)[:1+rows/2], rng.Perm(cols)[:1+cols/2]
		want := mat.NewDense(len(i), len(j), nil)
		want.Apply(func(r, c int, _ float64) float64 { return math.Abs(fullA.At(i[r], j[c])) }, want)
		expect(t, "Select", a.Abs().Select(i, j), want)
	}
}

func TestMul(t *testing.T) {
	rng := testkit.Rand(2)
	simd.Each(func(level simd.Level) {
		for _, k := range []int{1, 3, 4, 6, 8, 9, 16, 17, 31, 32, 33, 70, 300} {
			rows := 1 + 2*k
			m, full := random(rng, rows, 20, 8*rows)
			_, wide := random(rng, 20, k+2, 40*k)
			x, out := dense.View(wide).ColRange(1, k+1), dense.New(rows, k+1)
			for p := range out.Data {
				out.Data[p] = 0.5
			}
			m.Mul(out.ColRange(0, k), x)
			if !mat.Equal(out.ColRange(0, k).Dense(), testkit.Mul(full, x.Dense())) || out.At(rows-1, k) != 0.5 {
				t.Errorf("%v, %d columns: wrong product", level, k)
			}
		}
	})
}

func TestSymmetric(t *testing.T) {
	for _, c := range []struct {
		entries []float64
		want    bool
	}{
		{[]float64{1e-3, 1e-19, 0, 1e-3}, true},
		{[]float64{1e20, 1, 1, 0}, true},
		{[]float64{1e20, 1, 2, 0}, false},
		{[]float64{1, 0, 1e-9, 1}, false},
		{[]float64{1, math.NaN(), 1, 1}, false},
	} {
		if m, _ := csr.From(mat.NewDense(2, 2, c.entries)); m.Symmetric(1e-15) != c.want {
			t.Errorf("%v: want %v", c.entries, c.want)
		}
	}
	if csr.Zero(2, 3).Symmetric(1) {
		t.Error("a rectangle is not symmetric")
	}
	// One entry of a sparse symmetric matrix is added, changed or removed, by much or by little.
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		full := mat.NewDense(6, 6, nil)
		for k := range 12 {
			i, j, v := rng.IntN(6), rng.IntN(6), 1+rng.Float64()
			if k < 6 {
				i, j = k, k
			}
			full.Set(i, j, v)
			full.Set(j, i, v)
		}
		i, j := rng.IntN(6), rng.IntN(6)
		full.Set(i, j, []float64{0, 5, full.At(i, j) + 1e-13}[rng.IntN(3)])
		if m, _ := csr.From(full); m.Symmetric(1e-10) != mat.EqualApprox(full, full.T(), 1e-10) {
			t.Fatalf("wrong for\n%v", mat.Formatted(full))
		}
	}
}
