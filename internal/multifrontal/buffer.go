package multifrontal

import (
	"math/bits"
	"sync"
)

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

func allocate(n int) []float64 { return make([]float64, n) }
