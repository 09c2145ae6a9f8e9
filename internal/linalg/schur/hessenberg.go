package schur

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// hessenbergPanel is the number of columns whose reflectors are applied together.
const hessenbergPanel = 32

// hessenberg sets a ← Qᵀ·a·Q, upper Hessenberg, and q ← Q unless q is empty. Q leaves index 0 alone.
func hessenberg(a, q dense.Mat) {
	n := a.Rows
	count := max(n-2, 0)
	all, memory := dense.Borrow(n+count+3*hessenbergPanel, max(n, hessenbergPanel))
	defer memory.Release()
	take := func(rows, cols int) (m dense.Mat) {
		m, all = all.Slice(0, rows, 0, cols), all.RowRange(rows, all.Rows)
		return m
	}
	r := reduction{
		columns: take(n, n), v: take(count, n), tau: make([]float64, count),
		s: take(hessenbergPanel, hessenbergPanel), y: take(hessenbergPanel, n), w: take(hessenbergPanel, n),
	}
	r.columns.CopyTransposed(a)
	r.v.Zero()
	for k0 := 0; k0 < count; k0 += hessenbergPanel {
		k1 := min(k0+hessenbergPanel, count)
		for k := k0; k < k1; k++ {
			r.reduceColumn(k0, k)
		}
		r.update(k0, k1)
	}
	a.CopyTransposed(r.columns)
	if !q.Empty() {
		q.Zero()
		q.Set(0, 0, 1)
		dense.Reflectors{V: r.v.ColRange(1, n), Tau: r.tau}.Form(q.Slice(1, n, 1, n))
	}
}

// reduction works on Aᵀ, in which columns are contiguous. The reflectors of a
// panel, which are rows of v, make Q = I − Vᵀ·S⁻¹·V, and A·Q = A − Yᵀ·V.
type reduction struct {
	columns, v dense.Mat
	tau        []float64
	s, y, w    dense.Mat // Sᵀ, Y, and room for a product
}

// rowsFrom is rows i0…i1−1 of m, from column j on.
func rowsFrom(m dense.Mat, i0, i1, j int) simd.Block { return simd.Block(m.Slice(i0, i1, j, m.Cols)) }

// reduceColumn brings column k up to date with the panel that starts at k0, and makes its reflector.
func (r *reduction) reduceColumn(k0, k int) {
	n, j, lo := r.columns.Rows, k-k0, k0+1
	column, earlier, owed := r.columns.Row(k), rowsFrom(r.v, k0, k, lo), rowsFrom(r.y, 0, j, lo)
	var weights [hessenbergPanel]float64
	for i := range j {
		weights[i] = r.v.At(k0+i, k)
	}
	simd.AddRows(column[lo:], -1, owed, weights[:])
	simd.Dots(weights[:], earlier, column[lo:])
	for i := range j {
		sum := weights[i]
		for l, s := range r.s.Row(i)[:i] {
			sum -= s * weights[l]
		}
		weights[i] = sum * r.tau[k0+i]
	}
	simd.AddRows(column[lo:], -1, earlier, weights[:])

	v := r.v.Row(k)
	copy(v[k+1:], column[k+1:])
	clear(column[k+1:])
	column[k+1], r.tau[k] = dense.Householder(v[k+1:])
	overlaps, y := r.s.Row(j), r.y.Row(j)
	simd.Dots(overlaps, earlier, v[lo:])
	overlaps[j] = 1 / r.tau[k]

	clear(y)
	aligned := lo &^ 7 // a cache line; the entries before lo are not used
	combineRows(y[aligned:], r.columns.Slice(k+1, n, aligned, n), v[k+1:])
	simd.AddRows(y[lo:], -1, owed, overlaps)
	simd.Scal(y[lo:], r.tau[k])
}

// combineRows adds aᵀx to y. Threads take ranges of columns, so the sums do not depend on their number.
func combineRows(y []float64, a dense.Mat, x []float64) {
	if a.Rows*a.Cols < 1<<17 {
		simd.AddRows(y, 1, simd.Block(a), x)
		return
	}
	parallel.Range(a.Cols, max(a.Cols/parallel.Workers(), 128)&^7+8, func(lo, hi int) {
		simd.AddRows(y[lo:], 1, simd.Block(a.ColRange(lo, hi)), x)
	})
}

// update applies the reflectors of columns k0…k1−1 to the rest of the matrix.
func (r *reduction) update(k0, k1 int) {
	n, count, lo := r.columns.Rows, k1-k0, k0+1
	v, s := r.v.Slice(k0, k1, lo, n), r.s.Slice(0, count, 0, count)

	top, w := r.columns.Slice(lo, n, 0, lo), r.w.Slice(0, count, 0, lo)
	dense.Gemm(false, false, 1, v, top, 0, w)
	dense.SolveLeft(dense.Triangle{}, s, w)
	dense.Gemm(true, false, -1, v, w, 1, top)

	rest, w := r.columns.Slice(k1, n, lo, n), r.w.Slice(0, count, 0, n-k1)
	dense.Gemm(true, false, -1, r.v.Slice(k0, k1, k1, n), r.y.Slice(0, count, lo, n), 1, rest)
	dense.Gemm(false, true, 1, v, rest, 0, w)
	dense.SolveLeft(dense.Triangle{}, s, w)
	dense.Gemm(true, false, -1, w, v, 1, rest)
}
