package multifrontal

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// half holds one triangle of a front in the upper triangle of a row-major array.
// Whatever lies below the diagonal is junk. im is nil in real arithmetic.
type half struct{ re, im []float64 }

func (h half) from(offset int) half {
	if h.im == nil {
		return half{h.re[offset:], nil}
	}
	return half{h.re[offset:], h.im[offset:]}
}

// front is a dense frontal matrix F. Row k of lower is column k of F from the
// diagonal down, and row k of upper is row k of F, so that both are contiguous.
// Eliminating k divides that row of upper by the pivot, and leaves the pivot's
// inverse on the diagonal of lower.
//
// A symmetric front lives in lower. Its upper is scratch for the divided rows of
// the pivots from origin on.
type front struct {
	lower, upper half
	size, stride int
	summed       int // rows and columns that are complete, and may give pivots
	done         int // pivots eliminated
	origin       int
	symmetric    bool
	// rows and cols are the labels, or nil while they are the node's.
	rows, cols []int32
	own        []float64 // the memory of a small front
	place      place     // that of a large one, in the arena
}

// frontStride avoids the strides at which rows compete for cache sets.
func frontStride(size int) int {
	stride := kernels.RoundUp(size)
	if stride%128 == 0 {
		stride += kernels.Width
	}
	return stride
}

// newHalf cuts an array of the given number of entries from room.
func newHalf(room *[]float64, entries int, isComplex bool) half {
	h := half{re: take(room, entries)}
	if isComplex {
		h.im = take(room, entries)
	}
	return h
}

// update applies the pivots first…end−1 to rows lo…hi−1 of both halves.
func (f *front) update(lo, hi, first, end int) {
	if lo >= hi || first == end {
		return
	}
	if f.lower.im == nil && f.size <= smallFront {
		l, u := f.lower.re[first*f.stride:], f.upper.re[(first-f.origin)*f.stride:]
		kernels.Update(f.lower.re, u, l, f.stride, lo, hi, 0, f.stride, end-first, -1)
		if !f.symmetric {
			kernels.Update(f.upper.re, l, u, f.stride, lo, hi, 0, f.stride, end-first, -1)
		}
		return
	}
	l, u := f.lower.from(first*f.stride), f.upper.from((first-f.origin)*f.stride)
	f.subtract(f.lower, u, l, lo, hi, end-first)
	if !f.symmetric {
		f.subtract(f.upper, l, u, lo, hi, end-first)
	}
}

const (
	tileRows, tileCols = 192, 768
	threadedWork       = 1 << 21 // multiplications that are worth a second goroutine
)

// subtract takes aᵀb from rows lo…hi−1 of c.
func (f *front) subtract(c, a, b half, lo, hi, depth int) {
	left, right := lo&^(kernels.Width-1), kernels.RoundUp(f.size)
	if (hi-lo)*(right-left)*depth < threadedWork {
		f.subtractTile(c, a, b, tile{lo, hi, left, right}, depth)
		return
	}
	var tiles []tile
	for i := lo; i < hi; {
		next := min(hi, i&^(kernels.Width-1)+tileRows)
		for j := i &^ (kernels.Width - 1); j < right; j += tileCols {
			tiles = append(tiles, tile{i, next, j, min(j+tileCols, right)})
		}
		i = next
	}
	parallel.For(len(tiles), func(t int) { f.subtractTile(c, a, b, tiles[t], depth) })
}

type tile struct{ lo, hi, left, right int }

func (f *front) subtractTile(c, a, b half, t tile, depth int) {
	f.addProduct(c.re, a.re, b.re, t, depth, -1)
	if c.im != nil {
		f.addProduct(c.re, a.im, b.im, t, depth, 1)
		f.addProduct(c.im, a.re, b.im, t, depth, -1)
		f.addProduct(c.im, a.im, b.re, t, depth, -1)
	}
}

