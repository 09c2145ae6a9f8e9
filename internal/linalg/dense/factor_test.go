package dense

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// kinds is the number of families that awkward draws from.
const kinds = 9

// awkward returns a matrix of one of the families that trouble factorisations.
func awkward(rng *rand.Rand, kind, r, c int) Mat {
	a := padded(rng, r, c)
	graded := func(n int, decades float64) []float64 {
		return tabulate(1, n, func(_, j int) float64 { return math.Pow(10, -decades*float64(j)/float64(n)) }).Data
	}
	switch kind {
	case 1: // low rank
		a.CopyFrom(Mul(padded(rng, r, min(r, c)/3), padded(rng, min(r, c)/3, c)))
	case 2: // decaying singular values
		left := padded(rng, r, c)
		left.ScaleCols(graded(c, 30))
		a.CopyFrom(Mul(left, padded(rng, c, c)))
	case 3:
		a.ScaleCols(graded(c, 330))
	case 4:
		a.ScaleRows(graded(r, -40))
	case 5:
		a.Scale(1e-295)
	case 6:
		a.Scale(1e295)
	case 7: // a few ones
		a.CopyFrom(tabulate(r, c, func(int, int) float64 { return float64(rng.IntN(c+1) / c) }))
	case 8: // all ones
		a.CopyFrom(tabulate(r, c, func(int, int) float64 { return 1 }))
	}
	return a
}

// roundOff is the error allowed in an entry of a factorisation of a, relative to its norm.
func roundOff(a Mat) float64 { return 4 * epsilon * math.Sqrt(float64(a.Rows+a.Cols+4)) }

func checkOrthonormal(t failer, q Mat) {
	t.Helper()
	checkClose(t, "orthonormality", TMul(q, q), Eye(q.Cols), 2*roundOff(q))
}

func checkQR(t failer, a Mat) {
	t.Helper()
	q, r := QR(a)
	checkOrthonormal(t, q)
	residual, norms := Sub(a, Mul(q, r)).ColNorms(), a.ColNorms()
	for j := range a.Cols {
		if !(residual[j] <= 2*roundOff(a)*norms[j]+1e-320) {
			t.Fatalf("%d×%d: column %d of norm %g is off by %g", a.Rows, a.Cols, j, norms[j], residual[j])
		}
	}
	for i := range min(a.Rows, a.Cols) {
		if r.At(i, i) < 0 || asRow(r.Row(i)[:i]).MaxAbs() != 0 {
			t.Fatalf("%d×%d: row %d of r is %v", a.Rows, a.Cols, i, r.Row(i))
		}
	}
}

func checkPivotedQR(t failer, a Mat, relative float64) (rank int) {
	t.Helper()
	q, r := PivotedQR(a, relative*a.Norm())
	checkOrthonormal(t, q)
	if left := Sub(a, Mul(q, r)).Norm(); !(left <= (1.000001*relative+2*roundOff(a))*a.Norm()) {
		t.Fatalf("%d×%d: %g of the norm is left, more than %g", a.Rows, a.Cols, left/a.Norm(), relative)
	}
	return q.Cols
}

func checkSymEig(t failer, a Mat) []float64 {
	t.Helper()
	values, vectors, ok := SymEig(a)
	alone, okAlone := SymEigValues(a)
	if !ok || !okAlone || !slices.IsSorted(values) {
		t.Fatalf("order %d: ok = %t and %t, values %v", a.Rows, ok, okAlone, values)
	}
	tol := 2 * roundOff(a) * asRow(values).MaxAbs()
	checkOrthonormal(t, vectors)
	checkClose(t, "values alone", asRow(alone), asRow(values), 2*tol)
	image := Mul(a, vectors)
	vectors.ScaleCols(values)
	checkClose(t, "eigenvectors", image, vectors, tol)
	return values
}

func TestQR(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		small := [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {1, 5}, {9, 1}, {17, 17}, {20, 45}, {700, 7}}
		for _, s := range sizes(small, [][2]int{{70, 66}, {900, 41}, {5000, 16}}...) {
			for kind := range kinds {
				a := awkward(rng, kind, s[0], s[1])
				checkQR(t, a)
				checkPivotedQR(t, a, []float64{0, 1e-13, 1e-4}[rng.IntN(3)])
			}
		}
	})
}

