package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func tabulate(r, c int, f func(i, j int) float64) Mat {
	m := New(r, c)
	for i := range r {
		for j := range c {
			m.Set(i, j, f(i, j))
		}
	}
	return m
}

func eachShape(t *testing.T, test func(t *testing.T, rng *rand.Rand, r, c int)) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, r := range []int{0, 1, 3, 4, 9, 70} {
			for _, c := range []int{0, 1, 2, 4, 7, 8, 13, 32, 43, 131} {
				test(t, rng, r, c)
			}
		}
		if !testing.Short() {
			test(t, rng, 530, 501)
		}
	})
}

func TestEntrywise(t *testing.T) {
	eachShape(t, func(t *testing.T, rng *rand.Rand, r, c int) {
		a, b, s := padded(rng, r, c), padded(rng, r, c), padded(rng, 1, r+c).Row(0)
		check := func(name string, apply func(Mat), want func(i, j int) float64) {
			m := paddedCopy(rng, a)
			apply(m)
			checkClose(t, name, m, tabulate(r, c, want), 5e-16)
			checkPadding(t, m)
		}
		check("CopyFrom", func(m Mat) { m.CopyFrom(b) }, b.At)
		check("CopyTransposed", func(m Mat) { m.CopyTransposed(b.T()) }, b.At)
		check("Zero", Mat.Zero, func(int, int) float64 { return 0 })
		check("Scale", func(m Mat) { m.Scale(3) }, func(i, j int) float64 { return 3 * a.At(i, j) })
		check("AddScaled", func(m Mat) { m.AddScaled(0.3, b) }, func(i, j int) float64 { return a.At(i, j) + 0.3*b.At(i, j) })
		check("ScaleCols", func(m Mat) { m.ScaleCols(s[:c]) }, func(i, j int) float64 { return a.At(i, j) * s[j] })
		check("ScaleRows", func(m Mat) { m.ScaleRows(s[:r]) }, func(i, j int) float64 { return a.At(i, j) * s[i] })
		checkClose(t, "T", a.T(), tabulate(c, r, func(i, j int) float64 { return a.At(j, i) }), 0)
		checkClose(t, "Sub", Sub(a, b.Scaled(2)), tabulate(r, c, func(i, j int) float64 { return a.At(i, j) - 2*b.At(i, j) }), 0)
	})
}

func TestNorms(t *testing.T) {
	eachShape(t, func(t *testing.T, rng *rand.Rand, r, c int) {
		a := padded(rng, r, c)
		if a.Empty() {
			if a.Norm() != 0 || a.Norm1() != 0 || a.MaxAbs() != 0 || len(a.ColNorms()) != c {
				t.Fatalf("%d×%d has a norm", r, c)
			}
			return
		}
		want := []float64{mat.Norm(a.Dense(), 2), mat.Norm(a.Dense(), 1), max(mat.Max(a.Dense()), -mat.Min(a.Dense()))}
		for j := range c {
			want = append(want, mat.Norm(a.Dense().ColView(j), 2))
		}
		for _, scale := range []float64{1, 1e-200, 1e200} {
			m := a
			if scale != 1 {
				m = a.Scaled(scale)
			}
			got := asRow(append([]float64{m.Norm(), m.Norm1(), m.MaxAbs()}, m.ColNorms()...))
			checkClose(t, "norms", got.Scaled(1/scale), asRow(want), 1e-13*want[0])
		}
		for _, bad := range []float64{math.Inf(-1), math.NaN()} {
			a.Set(rng.IntN(r), rng.IntN(c), bad)
			if a.Finite() || math.IsNaN(a.MaxAbs()) != math.IsNaN(bad) || a.Norm() <= math.MaxFloat64 {
				t.Fatalf("%d×%d: %g went unseen", r, c, bad)
			}
		}
	})
}

func TestSymmetrize(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{0, 1, 8, 9, 17, 35, 150} {
			a := padded(rng, n, n)
			mean := tabulate(n, n, func(i, j int) float64 { return (a.At(i, j) + a.At(j, i)) / 2 })
			mirrored := tabulate(n, n, func(i, j int) float64 { return a.At(max(i, j), min(i, j)) })
			b := paddedCopy(rng, a)
			a.Symmetrize()
			b.MirrorLower()
			checkClose(t, "Symmetrize", a, mean, 0)
			checkClose(t, "MirrorLower", b, mirrored, 0)
			checkPadding(t, a)
			checkPadding(t, b)
		}
	})
}

// triplets is a sparse matrix that may hold an entry twice.
type triplets struct {
	mat.Matrix
	entries [][3]int
}

func (s triplets) DoNonZero(f func(i, j int, v float64)) {
	for _, e := range s.entries {
		f(e[0], e[1], float64(e[2]))
	}
}

func TestFrom(t *testing.T) {
	d := mat.NewDense(2, 3, []float64{0, 5, 0, 7, 0, 0})
	sparse := triplets{mat.NewDense(2, 3, nil), [][3]int{{0, 1, 2}, {1, 0, 7}, {0, 1, 3}}}
	for _, m := range []mat.Matrix{d, sparse, struct{ mat.Matrix }{d}} {
		checkClose(t, "From", From(m), View(d), 0)
		checkClose(t, "transposed", From(mat.Transpose{Matrix: m}), View(d).T(), 0)
	}
	if From(d).Zero(); d.At(0, 1) != 5 {
		t.Error("From shares its argument")
	}
	symmetric := mat.NewSymBandDense(2, 1, []float64{1, 2, 3, 0})
	checkClose(t, "band", From(symmetric), Wrap(2, 2, []float64{1, 2, 2, 3}), 0)
}

func TestLongMatricesAreTransposedInPieces(t *testing.T) {
	a := tabulate(9, 40001, func(i, j int) float64 { return float64(i + 9*j) })
	checkClose(t, "tall", a.T(), tabulate(a.Cols, a.Rows, func(i, j int) float64 { return a.At(j, i) }), 0)
	checkClose(t, "wide", a.T().T(), a, 0)
}