// addProduct leaves the tile's part beside the diagonal to the packed matrix
// product, where that is large enough to repay packing.
func (f *front) addProduct(c, a, b []float64, t tile, depth int, sign float64) {
	const worthPacking = 48
	if edge := max(t.left, kernels.RoundUp(t.hi)); min(t.hi-t.lo, t.right-edge, depth) >= worthPacking {
		view := func(data []float64, rows, cols int) dense.Mat {
			return dense.Mat{Rows: rows, Cols: cols, Stride: f.stride, Data: data}
		}
		rows, cols := t.hi-t.lo, min(t.right, f.size)-edge
		dense.GemmSerial(true, false, sign, view(a[t.lo:], depth, rows), view(b[edge:], depth, cols),
			1, view(c[t.lo*f.stride+edge:], rows, cols))
		t.right = edge
	}
	kernels.Update(c, a, b, f.stride, t.lo, t.hi, t.left, t.right, depth, sign)
}

// pack writes the eliminated rows of h as panels. With divide, each is divided
// by its pivot.
func (f *front) pack(dst []float64, h *half, divide bool) {
	if f.done <= smallFront {
		f.packPanels(dst, h, divide, 0, f.done)
		return
	}
	parallel.Range(f.done, smallFront, func(lo, hi int) { f.packPanels(dst, h, divide, lo, hi) })
}

func (f *front) packPanels(dst []float64, h *half, divide bool, from, to int) {
	width, planes := kernels.PanelWidth(h.im != nil), 1
	if h.im != nil {
		planes = 2
	}
	for first := from; first < to; first += width {
		w, panel := min(width, to-first), dst[planes*kernels.PanelEntries(first, f.size):]
		end := f.size
		if h.im == nil && w == kernels.Width && f.size-first >= longRow {
			end = first + w
			f.packBorder(panel[w*(w+1)/2:], h, divide, first)
		}
		for t := range w {
			diagonal := (first + t) * (f.stride + 1)
			lo, hi := diagonal+1, diagonal+end-first-t
			if h.im == nil {
				packReal(panel, w, t, h.re[lo:hi], f.lower.re[diagonal], divide)
			} else {
				packComplex(panel, w, t, h.re[lo:hi], h.im[lo:hi], f.lower.at(diagonal), divide)
			}
		}
	}
}

// packBorder writes the rows under the diagonal block of a real panel of full width.
func (f *front) packBorder(dst []float64, h *half, divide bool, first int) {
	const w = kernels.Width
	rows := simd.Block{Rows: f.size - first - w, Cols: w, Stride: w, Data: dst}
	simd.Transpose(rows, simd.Block{Rows: w, Cols: rows.Rows, Stride: f.stride, Data: h.re[first*(f.stride+1)+w:]})
	if divide {
		var inverses [w]float64
		for t := range inverses {
			inverses[t] = f.lower.re[(first+t)*(f.stride+1)]
		}
		simd.Multiply(rows, simd.Block{Rows: rows.Rows, Cols: w, Data: inverses[:]})
	}
}

// packReal writes column t of a panel. The step from row i to the next is
// min(i, w), the length of row i.
func packReal(panel []float64, w, t int, column []float64, inverse float64, divide bool) {
	panel[t] = inverse
	if !divide {
		inverse = 1
	}
	at := w + t*(t+1)/2 + t
	for i, v := range column[:w-t-1] {
		panel[at] = v * inverse
		at += t + 1 + i
	}
	for _, v := range column[w-t-1:] {
		panel[at] = v * inverse
		at += w
	}
}

func packComplex(panel []float64, w, t int, re, im []float64, inverse complex128, divide bool) {
	panel[2*t], panel[2*t+1] = real(inverse), imag(inverse)
	if !divide {
		inverse = 1
	}
	at := w + t*(t+1)/2 + t
	for i, v := range re {
		z := complex(v, im[i]) * inverse
		panel[2*at], panel[2*at+1] = real(z), imag(z)
		at += min(t+1+i, w)
	}
}

func (h *half) at(p int) complex128 {
	if h.im == nil {
		return complex(h.re[p], 0)
	}
	return complex(h.re[p], h.im[p])
}

func (h *half) set(p int, z complex128) {
	h.re[p] = real(z)
	if h.im != nil {
		h.im[p] = imag(z)
	}
}
