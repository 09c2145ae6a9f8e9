package atomic

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

const (
	// flushBytes is the unit in which data are sent to the disk.
	flushBytes = 1 << 20
	// cachedBytes is how much of a file stays in memory. Reusing those pages is quicker
	// than taking new ones, and evicts nobody else's.
	cachedBytes = 32 << 20
)

// refusals come from a system that does not offer the calls, and say nothing of the data.
var refusals = []error{errors.ErrUnsupported, unix.EINVAL, unix.ESPIPE, unix.EPERM, unix.EINTR}

// flusher sends a growing file to the disk.
type flusher struct{ started int64 }

// follow is told each new size of out.
func (f *flusher) follow(out *os.File, size int64) error {
	for ; f.started+flushBytes <= size; f.started += flushBytes {
		fd := int(out.Fd())
		err := unix.SyncFileRange(fd, f.started, flushBytes, unix.SYNC_FILE_RANGE_WRITE)
		if old := f.started - cachedBytes; err == nil && old >= 0 {
			err = unix.SyncFileRange(fd, old, flushBytes, unix.SYNC_FILE_RANGE_WAIT_BEFORE)
			_ = unix.Fadvise(fd, old, flushBytes, unix.FADV_DONTNEED) // only advice
		}
		// The last sync does not report a failed write again.
		if err != nil && !slices.ContainsFunc(refusals, func(r error) bool { return errors.Is(err, r) }) {
			return err
		}
	}
	return nil
}

// wait has nothing to wait for, since the kernel does the work.
func (*flusher) wait() error { return nil }
