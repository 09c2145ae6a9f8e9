package multifrontal

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// numeric is one attempt to factorise the equilibrated matrix as L D U.
type numeric struct {
	*structure
	member
	method
	ctx   context.Context
	scale scaling
	arena *arena

	pending []*front  // for each node, until its parent has assembled it
	moved   []*labels // for each node of an LU factorisation
	workers []worker  // for each task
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
	*bench
	l, u   store
	pivots pivotRecord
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
		structure: s, member: m, method: how, ctx: ctx, scale: scale, arena: s.lender.take(),
		pending: make([]*front, len(s.nodes)), workers: make([]worker, len(s.tasks)),
	}
	if !how.symmetric {
		nu.moved = make([]*labels, len(s.nodes))
	}
	if err := s.checkMemory(float64(nu.frontPlanes() * (s.entries + s.widest*s.widest))); err != nil {
		return nil, err
	}
	climb(s.tasks, true, func(t int) {
		w := &nu.workers[t]
		w.numeric, w.pivots.smallest = nu, math.Inf(1)
		if err := w.run(s.tasks[t]); err != nil {
			nu.failure.CompareAndSwap(nil, &err)
		}
	})
	for _, f := range nu.pending {
		if f != nil && f.own == nil {
			nu.arena.takeBack(f.place)
		}
	}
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
	w.bench = borrowBench(w.frontPlanes())
	defer func() {
		benches[w.frontPlanes()].Put(w.bench)
		w.bench = nil
	}()
	w.l.expected, w.u.expected = w.planes()*t.entries, w.planes()*t.entries
	for k := t.first; k < t.end; k++ {
		nd := &w.nodes[k]
		f, err := w.newFront(nd)
		if err != nil {
			return err
		}
		w.pending[k] = f
		w.assemble(f, nd)
		if err := w.factorFront(f, nd); err != nil {
			return err
		}
		if f.rows != nil {
			w.moved[k] = &labels{f.rows, f.cols, f.done}
		}
		if nd.parent == none {
			if f.done < f.size {
				return errNoPivot
			}
			w.recycle(f)
			w.pending[k] = nil
		}
	}
	return nil
}

// factorFront eliminates what it can, and stores that part of the factors.
func (w *worker) factorFront(f *front, nd *node) error {
	if f.symmetric {
		entries := min(f.summed, blockPivots) * f.stride
		room := w.scratch[:]
		if w.planes()*entries > len(room) {
			var lent place
			room, lent = w.arena.lend(w.planes()*entries, w.growth())
			defer w.arena.takeBack(lent)
		}
		f.upper = newHalf(&room, entries, w.isComplex())
	}
	if err := w.eliminate(f, nd); err != nil {
		return err
	}
	words := w.planes() * kernels.PanelEntries(f.done, f.size)
	planned := w.planes() * kernels.PanelEntries(int(nd.pivots), len(nd.labels))
	f.pack(w.extend(&w.l, words, planned), &f.lower, true)
	if !f.symmetric {
		f.pack(w.extend(&w.u, words, planned), &f.upper, false)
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
