package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/lorica-go/lorica/internal/machine/memory"
)

// ballast counts as live memory without being touched, so a small job is not
// collected every few megabytes.
var ballast []byte

// roomForBallast is the least heap beside which the ballast is small.
const roomForBallast = 8 << 30

// prepareHeap suits the collector to a heap of large arrays without pointers.
// Collecting it costs almost nothing, while Go's default would double its peak.
func prepareHeap() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	// Untouched memory is not free under a cap on address space.
	if memory.UnderCap() < roomForBallast {
		debug.SetGCPercent(25)
		return
	}
	debug.SetGCPercent(-1)
	go loadBallast() // beside the parsing of the command line
}

func loadBallast() {
	ballast = make([]byte, 400<<20)
	// On a small model, faulting in ordinary pages takes as long as the
	// arithmetic. The heap reuses this block once it is collected.
	adviseHugePages(make([]byte, 256<<20))
	runtime.GC()
	runtime.KeepAlive(ballast)
	debug.SetGCPercent(7)
}
