package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// linger is how long a goroutine polls before it ends or sleeps. Waking a
// thread takes as long as a matrix product of order 150, and such products
// come in runs.
const linger = 200 * time.Microsecond

// job is one call of For.
type job struct {
	f          func(int)
	tasks      int64
	next, done atomic.Int64
	finished   sync.WaitGroup
	fault      atomic.Pointer[any]
}

func newJob(tasks int, f func(int)) *job {
	j := &job{f: f, tasks: int64(tasks)}
	j.finished.Add(1)
	return j
}

func (j *job) unclaimed() int { return int(max(j.tasks-j.next.Load(), 0)) }

// work runs tasks until none is left to start.
func (j *job) work() {
	for t := j.next.Add(1) - 1; t < j.tasks; t = j.next.Add(1) - 1 {
		j.run(int(t))
	}
}

func (j *job) run(task int) {
	defer func() {
		if r := recover(); r != nil {
			fault := r
			j.fault.CompareAndSwap(nil, &fault)
		}
		if j.done.Add(1) == j.tasks {
			j.finished.Done()
		}
	}()
	if j.fault.Load() == nil {
		j.f(task)
	}
}

// pool matches jobs with goroutines that join in them.
type pool struct {
	posted atomic.Int64 // changes whenever there is a new job

	mu      sync.Mutex
	open    []*job
	workers int
	running int // goroutines that the pool has started and that have not ended
	busy    int // those of them that are in a job
	asleep  int // callers that sleep, and so leave a processor free
}

var crew pool

func (p *pool) post(j *job, workers int) {
	p.mu.Lock()
	p.open, p.workers = append(p.open, j), workers
	p.recruit(int(j.tasks) - 1)
	p.mu.Unlock()
	p.posted.Add(1)
}

// recruit starts goroutines until wanted are idle or every processor has one. The lock is held.
func (p *pool) recruit(wanted int) {
	for p.running-p.busy < wanted && p.running-p.asleep < p.workers-1 {
		p.running++
		go p.serve()
	}
}

func (p *pool) withdraw(j *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.Index(p.open, j)
	p.open = slices.Delete(p.open, i, i+1)
}

// await returns when the tasks that others have started are done.
func (p *pool) await(j *job) {
	if poll(func() bool { return j.done.Load() == j.tasks }) {
		return
	}
	p.sleep(j.finished.Wait)
}

// sleep lends the caller's processor to the jobs while wait blocks.
func (p *pool) sleep(wait func()) {
	p.mu.Lock()
	p.asleep++
	if other := p.oldest(); other != nil {
		p.recruit(other.unclaimed())
	}
	p.mu.Unlock()
	wait()
	p.mu.Lock()
	p.asleep--
	p.mu.Unlock()
}

// oldest returns the first job with a task to start, or nil. The lock is held.
func (p *pool) oldest() *job {
	for _, j := range p.open {
		if j.unclaimed() > 0 {
			return j
		}
	}
	return nil
}

// serve joins in jobs until none has come for a while, or it is one goroutine too many.
func (p *pool) serve() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for patient := true; p.running-p.asleep < p.workers; {
		seen := p.posted.Load()
		if j := p.oldest(); j != nil {
			p.join(j)
			patient = true
			continue
		}
		if !patient {
			break
		}
		p.mu.Unlock()
		patient = poll(func() bool { return p.posted.Load() != seen })
		p.mu.Lock()
	}
	p.running--
}

// join works on j. The lock is held before and after.
func (p *pool) join(j *job) {
	p.busy++
	p.mu.Unlock()
	returned := false
	defer func() {
		p.mu.Lock()
		p.busy--
		if !returned { // a task has called runtime.Goexit
			p.running--
		}
	}()
	j.work()
	returned = true
}

// poll reports whether ready came true within the lingering time. It lets other goroutines run.
func poll(ready func() bool) bool {
	if ready() {
		return true
	}
	for start := time.Now(); time.Since(start) < linger; runtime.Gosched() {
		for range 4096 {
			if ready() {
				return true
			}
		}
	}
	return false
}
