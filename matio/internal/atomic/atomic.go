// Package atomic replaces files whole or not at all.
package atomic

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is new content that waits beside the file it will replace.
type File struct {
	path, target, temporary string
}

// Stage writes new content for path, without touching path. A file that exists
// keeps its permissions, and a symbolic link stays one. A trial, which will
// be discarded, does not wait for the disk.
func Stage(ctx context.Context, path string, trial bool, write func(io.Writer) error) (*File, error) {
	f := &File{path: path, target: path}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		f.target = resolved
	}
	mode := fs.FileMode(0o666)
	old, err := os.Stat(f.target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, f.blame(err)
	case !old.Mode().IsRegular():
		return nil, f.blame(errors.New("not a regular file"))
	default:
		// Renaming would ignore that the file is protected.
		probe, err := os.OpenFile(f.target, os.O_WRONLY, 0)
		if err != nil {
			return nil, f.blame(err)
		}
		probe.Close()
		mode = old.Mode().Perm()
	}
	f.temporary = filepath.Join(filepath.Dir(f.target), ".lorica-"+rand.Text()[:12])
	out, err := os.OpenFile(f.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, f.blame(err)
	}
	w := newWriter(ctx, out, f.blame)
	staged := false
	defer func() {
		if !staged {
			_ = w.stop() // the first failure is the one to report
			out.Close()
			f.Discard()
		}
	}()
	if old != nil {
		_ = out.Chmod(mode) // undoes the umask, on file systems that have permissions
	}
	if err := write(w); err != nil {
		return nil, err
	}
	if err = w.finish(); err == nil && !trial {
		err = out.Sync()
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return nil, f.blame(err)
	}
	staged = true
	return f, nil
}

// Commit puts the new content in place.
func (f *File) Commit() error {
	if err := os.Rename(f.temporary, f.target); err != nil {
		f.Discard()
		return f.blame(err)
	}
	return nil
}

// Discard drops content that has not been committed.
func (f *File) Discard() { os.Remove(f.temporary) }

// blame names the caller's path in err, in place of the temporary one.
func (f *File) blame(err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	} else if errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return &fs.PathError{Op: "write", Path: f.path, Err: err}
}
