package schur

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// smallOrder is the largest order for which one pair of shifts at a time is fastest.
const smallOrder = 112

// shiftPair is two real shifts, or a complex one and its conjugate.
type shiftPair [2]complex128

// iterate takes a Hessenberg T, whose norm is near one, to Schur form by the QR
// algorithm, with aggressive early deflation (Braman, Byers and Mathias, 2002).
func (w *work) iterate() bool {
	n := w.t.Rows
	for hi, stalled := n, 0; hi > 0; {
		// Small eigenvalues are found to high relative accuracy unless that takes too long.
		floor := 1e-290
		if stalled > 30 {
			floor = epsilon / 2
		}
		lo, before := w.split(hi, floor), hi
		switch {
		case hi-lo <= 2:
			if hi-lo == 2 {
				w.standardize(lo)
			}
			hi = lo
		case stalled > 30*max(n, 10):
			return false
		case stalled%10 == 9:
			w.sweep(lo, hi, []shiftPair{w.exceptionalShifts(hi, stalled)})
		case n <= smallOrder:
			w.sweep(lo, hi, []shiftPair{w.francisShifts(hi)})
		default:
			hi = w.multishiftStep(lo, hi, floor)
		}
		if stalled++; hi < before {
			stalled = 0
		}
	}
	return true
}

// split returns the start of the unreduced block that ends before hi, having set
// the entry to its left to zero. The test is that of Ahues and Tisseur (1997).
func (w *work) split(hi int, floor float64) int {
	for k := hi - 1; k > 0; k-- {
		upper, lower := from(w.t, k-1, k-1)[:2], from(w.t, k, k-1)[:2]
		if below := math.Abs(lower[0]); below > floor {
			near := math.Abs(upper[0]) + math.Abs(lower[1])
			if near == 0 {
				near = math.Abs(w.t.At(k+1, k)) + math.Abs(w.t.At(k-1, max(k-2, 0)))
			}
			if below > epsilon*near {
				continue
			}
			above, last, gap := math.Abs(upper[1]), math.Abs(lower[1]), math.Abs(upper[0]-lower[1])
			size := max(below, above, last, gap)
			if below*(above/size) > max(floor, epsilon*last*(gap/size)) {
				continue
			}
		}
		lower[0] = 0
		return k
	}
	return 0
}

// francisShifts returns the eigenvalues of the last 2×2 block or, if they are real, the nearer one twice.
func (w *work) francisShifts(hi int) shiftPair {
	upper, lower := from(w.t, hi-2, hi-2), from(w.t, hi-1, hi-2)
	_, near := spectrumOf(upper[0], upper[1], lower[0], lower[1])
	return conjugates(near + complex(lower[1], 0))
}

func conjugates(s complex128) shiftPair { return shiftPair{s, cmplx.Conj(s)} }

// exceptionalShifts break the symmetry that makes the usual shifts cycle.
func (w *work) exceptionalShifts(hi, attempt int) shiftPair {
	radius := math.Abs(w.t.At(hi-1, hi-2)) + math.Abs(w.t.At(hi-2, hi-3))
	sin, cos := math.Sincos(float64(attempt))
	return conjugates(complex(w.t.At(hi-1, hi-1)+radius*cos, radius*sin))
}

// multishiftStep deflates what it can of block lo…hi−1, sweeps what is left, and returns its end.
func (w *work) multishiftStep(lo, hi int, floor float64) int {
	size := int(1.8 * math.Sqrt(float64(w.t.Rows)))
	if hi-lo <= max(size, 64) {
		size = hi - lo
	}
	end, shifts := w.deflateWindow(hi-size, hi, lo, floor)
	// After a good harvest, another window is a better buy than a sweep.
	if 5*(hi-end) < size && end-lo > 2 {
		pairs := pairUp(shifts, 2*size/5)
		if len(pairs) == 0 {
			pairs = append(pairs, w.francisShifts(end))
		}
		w.sweep(lo, end, pairs)
	}
	return end
}

