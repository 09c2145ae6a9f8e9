package dense

import (
	"sync/atomic"
	"syscall"
	"unsafe"
)

// heapChunk is the unit in which the Go runtime maps memory.
const heapChunk = 4 << 20

// advised remembers, by the low bits of their numbers, the chunks that have had advice.
var advised [1 << 12]atomic.Uintptr

// allocate returns n zeros. It asks for huge pages in the chunks of the heap
// that hold matrices: faults on small pages can take longer than the arithmetic.
func allocate(n int) []float64 {
	x := make([]float64, n)
	if n < 1<<12 {
		return x
	}
	address := uintptr(unsafe.Pointer(&x[0]))
	first, last := address/heapChunk, (address+8*uintptr(n)-1)/heapChunk
	known := true
	for chunk := first; chunk <= last; chunk++ {
		if slot := &advised[chunk%uintptr(len(advised))]; slot.Load() != chunk {
			slot.Store(chunk)
			known = false
		}
	}
	if !known {
		// It is only advice, so a refusal does not matter.
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, first*heapChunk, (last+1-first)*heapChunk, syscall.MADV_HUGEPAGE)
	}
	return x
}
