//go:build unix

package main

import (
	"syscall"
	"time"
)

const clockName = "processor time"

// clock returns the processor time so far, which other jobs hardly disturb.
func clock() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for wrong arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
