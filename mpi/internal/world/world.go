// Package world is the ranks of one MPI job. It makes every native call from one locked
// thread, and sees to it that a failure on one rank ends them all.
//
// Before each collective call the ranks meet and compare what they have come for. One
// that has failed comes to end the job, so the others unwind and end it too. One that
// waits there in vain, since the others are caught inside PETSc, has the job killed.
package world

import (
	"errors"
	"fmt"
	"hash/crc32"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/mpi/internal/native"
)

// World is one rank's view of the job.
type World struct {
	rank, ranks, neighbours int

	calls chan func()
	// apart is set once a meeting has failed, and fault once a native call has. Only
	// the locked thread uses them.
	apart bool
	fault error
}

var started atomic.Bool

// Start starts MPI, and PETSc with its options. A process can do so once.
func Start(options []string) (*World, error) {
	if started.Swap(true) {
		return nil, errors.New("MPI cannot be started twice in one process")
	}
	w := &World{calls: make(chan func())}
	go func() {
		runtime.LockOSThread()
		for call := range w.calls {
			call()
		}
	}()
	var err error
	w.onThread(func() { w.rank, w.ranks, w.neighbours, err = native.Start(options) })
	return w, err
}

// Rank returns the number of this rank, and how many there are.
func (w *World) Rank() (rank, ranks int) { return w.rank, w.ranks }

// Neighbours returns the number of ranks on this machine.
func (w *World) Neighbours() int { return w.neighbours }

func (w *World) onThread(f func()) {
	done := make(chan struct{})
	w.calls <- func() {
		defer close(done)
		f()
	}
	<-done
}

// errApart is what a rank unwinds with when another has failed.
var errApart = errors.New("the ranks have fallen out of step, as they do if they run on different processors or are given different problems")

// Try runs the native calls of f once all ranks have come for the same purpose. After
// an error the job can only be ended.
func (w *World) Try(purpose string, f func() error) (err error) {
	w.onThread(func() {
		if w.fault == nil && !w.apart {
			if w.apart = native.Meet(crc32.ChecksumIEEE([]byte(purpose)), 0) != native.Met; !w.apart {
				w.fault = f()
			}
		}
		if err = w.fault; w.apart {
			err = errApart
		}
	})
	return err
}

// Together is Try for callers that can return no error. It panics, and [World.Run] recovers.
func (w *World) Together(purpose string, f func() error) {
	if err := w.Try(purpose, f); err != nil {
		panic(err)
	}
}

// Sum overwrites x with its sum over the ranks.
func (w *World) Sum(x []float64) {
	w.Together(fmt.Sprint("sum ", len(x)), func() error { return native.Sum(x) })
}

// Deal returns what part gives for this rank, on the first.
func (w *World) Deal(part func(rank int) []byte) (own []byte, err error) {
	for rank := range w.ranks {
		var data []byte
		if w.rank == 0 {
			data = part(rank)
		}
		if data, err = w.move(0, rank, data); err != nil {
			return nil, err
		} else if rank == w.rank {
			own = data
		}
	}
	return own, nil
}

// Collect gives take, on the first rank, the own of each in turn.
func (w *World) Collect(own []byte, take func(rank int, part []byte)) error {
	for rank := range w.ranks {
		part, err := w.move(rank, 0, own)
		if err != nil {
			return err
		}
		if w.rank == 0 {
			take(rank, part)
		}
	}
	return nil
}

func (w *World) move(from, to int, data []byte) ([]byte, error) {
	if from == to {
		return data, nil
	}
	err := w.Try(fmt.Sprint("move ", from, to), func() (err error) {
		switch w.rank {
		case from:
			err = native.Send(to, data)
		case to:
			data, err = native.Receive(from)
		}
		return err
	})
	return data, err
}

// patience is how long a rank that has failed waits for the others. Each waits a little
// longer than the one before, so that only one of several tells of it.
const patience, stagger = 5 * time.Second, 2 * time.Second

// End is how a job ends.
type End struct {
	// Err is the first failure of any rank, or nil.
	Err error
	// Killed says that the other ranks know nothing of it, and are about to be killed.
	Killed bool
}

// Run runs work and ends the job, with the exit status that report gives.
func (w *World) Run(work func() error, report func(End) int) (status int) {
	err := recovered(work)
	w.onThread(func() {
		if w.fault != nil {
			err = w.fault
		}
		if w.apart { // whatever went wrong here follows from that
			err = nil
		} else {
			limit := time.Duration(0)
			if err != nil {
				limit = patience + time.Duration(min(w.rank, 10))*stagger
			}
			outcome := native.Meet(0, limit)
			if w.apart = outcome == native.Apart; outcome == native.Alone {
				native.Abort(report(End{fmt.Errorf("%w (on rank %d)", err, w.rank), true}))
			}
		}
		all := ranks.New(w.rank, w.ranks, 1, func(x []float64) {
			if failure := native.Sum(x); failure != nil {
				native.Abort(report(End{failure, true}))
			}
		})
		// The first rank reads and writes for all, so its failures need no remark on where they arose.
		if agreed := all.Agree(err); err == nil || w.rank > 0 {
			err = agreed
		}
		if err == nil && w.apart {
			err = errApart
		}
		status = report(End{Err: err})
		if failure := native.Finish(); failure != nil && err == nil {
			native.Abort(report(End{failure, true}))
		}
		w.fault = errors.New("MPI has ended")
	})
	return status
}

func recovered(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return work()
}
