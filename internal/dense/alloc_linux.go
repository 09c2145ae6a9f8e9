package dense

import (
	"syscall"
	"unsafe"
)

// allocate returns n zeros. It asks for huge pages under a large array, which
// spares most of the page faults and speeds up passes over it.
func allocate(n int) []float64 {
	const hugePage = 2 << 20
	x := make([]float64, n)
	if 8*n >= 2*hugePage {
		first := unsafe.Pointer(&x[0])
		bytes := unsafe.Slice((*byte)(first), 8*n)[-uintptr(first)%hugePage:]
		_ = syscall.Madvise(bytes[:len(bytes)/hugePage*hugePage], syscall.MADV_HUGEPAGE) // only advice
	}
	return x
}
