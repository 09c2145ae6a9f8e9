package atomic

import (
	"context"
	"os"
)

// writer stops when its context ends. It keeps the disk busy, so that little is
// left to wait for at the end.
type writer struct {
	ctx  context.Context
	out  *os.File
	file *File
	size int64
	disk flusher
}

func (w *writer) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.out.Write(p)
	if w.size += int64(n); err == nil {
		err = w.disk.follow(w.out, w.size)
	}
	if err != nil {
		return n, w.file.blame(err)
	}
	return n, nil
}