// pairUp returns up to limit pairs of the smallest shifts.
func pairUp(shifts []complex128, limit int) (pairs []shiftPair) {
	slices.SortStableFunc(shifts, func(a, b complex128) int { return cmp.Compare(abs1(a), abs1(b)) })
	var single complex128
	waiting := false
	for _, s := range shifts {
		switch {
		case len(pairs) == limit || imag(s) < 0:
		case imag(s) > 0:
			pairs = append(pairs, conjugates(s))
		case waiting:
			pairs, waiting = append(pairs, shiftPair{single, s}), false
		default:
			single, waiting = s, true
		}
	}
	return pairs
}

func abs1(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

// deflateWindow takes the window k…hi−1 of block lo…hi−1 to Schur form, which
// turns the entry to its left into a spike. Eigenvalues whose part of the spike
// is negligible have converged. It returns where they start, and the others.
func (w *work) deflateWindow(k, hi, lo int, floor float64) (end int, shifts []complex128) {
	size, coupling := hi-k, 0.0
	if k > lo {
		coupling = w.t.At(k, k-1)
	}
	window := newWork(size, true)
	defer window.release()
	window.t.CopyFrom(w.t.Slice(k, hi, k, hi))
	window.zt.AddDiag(1)
	if !window.iterate() {
		return hi, nil
	}
	left := window.sinkConverged(coupling, floor)
	shifts = eigenvalues(window.t.Slice(0, left, 0, left))
	if left == size {
		return hi, shifts
	}
	if k > lo {
		w.t.Set(k, k-1, window.absorbSpike(coupling, left))
	}
	w.t.Slice(k, hi, k, hi).CopyFrom(window.t)

	top, right := w.reach(lo, hi)
	buffer, memory := dense.Borrow(1, size*w.t.Rows)
	defer memory.Release()
	saved := func(m dense.Mat) dense.Mat {
		c := dense.Wrap(m.Rows, m.Cols, buffer.Data)
		c.CopyFrom(m)
		return c
	}
	above, beside := w.t.Slice(top, k, k, hi), w.t.Slice(k, hi, hi, right)
	dense.Gemm(false, true, 1, saved(above), window.zt, 0, above)
	dense.Gemm(false, false, 1, window.zt, saved(beside), 0, beside)
	if w.whole {
		rows := w.zt.RowRange(k, hi)
		dense.Gemm(false, false, 1, window.zt, saved(rows), 0, rows)
	}
	return k + left, shifts
}

// sinkConverged moves the eigenvalues that have not converged to the top of a window, and counts them.
func (w *work) sinkConverged(coupling, floor float64) (left int) {
	left = w.t.Rows
	for kept := 0; kept < left; {
		size := blockSizeBefore(w.t, left)
		magnitude := abs1(blockEigenvalue(w.t, left-size))
		if magnitude == 0 {
			magnitude = math.Abs(coupling)
		}
		spike := math.Abs(coupling) * max(math.Abs(w.zt.At(left-size, 0)), math.Abs(w.zt.At(left-1, 0)))
		switch {
		case spike <= max(floor, epsilon*magnitude):
			left -= size
		case w.moveUp(left-size, kept):
			kept += size
		default:
			return left
		}
	}
	return left
}

// absorbSpike returns the leading n rows of a window, with the spike to their
// left, to Hessenberg form. It returns the one entry that is left of the spike.
func (w *work) absorbSpike(coupling float64, n int) float64 {
	size := w.t.Rows
	all, memory := dense.Borrow(3*(n+1), size+1)
	defer memory.Release()
	bordered, q := all.Slice(0, n+1, 0, n+1), all.Slice(n+1, 2*n+2, 0, n+1)
	bordered.Zero()
	for i := range n {
		bordered.Set(i+1, 0, coupling*w.zt.At(i, 0))
	}
	inner, leading := bordered.Slice(1, n+1, 1, n+1), w.t.Slice(0, n, 0, n)
	inner.CopyFrom(leading)
	hessenberg(bordered, q)
	leading.CopyFrom(inner)
	for _, rows := range []dense.Mat{w.t.Slice(0, n, n, size), w.zt.RowRange(0, n)} {
		old := all.Slice(2*n+2, 3*n+2, 0, rows.Cols)
		old.CopyFrom(rows)
		dense.Gemm(true, false, 1, q.Slice(1, n+1, 1, n+1), old, 0, rows)
	}
	if n == 0 {
		return 0
	}
	return bordered.At(1, 0)
}
