package multifrontal

import (
	"math/bits"
	"slices"
	"sync"
	"weak"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// The first touch of fresh memory costs more than factorising what it holds, so
// scratch memory is used again and again.

func allocate(n int) []float64 { return dense.New(1, n).Data }

// buffer is scratch memory with arbitrary contents.
type buffer struct {
	data  []float64
	class int
}

// pools has four size classes for each power of two.
var pools [4 * 64]sync.Pool

func borrow(n int) *buffer {
	n = max(n, 512) - 1
	shift := bits.Len(uint(n)) - 3
	class := 4*shift + n>>shift&3
	if b, ok := pools[class].Get().(*buffer); ok {
		return b
	}
	return &buffer{allocate((n>>shift + 1) << shift), class}
}

func (b *buffer) release() { pools[b.class].Put(b) }

// bench is what a goroutine needs for small fronts.
type bench struct {
	scratch [2 * smallFront * smallFront]float64   // for the divided rows of LDLᵀ
	spare   [smallFront/kernels.Width + 1][]*front // by stride
}

const mostSpares = 32

// benches are pooled by the number of planes in their fronts.
var benches [5]sync.Pool

func borrowBench(planes int) *bench {
	if b, ok := benches[planes].Get().(*bench); ok {
		return b
	}
	return new(bench)
}

// lender gives a structure's factorisations one arena, which lives only as long as one of them.
type lender struct {
	mutex sync.Mutex
	arena weak.Pointer[arena]
}

func (l *lender) take() *arena {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	a := l.arena.Value()
	if a == nil {
		a = new(arena)
		l.arena = weak.Make(a)
	}
	return a
}

// arena lends memory to large fronts. They grow on the way up the tree, so each
// must be able to take the joined places of smaller ones. It lends the first
// place that fits.
type arena struct {
	mutex sync.Mutex
	slabs []slab
}

type slab struct {
	data []float64
	lent []place // ascending
}

type place struct{ slab, lo, hi int }

// lend returns n words with arbitrary contents. If it must grow, it does so by
// at least growth words.
func (a *arena) lend(n, growth int) ([]float64, place) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	n = kernels.RoundUp(n)
	for i := 0; ; i++ {
		if i == len(a.slabs) {
			a.slabs = append(a.slabs, slab{data: allocate(max(n, growth))})
		}
		s, k, lo := &a.slabs[i], 0, 0
		for ; k < len(s.lent) && s.lent[k].lo < lo+n; k++ {
			lo = s.lent[k].hi
		}
		if lo+n <= len(s.data) {
			s.lent = slices.Insert(s.lent, k, place{i, lo, lo + n})
			return s.data[lo : lo+n : lo+n], s.lent[k]
		}
	}
}

func (a *arena) takeBack(p place) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	s := &a.slabs[p.slab]
	k := slices.Index(s.lent, p)
	s.lent = slices.Delete(s.lent, k, k+1)
}
