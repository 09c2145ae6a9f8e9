package multifrontal

import (
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

const (
	blockPivots   = 128 // eliminated between updates of the whole front
	carefulPivots = 32  // the same while pivots are searched for
	longRow       = 24  // entries that are worth the call of a vector kernel
	// LDLᵀ gives up at a pivot that adds more than this to an entry of the
	// equilibrated matrix. A definite matrix has no such pivot.
	growthLimit = 1e4
	// In the Gram matrix of unit rows, a pivot is the squared distance of a row
	// from the span of the earlier ones.
	dependentPivot = 1e-8
)

// errNoPivot ends an attempt. A stricter method may still succeed.
var errNoPivot = errors.New("multifrontal: no stable pivot")

// method says how pivots are chosen.
type method struct {
	symmetric bool // LDLᵀ, with the pivots on the diagonal in their order
	// An LU pivot is at least threshold times the largest entry in its row.
	threshold float64
	// dropSmall makes LDLᵀ leave out the rows whose pivots vanish.
	dropSmall bool
}

// pivotRecord sums up the pivots of an LDLᵀ factorisation.
type pivotRecord struct {
	positive, negative int
	smallest           float64
	dropped            []int32
}

// eliminate takes as many pivots from the front as are stable.
func (w *worker) eliminate(f *front, nd *node) error {
	// The rows from limit on have been refused. They are tried again if a pivot
	// has been found since the first of them was.
	limit, refusedAt := f.summed, 0
	for f.done < limit {
		if err := w.interrupted(); err != nil {
			return err
		}
		if !w.takeDiagonal(f, nd, min(limit, f.done+blockPivots)) {
			if f.symmetric {
				return errNoPivot
			}
			if f.rows == nil {
				f.rows, f.cols = slices.Clone(nd.labels), slices.Clone(nd.labels)
			}
			if err := w.search(f, &limit, &refusedAt); err != nil {
				return err
			}
		}
		if f.done == limit && f.done > refusedAt {
			limit = f.summed
		}
	}
	return nil
}

// takeDiagonal eliminates on the diagonal up to end, and reports whether every
// pivot was acceptable. It works as a recursive halving would: after r pivots, the
// last s of them update the next s rows, where s is the lowest set bit of r.
func (w *worker) takeDiagonal(f *front, nd *node, end int) bool {
	start := f.done
	if f.symmetric {
		f.origin = start
	}
	for f.done < end && w.accept(f, nd) {
		r := f.done - start
		f.update(f.done, min(end, f.done+r&-r), f.done-r&-r, f.done)
	}
	lo := f.done
	for r := f.done - start; r > 0; r &= r - 1 {
		hi := min(end, start+r+r&-r)
		f.update(lo, hi, start+r, f.done)
		lo = hi
	}
	f.update(lo, f.size, start, f.done)
	return f.done == end
}

// accept eliminates the next diagonal entry, whose row is up to date, if it is
// a stable pivot.
func (w *worker) accept(f *front, nd *node) bool {
	k := f.done
	diagonal, end := k*(f.stride+1), k*f.stride+f.size
	if !f.symmetric {
		pivot := f.upper.magnitude(diagonal)
		return pivot >= w.threshold*f.upper.largest(diagonal+1, end) && f.divide(&f.upper)
	}
	pivot := f.lower.magnitude(diagonal)
	if w.dropSmall && f.lower.re[diagonal] < dependentPivot {
		w.pivots.dropped = append(w.pivots.dropped, nd.labels[k])
		f.scaleRow(&f.lower, 0)
		return true
	}
	if f.lower.re[diagonal] > 0 {
		w.pivots.positive++
	} else {
		w.pivots.negative++
	}
	if pivot < w.pivots.smallest {
		w.pivots.smallest = pivot
	}
	largest := f.lower.largest(diagonal+1, end)
	return largest*largest <= growthLimit*pivot && f.divide(&f.lower)
}

// divide eliminates the next pivot, whose row is in h, if it has an inverse.
func (f *front) divide(h *half) bool {
	const tiny = 1e-150 // its square must not underflow
	diagonal := f.done * (f.stride + 1)
	if size := h.magnitude(diagonal); !(size > tiny && size < 1/tiny) {
		return false
	}
	if h.im == nil {
		f.scaleRow(h, complex(1/h.re[diagonal], 0))
	} else {
		re, im := h.re[diagonal], h.im[diagonal]
		square := re*re + im*im
		f.scaleRow(h, complex(re/square, -im/square))
	}
	return true
}

func (f *front) scaleRow(h *half, inverse complex128) {
	k := f.done
	lo, hi, out := k*(f.stride+1)+1, k*f.stride+f.size, (k-f.origin)*f.stride+k+1
	re := f.upper.re[out:][:hi-lo]
	switch {
	case h.im == nil && len(re) >= longRow:
		simd.Scale(rowOf(re), real(inverse), rowOf(h.re[lo:hi]))
	case h.im == nil:
		for j, v := range h.re[lo:hi] {
			re[j] = v * real(inverse)
		}
	default:
		im, hIm := f.upper.im[out:][:hi-lo], h.im[lo:hi]
		for j, v := range h.re[lo:hi] {
			z := complex(v, hIm[j]) * inverse
			re[j], im[j] = real(z), imag(z)
		}
	}
	f.lower.set(lo-1, inverse)
	f.done++
}

func rowOf(x []float64) simd.Block { return simd.Block{Rows: 1, Cols: len(x), Stride: len(x), Data: x} }

func (h *half) magnitude(p int) float64 {
	if h.im == nil {
		return math.Abs(h.re[p])
	}
	return math.Abs(h.re[p]) + math.Abs(h.im[p])
}

// largest returns the largest magnitude in a range, or NaN if there is one. It
// compares bit patterns, which takes no branch.
func (h *half) largest(lo, hi int) float64 {
	if h.im == nil && hi-lo >= longRow {
		largest, _ := simd.Magnitudes(rowOf(h.re[lo:hi]))
		return largest
	}
	var top uint64
	if h.im == nil {
		for _, v := range h.re[lo:hi] {
			top = max(top, math.Float64bits(v)<<1)
		}
	} else {
		im := h.im[lo:hi]
		for j, v := range h.re[lo:hi] {
			top = max(top, math.Float64bits(math.Abs(v)+math.Abs(im[j]))<<1)
		}
	}
	return math.Float64frombits(top >> 1)
}
