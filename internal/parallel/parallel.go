// Package parallel spreads loops over the processors.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the number of goroutines that can run at once.
func Workers() int { return runtime.GOMAXPROCS(0) }

// For calls f(0) … f(tasks−1), in no fixed order, and returns when all are done.
// Calls may nest. A panic in f is raised again in the caller.
func For(tasks int, f func(task int)) {
	var next atomic.Int64
	var fault atomic.Pointer[any]
	work := func() {
		defer func() {
			if r := recover(); r != nil {
				fault.Store(&r)
			}
		}()
		for t := int(next.Add(1)) - 1; t < tasks; t = int(next.Add(1)) - 1 {
			f(t)
		}
	}
	var wg sync.WaitGroup
	for range min(tasks, Workers()) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	if r := fault.Load(); r != nil {
		panic(*r)
	}
}

// Range covers 0…n−1 with calls f(lo, hi) of grain indices each, the last with
// fewer. The pieces do not depend on the number of workers.
func Range(n, grain int, f func(lo, hi int)) {
	grain = max(grain, 1)
	For((n+grain-1)/grain, func(t int) { f(t*grain, min(n, (t+1)*grain)) })
}

// Do calls the functions side by side.
func Do(fs ...func()) { For(len(fs), func(t int) { fs[t]() }) }
