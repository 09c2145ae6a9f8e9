package dense

import (
	"math/bits"
	"sync"
)

// scratch is reusable memory with arbitrary contents. Its length is a power of
// two, which the allocator aligns to a cache line.
type scratch struct{ data []float64 }

var scratchPools [bits.UintSize]sync.Pool

// borrow returns at least n entries.
func borrow(n int) *scratch {
	class := bits.Len(uint(max(n, 512) - 1))
	if s, ok := scratchPools[class].Get().(*scratch); ok {
		return s
	}
	return &scratch{allocate(1 << class)}
}

// borrowMat returns an r×c matrix whose rows start on cache lines, and its memory.
func borrowMat(r, c int) (Mat, *scratch) {
	stride := paddedStride(c)
	s := borrow(r * stride)
	return Mat{Rows: r, Cols: c, Stride: stride, Data: s.data[:r*stride]}, s
}

func (s *scratch) release() { scratchPools[bits.Len(uint(len(s.data)-1))].Put(s) }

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
