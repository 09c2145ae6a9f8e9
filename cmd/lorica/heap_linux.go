package main

import (
	"runtime"
	"syscall"
)

// prepareHeap asks for huge pages under the first part of the heap. On a small
// model, faulting in ordinary pages takes as long as the arithmetic. The block is
// never touched, so it costs no memory until the heap reuses it.
func prepareHeap() {
	block := make([]byte, 256<<20)
	_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // only advice
	runtime.GC()
}
