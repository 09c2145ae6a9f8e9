package atomic

import (
	"cmp"
	"context"
	"os"
	"sync"
)

const (
	// The system takes a file fastest in large, aligned blocks.
	blockBytes = 512 << 10
	blocks     = 4
)

// writer hands blocks to a goroutine that writes them and keeps the disk busy, so that the
// content is formed meanwhile and little is left to wait for at the end. It stops when its
// context ends.
type writer struct {
	ctx   context.Context
	out   *os.File
	blame func(error) error
	// block is being filled. sent counts those before it.
	block []byte
	sent  int
	// refusal ends all further writing.
	refusal error
	// Each block that goes into full comes back from free. broken is closed once failure is set.
	full, free chan []byte
	broken     chan struct{}
	failure    error
	// stop waits for the blocks that were sent, and returns their first failure.
	stop func() error
}

func newWriter(ctx context.Context, out *os.File, blame func(error) error) *writer {
	w := &writer{ctx: ctx, out: out, blame: blame, full: make(chan []byte, blocks), free: make(chan []byte, blocks), broken: make(chan struct{})}
	var disk flusher
	var running sync.WaitGroup
	running.Go(func() { w.drain(&disk) })
	w.stop = sync.OnceValue(func() error {
		close(w.full)
		running.Wait()
		return cmp.Or(w.failure, disk.wait())
	})
	return w
}

func (w *writer) drain(disk *flusher) {
	size := int64(0)
	for block := range w.full {
		_, err := w.out.Write(block)
		if size += int64(len(block)); err == nil {
			err = disk.follow(w.out, size)
		}
		if w.failure = err; err != nil {
			close(w.broken)
			return
		}
		w.free <- block[:0]
	}
}

func (w *writer) Write(p []byte) (n int, err error) {
	for n < len(p) && w.refusal == nil {
		count := min(len(p)-n, blockBytes-len(w.block))
		if len(w.block)+count > max(cap(w.block), blockBytes/16) { // the file is not a small one
			w.block = append(make([]byte, 0, blockBytes), w.block...)
		}
		if w.block, n = append(w.block, p[n:n+count]...), n+count; len(w.block) == blockBytes {
			w.refusal = w.send()
		}
	}
	return n, cmp.Or(w.refusal, w.ctx.Err())
}

// send hands the block on, and takes an empty one.
func (w *writer) send() error {
	w.full <- w.block
	w.block = nil
	if w.sent++; w.sent < blocks {
		return w.ctx.Err()
	}
	select {
	case w.block = <-w.free:
		return w.ctx.Err()
	case <-w.broken:
		return w.blame(w.failure)
	}
}

// finish writes the rest.
func (w *writer) finish() error {
	w.full <- w.block
	return w.stop()
}
