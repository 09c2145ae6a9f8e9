package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"gonum.org/v1/gonum/mat"
)

// eachLevel runs a test on every instruction set of the machine, with the same random numbers.
func eachLevel(t *testing.T, test func(*testing.T, *rand.Rand)) {
	simd.Each(func(l simd.Level) {
		t.Run(l.String(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	})
}

// sizes returns the small cases, and the large ones unless the run is short.
func sizes[T any](small []T, large ...T) []T {
	if testing.Short() {
		return small
	}
	return append(small, large...)
}

// padded returns a random matrix whose rows may be separated by NaN.
func padded(rng *rand.Rand, r, c int) Mat {
	stride, lead := max(c, 1)+rng.IntN(2)*rng.IntN(10), rng.IntN(8)
	data := make([]float64, lead+r*stride+9)
	for i := range data {
		data[i] = math.NaN()
	}
	m := Mat{Rows: r, Cols: c, Stride: stride, Data: data[lead:]}
	for i := range r {
		for j := range c {
			m.Set(i, j, 2*rng.Float64()-1)
		}
	}
	return m
}

// paddedCopy is padded with the entries of a.
func paddedCopy(rng *rand.Rand, a Mat) Mat {
	m := padded(rng, a.Rows, a.Cols)
	m.CopyFrom(a)
	return m
}

func checkPadding(t *testing.T, m Mat) {
	t.Helper()
	for i, v := range m.Data {
		if (i/m.Stride >= m.Rows || i%m.Stride >= m.Cols) && !math.IsNaN(v) {
			t.Fatalf("%d×%d: padding at %d was overwritten", m.Rows, m.Cols, i)
		}
	}
}

// gonumProduct returns op(a)·op(b), computed by gonum.
func gonumProduct(transA, transB bool, a, b Mat) Mat {
	op := func(m Mat, trans bool) (mat.Matrix, int, int) {
		if trans {
			return mat.Transpose{Matrix: m.Dense()}, m.Cols, m.Rows
		}
		return m.Dense(), m.Rows, m.Cols
	}
	x, rows, _ := op(a, transA)
	y, _, cols := op(b, transB)
	c := New(rows, cols)
	if !a.Empty() && !b.Empty() {
		c.Dense().Mul(x, y)
	}
	return c
}

// distance returns the largest difference of two entries, or NaN.
func distance(a, b Mat) (d float64) {
	sameShape(a, b)
	for i := range a.Rows {
		for j := range a.Cols {
			d = max(d, math.Abs(a.At(i, j)-b.At(i, j)))
		}
	}
	return d
}

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func checkClose(t failer, what string, got, want Mat, tol float64) {
	t.Helper()
	if d := distance(got, want); !(d <= tol) {
		t.Fatalf("%s, %d×%d: off by %g, more than %g", what, got.Rows, got.Cols, d, tol)
	}
}
