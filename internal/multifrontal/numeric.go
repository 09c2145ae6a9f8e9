package multifrontal

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/parallel"
	"github.com/lorica-go/lorica/internal/strip"
)

// numeric is one attempt to factorise the equilibrated matrix as L D U.
type numeric struct {
	*structure
	member
	method
	ctx   context.Context
	scale scaling

	pending []*front // for each node, until its parent has assembled it
	moved   []labels // for each node; nil in LDLᵀ
	workers []worker // for each task
	words   atomic.Int64
	failure atomic.Pointer[error]
}

// labels are those of a front in which pivots moved.
type labels struct {
	rows, cols []int32
	pivots     int
}

// worker factorises the fronts of one task.
type worker struct {
	*numeric
	l, u   store
	pivots pivotRecord
	spare  []*front
	places []int32
}

// store holds the panels of a task in order. It needs more than one chunk only
// when pivots are delayed; no front straddles two.
type store struct {
	chunks   [][]float64
	expected int // words that the remaining fronts take without delays
}

func (s *structure) factorize(ctx context.Context, m member, how method, scale scaling) (*numeric, error) {
	nu := &numeric{
		structure: s, member: m, method: how, ctx: ctx, scale: scale,
		pending: make([]*front, len(s.nodes)), workers: make([]worker, len(s.tasks)),
	}
	halves := 1
	if !how.symmetric {
		halves, nu.moved = 2, make([]labels, len(s.nodes))
	}
	if err := s.checkMemory(float64(halves * m.planes() * s.entries)); err != nil {
		return nil, err
	}
	climb(s.tasks, true, func(t int) {
		w := &nu.workers[t]
		w.numeric, w.pivots.smallest = nu, math.Inf(1)
		if err := w.run(s.tasks[t]); err != nil {
			nu.failure.CompareAndSwap(nil, &err)
		}
	})
	return nu, nu.interrupted()
}

func (nu *numeric) interrupted() error {
	if err := nu.failure.Load(); err != nil {
		return *err
	}
	return nu.ctx.Err()
}

func (w *worker) run(t task) error {
	if err := w.interrupted(); err != nil {
		return err
	}
	w.l.expected, w.u.expected = w.planes()*t.entries, w.planes()*t.entries
	for k := t.first; k < t.end; k++ {
		nd := &w.nodes[k]
		f, err := w.newFront(nd)
		if err != nil {
			return err
		}
		w.assemble(f, nd)
		if err := w.factorFront(f, nd); err != nil {
			return err
		}
		if f.rows != nil {
			w.moved[k] = labels{f.rows, f.cols, f.done}
		}
		if nd.parent != none {
			w.pending[k] = f
		} else if w.recycle(f); f.done < f.size {
			return errZeroPivot
		}
	}
	return nil
}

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
	size, halves := delayed+len(nd.labels), 2
	if w.symmetric {
		halves = 1
	}
	stride := frontStride(size)
	words := halves * w.planes() * size * stride
	if err := w.checkMemory(float64(words) + float64(w.words.Load())); err != nil {
		return nil, err
	}
	var f *front
	if last := len(w.spare) - 1; last >= 0 {
		f, w.spare = w.spare[last], w.spare[:last]
	} else {
		f = new(front)
	}
	*f = front{
		size: size, stride: stride, summed: delayed + int(nd.pivots), symmetric: w.symmetric,
		rows: rows, cols: cols, memory: borrow(words),
	}
	room := f.memory.data
	f.lower = newHalf(&room, size*stride, w.isComplex())
	if !w.symmetric {
		f.upper = newHalf(&room, size*stride, w.isComplex())
	}
	if size <= smallFront {
		clear(f.memory.data[:words])
		return f, nil
	}
	parallel.Range(size, rowGrain(size), func(lo, hi int) {
		for plane := 0; plane < words; plane += size * stride {
			for i := lo; i < hi; i++ {
				clear(f.memory.data[plane+i*stride+i&^(strip.Width-1) : plane+(i+1)*stride])
			}
		}
	})
	return f, nil
}

