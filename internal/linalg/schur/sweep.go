package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

const (
	chainLength = 8  // the most bulges that travel together, three rows apart
	chainStride = 28 // how far they move before the rest of T catches up
	stripWidth  = 64 // the columns that go through the runs together
)

// run is reflectors at consecutive rows, from first on.
type run struct {
	first      int
	reflectors []simd.Reflector
}

// sweep makes an implicit QR step on block lo…hi−1 with each pair of shifts.
func (w *work) sweep(lo, hi int, shifts []shiftPair) {
	if need := len(shifts) * (hi - lo); cap(w.reflectors) < need {
		w.reflectors = make([]simd.Reflector, 0, need)
	}
	w.reflectors = w.reflectors[:0]
	if w.t.Rows <= smallOrder {
		top, right := w.reach(lo, hi)
		for _, pair := range shifts {
			if r := w.chase(pair, lo, hi, lo, hi-1, top, right); w.whole {
				simd.Reflect(r.reflectors, from(w.zt, lo, 0), w.zt.Stride, w.zt.Cols)
			}
		}
		return
	}
	var runs []run
	for chains := (len(shifts) + chainLength - 1) / chainLength; chains > 0; chains-- {
		count := len(shifts) / chains
		runs = w.chaseChain(runs, shifts[:count], lo, hi)
		shifts = shifts[count:]
	}
	if !w.whole {
		return
	}
	// Nothing outside the block has been needed so far.
	n := w.t.Rows
	zStrips, rightStrips := strips(n), strips(n-hi)
	parallel.For(zStrips+rightStrips+strips(lo), func(task int) {
		switch {
		case task < zStrips:
			replay(runs, w.zt, task*stripWidth, min(n, (task+1)*stripWidth))
		case task < zStrips+rightStrips:
			j := hi + (task-zStrips)*stripWidth
			replay(runs, w.t, j, min(n, j+stripWidth))
		default:
			i := (task - zStrips - rightStrips) * stripWidth
			replayOnColumns(runs, w.t, i, min(lo, i+stripWidth), lo, hi+1)
		}
	})
}

func strips(n int) int { return (n + stripWidth - 1) / stripWidth }

// chaseChain takes a chain of bulges down the block, and appends their runs. The
// bulges move within a small window; the rest of the block then catches up by strips.
func (w *work) chaseChain(runs []run, shifts []shiftPair, lo, hi int) []run {
	// Bulge b stands at row head − 3b, kept within the block.
	at := func(head, b int) int { return max(lo, min(head-3*b, hi-1)) }
	last := len(shifts) - 1
	for head := lo; at(head, last) < hi-1; head += chainStride {
		top, right, known := at(head, last), at(head+chainStride, 0)+2, len(runs)
		for b, pair := range shifts {
			if k0, k1 := at(head, b), at(head+chainStride, b); k0 < k1 {
				runs = append(runs, w.chase(pair, lo, hi, k0, k1, top, min(right, hi)))
			}
		}
		for j := right; j < hi; j += stripWidth {
			replay(runs[known:], w.t, j, min(hi, j+stripWidth))
		}
		for i := lo; i < top; i += stripWidth {
			replayOnColumns(runs[known:], w.t, i, min(top, i+stripWidth), top, right)
		}
	}
	return runs
}

// chase moves a bulge from row k0 to row k1 of block lo…hi−1; if k0 is lo, it
// makes the bulge from the shifts. It updates T from row top down and left of column right.
func (w *work) chase(shifts shiftPair, lo, hi, k0, k1, top, right int) run {
	t, stride, known := w.t.Data, w.t.Stride, len(w.reflectors)
	w.reflectors = w.reflectors[:known+k1-k0]
	reflectors := w.reflectors[known:]
	for k := k0; k < k1; k++ {
		r := &reflectors[k-k0]
		if at := k*stride + k - 1; k > lo {
			*r, t[at] = newReflector(t[at], t[at+stride], t[at+2*stride])
			t[at+stride], t[at+2*stride] = 0, 0
		} else {
			*r, _ = newReflector(w.firstColumn(lo, shifts))
		}
		simd.Reflect(reflectors[k-k0:k-k0+1], t[k*stride+k:], stride, right-k)
		reflectColumns(r, t[top*stride+k:], stride, min(k+4, hi)-top)
	}
	return run{k0, reflectors}
}

// firstColumn returns a multiple of the first column of (T − s₀)(T − s₁), for the block that starts at k.
func (w *work) firstColumn(k int, s shiftPair) (x, y, z float64) {
	a, b, c, d := w.t.At(k, k), w.t.At(k, k+1), w.t.At(k+1, k), w.t.At(k+1, k+1)
	scale := math.Abs(a-real(s[1])) + math.Abs(imag(s[1])) + math.Abs(c)
	if scale == 0 {
		return 0, 0, 0
	}
	c /= scale
	x = (a-real(s[0]))*((a-real(s[1]))/scale) - imag(s[0])*(imag(s[1])/scale) + b*c
	return x, c * ((a - real(s[0])) + (d - real(s[1]))), c * w.t.At(k+2, k+1)
}

// replay applies the runs to the rows of m, in columns j0…j1−1.
func replay(runs []run, m dense.Mat, j0, j1 int) {
	for _, r := range runs {
		simd.Reflect(r.reflectors, from(m, r.first, j0), m.Stride, j1-j0)
	}
}

// replayOnColumns applies the runs, which lie within j0…j1−1, to the columns of m, in rows i0…i1−1.
func replayOnColumns(runs []run, m dense.Mat, i0, i1, j0, j1 int) {
	strip := dense.Mat{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride, Data: from(m, i0, j0)}
	turned, memory := dense.Borrow(strip.Cols, strip.Rows)
	defer memory.Release()
	turned.CopyTransposed(strip)
	for _, r := range runs {
		simd.Reflect(r.reflectors, from(turned, r.first-j0, 0), turned.Stride, turned.Cols)
	}
	strip.CopyTransposed(turned)
}
