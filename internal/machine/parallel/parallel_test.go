package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestNestedLoopsVisitEachIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, workers := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(workers)
		var callers sync.WaitGroup
		for _, n := range []int{0, 1, 2, 37} {
			callers.Go(func() {
				visits := make([]int, n*n)
				For(n, func(i int) {
					Range(n, 5, func(lo, hi int) {
						for j := lo; j < hi; j++ {
							visits[i*n+j]++
						}
					})
				})
				for i, count := range visits {
					if count != 1 {
						t.Errorf("%d workers: index %d of %d visited %d times", workers, i, n*n, count)
					}
				}
			})
		}
		callers.Wait()
	}
}

// meet returns two functions that finish only if they run at the same time.
func meet(t *testing.T) (func(), func()) {
	c := make(chan struct{})
	wait := func(send chan<- struct{}, receive <-chan struct{}) {
		select {
		case send <- struct{}{}:
		case <-receive:
		case <-time.After(time.Minute):
			t.Error("the tasks did not run side by side")
		}
	}
	return func() { wait(c, nil) }, func() { wait(nil, c) }
}

func TestAWaitingCallerLendsItsProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	first, second := meet(t)
	Do(first, func() {
		second()
		Do(meet(t))
	})
}

func TestPanicReachesTheCallerAfterTheOtherTasks(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var finished atomic.Bool
	defer func() {
		if r := recover(); r != "fault" || !finished.Load() {
			t.Errorf("recovered %v, other task finished: %t", r, finished.Load())
		}
	}()
	first, second := meet(t)
	Do(func() { first(); time.Sleep(time.Millisecond); finished.Store(true) }, func() { second(); panic("fault") })
}

func TestGoroutinesEnd(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	For(100, func(int) {})
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(time.Millisecond) {
		crew.mu.Lock()
		running := crew.running
		crew.mu.Unlock()
		if running == 0 {
			return
		}
	}
	t.Error("goroutines are left")
}

// The two tasks of the inner loop wait for each other, so they need the processor of the task
// that waits for the lock.
func TestWaitingForAMutexFreesTheProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var mu Mutex
	var started, met sync.WaitGroup
	started.Add(1)
	met.Add(2)
	entered := false
	mu.Lock()
	Do(func() {
		defer mu.Unlock()
		started.Wait()
		For(2, func(int) { met.Done(); met.Wait() })
	}, func() {
		started.Done()
		mu.Lock()
		defer mu.Unlock()
		entered = true
	})
	if !entered {
		t.Error("the lock was not handed on")
	}
}