// Up to this order, a front is handled without regard to threads.
const smallFront = 64

// rowGrain returns how many rows of a front are worth a goroutine.
func rowGrain(size int) int { return 1 + 1<<18/size }

func (w *worker) recycle(f *front) {
	f.memory.release()
	f.memory, f.lower, f.upper = nil, half{}, half{}
	w.spare = append(w.spare, f)
}

// assemble adds the matrix entries and the children's Schur complements.
func (w *worker) assemble(f *front, nd *node) {
	delayed := f.summed - int(nd.pivots)
	for k, i := range nd.labels[:nd.pivots] {
		row := (delayed+k)*f.stride + delayed
		for p := w.start[i]; p < w.start[i+1]; p++ {
			e := &w.upper[p]
			w.put(&f.lower, row+int(e.local), w.mirror(p), w.scale.row[e.label], w.scale.col[i])
			if !f.symmetric {
				w.put(&f.upper, row+int(e.local), e.values, w.scale.row[i], w.scale.col[e.label])
			}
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
		if len(places) <= smallFront {
			f.addRows(child, places, 0, len(places))
		} else {
			parallel.Range(len(places), rowGrain(len(places)), func(lo, hi int) { f.addRows(child, places, lo, hi) })
		}
		w.recycle(child)
	}
}

func (m member) put(h *half, p int, v values, rowScale, colScale float64) {
	h.re[p] = m.real(v) * rowScale * colScale
	if h.im != nil {
		h.im[p] = m.im * v.e * rowScale * colScale
	}
}

// addRows adds rows lo…hi−1 of the child's Schur complement at their places.
func (f *front) addRows(child *front, places []int32, lo, hi int) {
	corner := child.done * (child.stride + 1)
	add := func(dst, src []float64) {
		if dst != nil && lo < hi {
			extendAdd(dst, f.stride, src[corner:], child.stride, places, lo, hi)
		}
	}
	add(f.lower.re, child.lower.re)
	add(f.lower.im, child.lower.im)
	add(f.upper.re, child.upper.re)
	add(f.upper.im, child.upper.im)
}

func extendAdd(dst []float64, dstStride int, src []float64, srcStride int, places []int32, lo, hi int) {
	for i := lo; i < hi; i++ {
		out, columns := dst[int(places[i])*dstStride:], places[i:]
		for j, v := range src[i*srcStride+i:][:len(columns)] {
			out[columns[j]] += v
		}
	}
}

// factorFront eliminates what it can, and stores that part of the factors.
func (w *worker) factorFront(f *front, nd *node) error {
	if f.symmetric {
		entries := min(f.summed, blockPivots) * f.stride
		scratch := borrow(w.planes() * entries)
		defer scratch.release()
		room := scratch.data
		f.upper = newHalf(&room, entries, w.isComplex())
	}
	if err := w.eliminate(f, nd); err != nil {
		return err
	}
	words := w.planes() * strip.PanelEntries(f.done, f.size)
	planned := w.planes() * strip.PanelEntries(int(nd.pivots), len(nd.labels))
	f.pack(w.extend(&w.l, words, planned), f.lower, true)
	if !f.symmetric {
		f.pack(w.extend(&w.u, words, planned), f.upper, false)
	}
	return nil
}

// extend returns room for a front that was planned to take so many words.
func (w *worker) extend(s *store, words, planned int) []float64 {
	s.expected -= planned
	if words == 0 {
		return nil
	}
	last := len(s.chunks) - 1
	if last < 0 || cap(s.chunks[last])-len(s.chunks[last]) < words {
		w.words.Add(int64(words + s.expected))
		s.chunks = append(s.chunks, allocate(words + s.expected)[:0])
		last++
	}
	used := len(s.chunks[last])
	s.chunks[last] = s.chunks[last][:used+words]
	return s.chunks[last][used:]
}
