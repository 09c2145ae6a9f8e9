// Package parallel spreads loops over the processors.
package parallel

import (
	"runtime"
	"sync"
)

// Workers returns the number of goroutines that can run at once.
func Workers() int { return runtime.GOMAXPROCS(0) }

// For calls f(0) … f(tasks−1) and returns when all are done. Tasks start in
// order, the first on the caller and the others on whichever processors are free, so
// none may wait for a later one. Calls may nest. A panic in f is raised again in the caller.
func For(tasks int, f func(task int)) {
	workers := 1
	if tasks > 1 {
		workers = Workers()
	}
	if workers == 1 {
		for t := range tasks {
			f(t)
		}
		return
	}
	j := newJob(tasks, f)
	j.next.Store(1)
	crew.post(j, workers)
	j.run(0)
	j.work()
	crew.withdraw(j)
	crew.await(j)
	if fault := j.fault.Load(); fault != nil {
		panic(*fault)
	}
}

// Range covers 0…n−1 with calls f(lo, hi) of grain indices each, the last with
// fewer. The pieces do not depend on the number of workers.
func Range(n, grain int, f func(lo, hi int)) {
	grain = max(grain, 1)
	For((n+grain-1)/grain, func(t int) { f(t*grain, min(n, (t+1)*grain)) })
}

// Do calls the functions side by side, if processors are free.
func Do(fs ...func()) { For(len(fs), func(t int) { fs[t]() }) }

// Mutex is a lock that is held during loops. A task that waits for it leaves its
// processor to them.
type Mutex struct{ sync.Mutex }

// Lock locks m.
func (m *Mutex) Lock() {
	if !m.TryLock() {
		crew.sleep(m.Mutex.Lock)
	}
}
