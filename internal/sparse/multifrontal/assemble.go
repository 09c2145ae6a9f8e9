package multifrontal

import (
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// A front up to this order is small: it has memory of its own, and no use for threads.
const smallFront = 64

// rowGrain returns how many rows of a front are worth a goroutine.
func rowGrain(size int) int { return 1 + 1<<17/size }

// newFront returns a zero front. The pivots that the children delayed come first
// in it, so that every child's rows keep their order.
func (w *worker) newFront(nd *node) (*front, error) {
	var rows, cols []int32
	for c := nd.child; c != none; c = w.nodes[c].sibling {
		if child := w.pending[c]; child.done < child.summed {
			rows = append(rows, child.rows[child.done:child.summed]...)
			cols = append(cols, child.cols[child.done:child.summed]...)
		}
	}
	delayed := len(rows)
	if delayed > 0 {
		rows, cols = append(rows, nd.labels...), append(cols, nd.labels...)
	}
	size := delayed + len(nd.labels)
	stride := frontStride(size)
	words := w.frontPlanes() * size * stride
	var f *front
	var room []float64
	if size <= smallFront {
		f = w.smallFront(stride)
		room = f.own[:words]
		clear(room)
	} else {
		if err := w.checkMemory(float64(words) + float64(w.words.Load())); err != nil {
			return nil, err
		}
		f = new(front)
		room, f.place = w.arena.lend(words, w.growth())
		clearTriangles(room[:words], size, stride)
	}
	f.size, f.stride, f.summed, f.done = size, stride, delayed+int(nd.pivots), 0
	f.symmetric, f.rows, f.cols = w.symmetric, rows, cols
	f.lower = newHalf(&room, size*stride, w.isComplex())
	if !w.symmetric {
		f.upper = newHalf(&room, size*stride, w.isComplex())
	}
	return f, nil
}

// frontPlanes returns the number of real arrays in a front.
func (nu *numeric) frontPlanes() int {
	if nu.symmetric {
		return nu.planes()
	}
	return 2 * nu.planes()
}

// growth returns the words by which the arena grows: two of the largest fronts.
func (nu *numeric) growth() int { return 2 * nu.frontPlanes() * nu.widest * frontStride(nu.widest) }

func (w *worker) smallFront(stride int) *front {
	if spare := &w.spare[stride/kernels.Width]; len(*spare) > 0 {
		return takeLast(spare, 1)[0]
	}
	return &front{own: make([]float64, w.frontPlanes()*stride*stride)}
}

func (w *worker) recycle(f *front) {
	if f.own == nil {
		w.arena.takeBack(f.place)
		return
	}
	if spare := &w.spare[f.stride/kernels.Width]; len(*spare) < mostSpares {
		*spare = append(*spare, f)
	}
}

func clearTriangles(room []float64, size, stride int) {
	parallel.Range(size, rowGrain(size), func(lo, hi int) {
		for plane := 0; plane < len(room); plane += size * stride {
			for i := lo; i < hi; i++ {
				clear(room[plane+i*stride+i&^(kernels.Width-1) : plane+(i+1)*stride])
			}
		}
	})
}

// assemble adds the matrix entries and the children's Schur complements.
func (w *worker) assemble(f *front, nd *node) {
	delayed := f.summed - int(nd.pivots)
	m, scale := w.member, w.scale
	for k, i := range nd.labels[:nd.pivots] {
		row, first := (delayed+k)*f.stride+delayed, w.start[i]
		for p, e := range w.upper[first:w.start[i+1]] {
			if !f.symmetric {
				m.put(&f.upper, row+int(e.local), e.values, scale.row[i], scale.col[e.label])
				e.values = w.mirror(first + p)
			}
			m.put(&f.lower, row+int(e.local), e.values, scale.row[e.label], scale.col[i])
		}
	}
	next := int32(0)
	for c := nd.child; c != none; c = w.nodes[c].sibling {
		child, places := w.pending[c], w.nodes[c].inParent
		if delayed > 0 {
			w.places = w.places[:0]
			for range child.summed - child.done {
				w.places = append(w.places, next)
				next++
			}
			for _, place := range places {
				w.places = append(w.places, place+int32(delayed))
			}
			places = w.places
		}
		f.add(child, places)
		w.recycle(child)
		w.pending[c] = nil
	}
}

func (m member) put(h *half, p int, v values, rowScale, colScale float64) {
	h.re[p] = m.real(v) * rowScale * colScale
	if h.im != nil {
		h.im[p] = m.im * v.e * rowScale * colScale
	}
}

// add adds the child's Schur complement, whose rows have the given places in f.
func (f *front) add(child *front, places []int32) {
	if len(places) <= smallFront {
		f.addRows(child, places, 0, len(places))
		return
	}
	parallel.Range(len(places), rowGrain(len(places)), func(lo, hi int) { f.addRows(child, places, lo, hi) })
}

func (f *front) addRows(child *front, places []int32, lo, hi int) {
	corner := child.done * (child.stride + 1)
	add := func(dst, src *half) {
		kernels.ExtendAdd(dst.re, f.stride, src.re[corner:], child.stride, places, lo, hi)
		if dst.im != nil {
			kernels.ExtendAdd(dst.im, f.stride, src.im[corner:], child.stride, places, lo, hi)
		}
	}
	add(&f.lower, &child.lower)
	if !f.symmetric {
		add(&f.upper, &child.upper)
	}
}