func TestPivotedQRFindsTheRank(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, s := range [][2]int{{2, 2}, {30, 50}, {100, 90}, {1000, 40}} {
			if rank := checkPivotedQR(t, awkward(rng, 1, s[0], s[1]), 1e-13); rank != min(s[0], s[1])/3 {
				t.Errorf("%v: rank %d", s, rank)
			}
		}
		if rank := checkPivotedQR(t, padded(rng, 1000, 40), 1.1); rank != 0 {
			t.Errorf("rank %d, though nothing had to be kept", rank)
		}
	})
}

func TestSymEigAgainstGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes([]int{0, 1, 2, 3, 8, 16, 17, 41}, 64, 139) {
			for kind := range kinds {
				a := awkward(rng, kind, n, n)
				a.Symmetrize()
				values := checkSymEig(t, a)
				// gonum panics on blocks that it has to rescale.
				if theirs := new(mat.EigenSym); n > 0 && (kind < 3 || kind > 6) && theirs.Factorize(mat.NewSymDense(n, a.Clone().Data), false) {
					checkClose(t, "values", asRow(values), asRow(theirs.Values(nil)), 4*roundOff(a)*asRow(values).MaxAbs())
				}
			}
		}
	})
}

// Close and repeated eigenvalues exercise deflation and the roots nearest to their poles.
func TestSymEigWithClusters(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 84
		q, _ := QR(padded(rng, n, n))
		for _, spread := range sizes([]float64{1e-14}, 0, 1e-16, 1e-11, 1e-7, 1) {
			// Wilkinson's matrices of order 21, glued together.
			checkSymEig(t, tabulate(n, n, func(i, j int) float64 {
				switch {
				case i == j:
					return math.Abs(float64(i%21 - 10))
				case i != j+1 && j != i+1:
					return 0
				case max(i, j)%21 == 0:
					return spread
				}
				return 1
			}))
			values := tabulate(1, n, func(_, j int) float64 { return float64(j%3-1) + spread*rng.Float64() })
			checkSymEig(t, Congruence(q, Diag(values.Data)))
		}
	})
}

func TestNonFiniteInputIsNotHidden(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			a := padded(rng, 20, 20)
			a.Set(11, 3, bad)
			_, _, eigOK := SymEig(a)
			_, valuesOK := SymEigValues(a)
			_, r := QR(a)
			_, pivoted := PivotedQR(a, 1)
			if seen := []bool{eigOK, valuesOK, r.Finite(), pivoted.Finite()}; slices.Contains(seen, true) {
				t.Errorf("%g went unseen: %v", bad, seen)
			}
		}
	})
}

func TestFactorizationsAreTheSameOnAnyNumberOfThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large matrices")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(1, 2))
	a, tall := padded(rng, 257, 257), padded(rng, 3000, 45)
	results := func(threads int) []Mat {
		runtime.GOMAXPROCS(threads)
		q, _ := QR(tall)
		pivoted, _ := PivotedQR(a, 1)
		lower, _ := Cholesky(MulT(a, a))
		_, vectors, _ := SymEig(a)
		return []Mat{q, pivoted, lower, vectors}
	}
	want := results(1)
	for _, threads := range []int{2, 9} {
		for i, got := range results(threads) {
			checkClose(t, "against one thread", got, want[i], 0)
		}
	}
}

// The triangle must keep the length of the shortest combination of columns, which aᵀa loses.
func TestGramTriangleKeepsEveryDirection(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for kind := range kinds {
			for _, shape := range [][2]int{{5, 0}, {3, 7}, {20, 20}, {300, 25}} {
				a := awkward(rng, kind, shape[0], shape[1])
				r := GramTriangle(a)
				q, _ := QR(QRTriangle(a).T())
				got, want := Mul(r, q).ColNorms(), Mul(a, q).ColNorms()
				checkClose(t, "lengths", asRow(got), asRow(want), 1e-13*a.Norm())
			}
		}
	})
}
