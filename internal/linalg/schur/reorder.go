package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// Reorder moves the eigenvalues that first selects to the top of T, in place, and
// counts them. Of a complex pair, first sees the one in the upper half-plane. It
// fails if two blocks are too close to be exchanged; f is then still a Schur form.
func (f Form) Reorder(first func(complex128) bool) (count int, ok bool) {
	w := newWork(f.T.Rows, true)
	defer w.release()
	w.t.CopyFrom(f.T)
	w.zt.CopyTransposed(f.Z)
	ok = true
	for i := 0; ok && i < w.t.Rows; {
		size := blockSize(w.t, i)
		if first(blockEigenvalue(w.t, i)) {
			if ok = w.moveUp(i, count); ok {
				count += size
			}
		}
		i += size
	}
	f.T.CopyFrom(w.t)
	f.Z.CopyTransposed(w.zt)
	return count, ok
}

// moveUp moves the block that starts at k up to start at target.
func (w *work) moveUp(k, target int) bool {
	for size := blockSize(w.t, k); k > target; {
		above := blockSizeBefore(w.t, k)
		k -= above
		if !w.swap(k, above, size) {
			return false
		}
		if blockSize(w.t, k) != size { // round-off has made the pair real
			return w.moveUp(k, target) && w.moveUp(k+1, target+1)
		}
	}
	return true
}

// swap exchanges the blocks of orders p and q that start at k, as Bai and Demmel
// (1993) do. It changes nothing if that would not be backward stable.
func (w *work) swap(k, p, q int) bool {
	t, n := w.t, p+q
	if n == 2 {
		a, d := t.At(k, k), t.At(k+1, k+1)
		cos, sin, _ := dense.Givens(t.At(k, k+1), d-a)
		w.rotateAround(k, cos, sin)
		t.Set(k, k, d)
		t.Set(k+1, k+1, a)
		return true
	}
	var block [4][4]float64
	largest := 0.0
	for i := range n {
		for j, v := range from(t, k+i, k)[:n] {
			block[i][j] = v
			if math.Abs(v) > largest {
				largest = math.Abs(v)
			}
		}
	}
	tiny := max(epsilon*largest, 1e-305)
	var reflectors [2]simd.Reflector
	run := exchange(reflectors[:q], &block, p, tiny)
	for i := q; i < n; i++ {
		for j := range q {
			if !(math.Abs(block[i][j]) <= 10*tiny) {
				return false
			}
			block[i][j] = 0
		}
	}
	for i := range n {
		copy(from(t, k+i, k), block[i][:n])
	}
	simd.Reflect(run, from(t, k, k+n), t.Stride, t.Cols-k-n)
	simd.Reflect(run, from(w.zt, k, 0), w.zt.Stride, w.zt.Cols)
	for i := range run {
		reflectColumns(&run[i], from(t, 0, k+i), t.Stride, k)
	}
	if q == 2 {
		w.standardize(k)
	}
	if p == 2 {
		w.standardize(k + q)
	}
	return true
}

// exchange fills run with the reflectors that bring the second diagonal block of
// [A C; 0 B] to the top, and applies them. A has order p. They triangularise
// (X; I), which spans B's invariant subspace if A·X − X·B = −C.
func exchange(run []simd.Reflector, block *[4][4]float64, p int, tiny float64) []simd.Reflector {
	q := len(run)
	var a, b, x square
	for i := range 2 {
		for j := range 2 {
			a[i][j], b[i][j], x[i][j] = block[i][j], -block[p+i][p+j], -block[i][p+j]
		}
	}
	solveBlocks(p, q, &a, &b, &x, tiny)
	var basis [2][4]float64 // its columns
	for j := range q {
		basis[j][0], basis[j][1] = x[0][j], x[1][j]
		basis[j][p] = 0
		basis[j][p+j] = 1
	}
	for j := range run {
		r := &run[j]
		*r, _ = newReflector(basis[j][j], basis[j][j+1], basis[j][j+2])
		reflectColumns(r, basis[1][j:], 0, 1)
		for c := range 4 {
			sum := block[j][c] + r.V1*block[j+1][c] + r.V2*block[j+2][c]
			block[j][c] -= sum * r.Tau
			block[j+1][c] -= sum * r.TauV1
			block[j+2][c] -= sum * r.TauV2
		}
		for i := range block {
			reflectColumns(r, block[i][j:], 0, 1)
		}
	}
	return run
}
