package operator

import (
	"context"
	"sync"

	"github.com/lorica-go/lorica/pencil"
)

// lease is a solver whose memory is given back by hand. The copies of a Factor share it.
type lease struct {
	mu sync.RWMutex
	// release is nil once it has been called.
	release func()
}

// release gives back the memory of f, which may be nil, if its solver asks for that.
func (f *Factor) release() {
	if f == nil || f.lease == nil {
		return
	}
	f.lease.mu.Lock()
	defer f.lease.mu.Unlock()
	if f.lease.release != nil {
		f.lease.release()
		f.lease.release = nil
	}
}

// use calls solve with f's solver. Whoever holds a Factor may use it after the Op has
// let it go; if that released the solver, another is made for the one solve.
func (f *Factor) use(solve func(pencil.Solver) error) error {
	if f.lease == nil {
		return solve(f.solver)
	}
	f.lease.mu.RLock()
	defer f.lease.mu.RUnlock()
	if f.lease.release != nil {
		return solve(f.solver)
	}
	again, err := f.op.factor(context.Background(), f.alpha, f.shift)
	if err != nil {
		return err
	}
	defer again.release()
	f.op.Counts.Factorizations++
	return solve(again.solver)
}
