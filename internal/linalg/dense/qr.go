package dense

import (
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// QR returns the thin factorisation a = q·r, in which r is upper trapezoidal with
// no negative entry on its diagonal. The columns of q are orthonormal whatever the rank of a.
func QR(a Mat) (q, r Mat) {
	k := min(a.Rows, a.Cols)
	q, r = New(a.Rows, k), New(k, a.Cols)
	if k == 0 {
		return q, r
	}
	square := r.ColRange(0, k)
	f := factorTall(a.ColRange(0, k), q, square)
	signs := Eye(k)
	for i := range k {
		if square.At(i, i) < 0 {
			signs.Set(i, i, -1)
			simd.Scal(square.Row(i)[i:], -1)
		}
	}
	f.multiply(signs, q)
	Gemm(true, false, 1, q, a.ColRange(k, a.Cols), 0, r.ColRange(k, a.Cols))
	return q, r
}

// tallQR is the orthogonal factor of a matrix with at least as many rows as
// columns. Bands of rows that fit in the cache are factorised side by side,
// and then the stack of their triangles is.
type tallQR struct {
	v, s  Mat // band i is I − V·S⁻¹·Vᵀ, as for Reflectors; the S are stacked
	bands int
	stack *tallQR // nil if there is one band
}

// factorTall factorises a. It takes over v, of a's shape, and fills the upper triangle of r.
func factorTall(a, v, r Mat) *tallQR {
	n := a.Cols
	f := &tallQR{v: v, bands: ceilDiv(a.Rows, max(4096/n, 8*n))}
	triangles := r
	if f.bands > 1 {
		f.bands = roundUp(f.bands, 2)
		triangles = New(f.bands*n, n)
	}
	f.s = New(f.bands*n, n)
	f.eachBand(func(lo, hi, at int) {
		band := v.RowRange(lo, hi)
		band.CopyFrom(a.RowRange(lo, hi))
		factorBand(band, f.s.RowRange(at, at+n), triangles.RowRange(at, at+n))
	})
	if f.bands > 1 {
		f.stack = factorTall(triangles, triangles, r)
	}
	return f
}

// eachBand passes the rows of each band, and the first row of its square in a stack.
func (f *tallQR) eachBand(visit func(lo, hi, at int)) {
	parallel.For(f.bands, func(i int) { visit(i*f.v.Rows/f.bands, (i+1)*f.v.Rows/f.bands, i*f.v.Cols) })
}

// multiply sets out ← Q·c. out may be the memory of f.v, which is then lost.
func (f *tallQR) multiply(c, out Mat) {
	n := f.v.Cols
	if f.stack != nil {
		stacked := New(f.bands*n, c.Cols)
		f.stack.multiply(c, stacked)
		c = stacked
	}
	f.eachBand(func(lo, hi, at int) {
		height := evenPiece(hi-lo, max(384, 4096/n), 24)
		work, memory := Borrow(n+height, n)
		defer memory.Release()
		top, w := c.RowRange(at, at+n), work.Slice(0, n, 0, c.Cols)
		Gemm(true, false, 1, f.v.RowRange(lo, lo+n), top, 0, w)
		SolveLeft(Triangle{Upper: true}, f.s.RowRange(at, at+n), w)
		for i := lo; i < hi; i += height {
			end := min(i+height, hi)
			rows := work.RowRange(n, n+end-i)
			rows.CopyFrom(f.v.RowRange(i, end))
			Gemm(false, false, -1, rows, w, 0, out.RowRange(i, end))
		}
		out.RowRange(lo, lo+n).AddScaled(1, top)
	})
}

const qrPanel = 16

// factorBand overwrites a with its reflectors, as columns, and fills the upper triangles of s and r.
func factorBand(a, s, r Mat) {
	m, n := a.Rows, a.Cols
	if n <= qrPanel {
		factorPanel(a, s, r)
		return
	}
	h := half(n)
	left, right := a.ColRange(0, h), a.ColRange(h, n)
	s11, s12 := s.Slice(0, h, 0, h), s.Slice(0, h, h, n)
	factorBand(left, s11, r.Slice(0, h, 0, h))

	Gemm(true, false, 1, left, right, 0, s12)
	SolveLeft(Triangle{Upper: true, Trans: true}, s11, s12)
	Gemm(false, false, -1, left, s12, 1, right)
	r.Slice(0, h, h, n).CopyFrom(right.RowRange(0, h))
	right.RowRange(0, h).Zero()

	factorBand(right.RowRange(h, m), s.Slice(h, n, h, n), r.Slice(h, n, h, n))
	Gemm(true, false, 1, left.RowRange(h, m), right.RowRange(h, m), 0, s12)
}

// factorPanel is factorBand on a transposed copy, in which columns are contiguous.
func factorPanel(a, s, r Mat) {
	m, n := a.Rows, a.Cols
	columns, memory := Borrow(n, m)
	defer memory.Release()
	columns.CopyTransposed(a)
	var dots [qrPanel]float64
	for j := range n {
		v := columns.Row(j)
		for i := range j {
			r.Set(i, j, v[i])
			v[i] = 0
		}
		beta, tau := Householder(v[j:])
		r.Set(j, j, beta)
		// v is zero before j, so the loops may start on a cache line.
		from := j &^ 7
		simd.Dots(dots[:], columns.block(0, from, n, m-from), v[from:])
		for i := range j {
			s.Set(i, j, dots[i])
		}
		s.Set(j, j, 1/tau)
		for i := j + 1; i < n; i++ {
			simd.Axpy(columns.Row(i)[from:], -tau*dots[i], v[from:])
		}
	}
	a.CopyTransposed(columns)
}
