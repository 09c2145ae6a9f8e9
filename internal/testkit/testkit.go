// Package testkit holds what tests share: problems, and plain dense solutions
// that use gonum alone and none of the code under test.
//
// Only tests import it, and of this module it may import only matio.
package testkit

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Shared returns the path of a file in the folder "shared" beside the module,
// which holds public benchmark data. It skips the test if the file is absent.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	path := filepath.Join(dir, "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/%s, public data that is not part of the project", name)
	}
	return path
}

// Long skips the test unless LORICA_LONG is set.
func Long(t testing.TB) {
	t.Helper()
	if os.Getenv("LORICA_LONG") == "" {
		t.Skip("slow; set LORICA_LONG=1 to run it")
	}
}

// NotShort skips the test under -short.
func NotShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// Mul returns the product of its arguments.
func Mul(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	product := mat.DenseCopyOf(first)
	for _, m := range rest {
		next := new(mat.Dense)
		next.Mul(product, mat.DenseCopyOf(m))
		product = next
	}
	return product
}

// Add returns a + alpha·b.
func Add(a mat.Matrix, alpha float64, b mat.Matrix) *mat.Dense {
	sum := Scale(alpha, b)
	sum.Add(sum, a)
	return sum
}

// Scale returns alpha·a.
func Scale(alpha float64, a mat.Matrix) *mat.Dense {
	scaled := mat.DenseCopyOf(a)
	scaled.Scale(alpha, scaled)
	return scaled
}

// Eye returns the n×n identity.
func Eye(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Inverse returns a⁻¹, however ill-conditioned.
func Inverse(a mat.Matrix) *mat.Dense {
	inverse := new(mat.Dense)
	_ = inverse.Inverse(mat.DenseCopyOf(a)) // only a condition warning; a real failure shows in the comparison
	return inverse
}

// RelErr returns ‖got − want‖/‖want‖ in the Frobenius norm.
func RelErr(got, want mat.Matrix) float64 {
	return SeriesErr([]mat.Matrix{got}, []mat.Matrix{want})
}

// SeriesErr returns the largest error over a series, relative to its largest
// value. It is +Inf if an entry is NaN.
func SeriesErr[G, W mat.Matrix](got []G, want []W) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	worst, largest := 0.0, 0.0
	for i := range want {
		worst = max(worst, mat.Norm(Add(got[i], -1, want[i]), 2))
		largest = max(largest, mat.Norm(want[i], 2))
	}
	switch {
	case math.IsNaN(worst):
		return math.Inf(1)
	case worst == 0:
		return 0
	}
	return worst / largest
}
