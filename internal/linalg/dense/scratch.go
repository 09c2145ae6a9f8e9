package dense

import (
	"math/bits"
	"sync"
)

// Scratch is reusable memory with arbitrary contents. It fills whole pages, so
// the allocator aligns it to a cache line.
type Scratch struct {
	data []float64
	pool *sync.Pool
}

// scratchPools has four sizes for each power of two.
var scratchPools [4 * bits.UintSize]sync.Pool

// borrow returns at least n entries.
func borrow(n int) *Scratch {
	n = max(n, 1<<12) - 1
	shift := bits.Len(uint(n)) - 3
	pool := &scratchPools[4*shift+n>>shift]
	if s, ok := pool.Get().(*Scratch); ok {
		return s
	}
	return &Scratch{allocate((n>>shift + 1) << shift), pool}
}

// Borrow returns an r×c matrix of arbitrary entries, whose rows start on cache lines, and its memory.
func Borrow(r, c int) (Mat, *Scratch) {
	stride := paddedStride(c)
	s := borrow(r * stride)
	return Mat{Rows: r, Cols: c, Stride: stride, Data: s.data[:r*stride]}, s
}

// Release hands the memory on; its matrix must not be used again.
func (s *Scratch) Release() { s.pool.Put(s) }

// paddedStride returns an odd number of cache lines, so that a column spreads over all cache sets.
func paddedStride(cols int) int { return roundUp(cols, 8) | 8 }

func ceilDiv(n, d int) int { return (n + d - 1) / d }

func roundUp(n, multiple int) int { return ceilDiv(n, multiple) * multiple }

// evenPiece returns the size, a multiple of unit, that cuts n most evenly into pieces of about limit at most.
func evenPiece(n, limit, unit int) int {
	if n <= limit {
		return n
	}
	return roundUp(ceilDiv(n, ceilDiv(n, limit)), unit)
}
