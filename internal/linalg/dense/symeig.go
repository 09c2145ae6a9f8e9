package dense

import (
	"cmp"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// epsilon is the spacing of the numbers just above one.
const epsilon = 0x1p-52

// SymEig returns the ascending eigenvalues of a symmetric a, and its eigenvectors
// as columns. It reads the lower triangle, and fails if that is not finite.
func SymEig(a Mat) (values []float64, vectors Mat, ok bool) {
	n := a.Rows
	vectors = New(n, n)
	t, ok := tridiagonalize(a)
	defer t.memory.Release()
	if !ok || n == 0 {
		return t.d, vectors, ok
	}
	// The eigenvectors of the tridiagonal matrix are rows until they are sorted.
	if !conquer(t.d, t.e, vectors) {
		return t.d, vectors, false
	}
	sorted, memory := Borrow(n, n)
	defer memory.Release()
	values = make([]float64, n)
	for i, from := range ascending(t.d) {
		values[i] = t.d[from] / t.scale
		copy(sorted.Row(i), vectors.Row(from))
	}
	vectors.CopyTransposed(sorted)
	t.q.Apply(vectors.RowRange(1, n))
	return values, vectors, asRow(values).Finite()
}

// SymEigValues is SymEig without the vectors.
func SymEigValues(a Mat) ([]float64, bool) {
	t, ok := tridiagonalize(a)
	defer t.memory.Release()
	ok = ok && implicitQL(t.d, t.e, New(a.Rows, 0))
	slices.Sort(t.d)
	simd.Scal(t.d, 1/t.scale)
	return t.d, ok && asRow(t.d).Finite()
}

// ascending returns the indices that sort x.
func ascending(x []float64) []int {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
	return order
}

// tridiagonal is scale·A = diag(1, q)·T·diag(1, q)ᵀ, where T has diagonal d and off-diagonal e.
type tridiagonal struct {
	d, e   []float64
	scale  float64
	q      Reflectors
	memory *Scratch // holds q
}

// tridiagonalize makes one pass over the trailing matrix for each reflector: it
// applies the last one while it multiplies by the next.
func tridiagonalize(a Mat) (t tridiagonal, ok bool) {
	checkSquare(a, a.Rows)
	n, padded := a.Rows, roundUp(a.Rows, 8)
	all, memory := Borrow(padded+3, padded)
	t = tridiagonal{d: make([]float64, n), e: make([]float64, n), scale: 1, memory: memory}
	all.Zero()
	work := all.Slice(0, n, 0, n)
	work.CopyFrom(a)
	work.MirrorLower()
	largest := work.MaxAbs()
	if n == 0 || !(largest <= math.MaxFloat64) {
		return t, n == 0
	}
	t.scale = UnitScale(largest)
	work.Scale(t.scale)
	t.q = Reflectors{work.Slice(0, n-1, 1, n), make([]float64, n-1)}

	w, p, spare := all.Row(padded), all.Row(padded+1), all.Row(padded+2)
	v := w // no update is due yet, and w is zero
	for k := 0; ; k++ {
		u := all.Row(k)
		simd.Axpy(u[k:n], -v[k], w[k:])
		simd.Axpy(u[k:n], -w[k], v[k:])
		t.d[k] = u[k]
		if k == n-1 {
			return t, true
		}
		clear(u[:k+1])
		beta, tau := Householder(u[k+1 : n])
		t.e[k], t.q.Tau[k] = beta, tau

		lead := v[k]
		v[k], w[k] = 0, 0
		simd.UpdateSymmetric(all.block(0, 0, padded, padded), k+1, v, w, u, p, spare)
		v[k] = lead
		from := k &^ 7
		simd.Axpy(p[from:], -tau/2*simd.Dot(p[from:], u[from:]), u[from:])
		simd.Scal(p[from:], tau)
		v, w, p = u, p, w
	}
}
