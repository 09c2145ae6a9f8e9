//go:build !linux

package atomic

import "os"

// syncBytes is how much is written between flushes to the disk.
const syncBytes = 8 << 20

// flusher syncs a growing file in the background.
type flusher struct {
	// started is the size at which the last flush began.
	started int64
	// syncing yields the outcome of that flush, and is nil once it has.
	syncing chan error
}

// follow is told each new size of out.
func (f *flusher) follow(out *os.File, size int64) error {
	if busy := f.syncing != nil && len(f.syncing) == 0; busy || size < f.started+syncBytes {
		return nil
	}
	err, done := f.wait(), make(chan error, 1)
	go func() { done <- out.Sync() }()
	f.started, f.syncing = size, done
	return err
}

// wait returns the outcome of the flush in the background, if there is one.
func (f *flusher) wait() error {
	if f.syncing == nil {
		return nil
	}
	err := <-f.syncing
	f.syncing = nil
	return err
}
