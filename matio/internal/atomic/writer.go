package atomic

import (
	"context"
	"os"
)

// syncBytes is how much is written between flushes to the disk.
const syncBytes = 8 << 20

// writer stops when its context ends. It flushes to the disk in the background,
// so that little is left to wait for at the end.
type writer struct {
	ctx  context.Context
	out  *os.File
	file *File
	// unsynced counts the bytes since the last flush began.
	unsynced int
	// syncing yields the outcome of that flush, and is nil once it has.
	syncing chan error
}

func (w *writer) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.out.Write(p)
	w.unsynced += n
	if idle := w.syncing == nil || len(w.syncing) > 0; err == nil && idle && w.unsynced >= syncBytes {
		err = w.wait()
		done := make(chan error, 1)
		go func() { done <- w.out.Sync() }()
		w.unsynced, w.syncing = 0, done
	}
	if err != nil {
		return n, w.file.blame(err)
	}
	return n, nil
}

// wait returns the outcome of the flush in the background, if there is one.
func (w *writer) wait() error {
	if w.syncing == nil {
		return nil
	}
	err := <-w.syncing
	w.syncing = nil
	return err
}
