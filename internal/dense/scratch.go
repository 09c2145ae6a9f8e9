package dense

import (
	"math/bits"
	"sync"
)

// Scratch is reusable memory with arbitrary contents. Its length is a power of
// two, which the allocator aligns to a cache line.
type Scratch struct{ data []float64 }

var scratchPools [bits.UintSize]sync.Pool

// borrow returns at least n entries.
func borrow(n int) *Scratch {
	class := bits.Len(uint(max(n, 512) - 1))
	if s, ok := scratchPools[class].Get().(*Scratch); ok {
		return s
	}
	return &Scratch{allocate(1 << class)}
}

// Borrow returns an r×c matrix of arbitrary entries, whose rows start on cache lines, and its memory.
func Borrow(r, c int) (Mat, *Scratch) {
	stride := paddedStride(c)
	s := borrow(r * stride)
	return Mat{Rows: r, Cols: c, Stride: stride, Data: s.data[:r*stride]}, s
}

// Release hands the memory on; its matrix must not be used again.
func (s *Scratch) Release() { scratchPools[bits.Len(uint(len(s.data)-1))].Put(s) }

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
