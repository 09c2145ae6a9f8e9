package array

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/lorica-go/lorica/internal/machine/memory"
)

// File is the content of a file.
type File = *io.SectionReader

// MaxInflation bounds the ratio by which deflate can compress.
const MaxInflation = 1032

// Stream reads binary data of a bounded length. Its memory grows with what
// has arrived, not with what a header promises.
type Stream struct {
	ctx context.Context
	r   io.Reader
	// Left is the most that the stream can still hold, in bytes.
	Left int64
	// stored is the stream's length in the file.
	stored int64
}

// NewStream reads at most size bytes from r, which take stored bytes of the file.
func NewStream(ctx context.Context, r io.Reader, size, stored int64) *Stream {
	return &Stream{ctx: ctx, r: r, Left: min(size, MaxInflation*stored), stored: stored}
}

// Section reads size bytes of f from the given offset, or as many as it has.
func Section(ctx context.Context, f File, offset, size int64) *Stream {
	size = max(0, min(size, f.Size()-offset))
	return NewStream(ctx, io.NewSectionReader(f, offset, size), size, size)
}

// Read implements io.Reader.
func (s *Stream) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	if s.Left == 0 {
		return 0, io.EOF
	}
	n, err := s.r.Read(p[:min(int64(len(p)), s.Left, chunkBytes)])
	s.Left -= int64(n)
	return n, err
}

// Sub returns the next size bytes as a stream, which advances s as it is read.
func (s *Stream) Sub(size int64) (*Stream, error) {
	if size > s.Left {
		return nil, ErrTruncated
	}
	return &Stream{ctx: s.ctx, r: s, Left: size, stored: s.stored}, nil
}

// Fill reads len(p) bytes.
func (s *Stream) Fill(p []byte) error {
	_, err := io.ReadFull(s, p)
	return Damaged(err)
}

// Skip passes over n bytes.
func (s *Stream) Skip(n int64) error {
	if n == 0 {
		return nil
	}
	_, err := io.CopyN(io.Discard, s, n)
	return Damaged(err)
}

// Finish reads the underlying reader to its end, where a decompressor compares
// its checksum.
func (s *Stream) Finish() error {
	_, err := io.CopyN(io.Discard, s.r, chunkBytes)
	switch {
	case err == nil:
		return Invalid("a compressed variable is longer than its header says: the file is damaged")
	case errors.Is(err, io.EOF):
		return nil
	}
	return Damaged(err)
}

// Header reads n bytes of a name or a header, which is never long.
func (s *Stream) Header(n int64) ([]byte, error) {
	if n < 0 || n > s.Left {
		return nil, ErrTruncated
	}
	if n > 1<<20 {
		return nil, Invalid("a header claims to be %d bytes long: the file is damaged", n)
	}
	b := make([]byte, n)
	return b, s.Fill(b)
}

// Read reads n numbers of type t.
func Read[T int | float64](s *Stream, n int, t Number) ([]T, error) {
	if n < 0 || int64(n) > s.Left/int64(t.Size) {
		return nil, ErrTruncated
	}
	if err := Fits(n); err != nil {
		return nil, err
	}
	out := make([]T, 0, min(int64(n), s.stored))
	buf := make([]byte, min(n*t.Size, chunkBytes))
	for len(out) < n {
		k := min(n-len(out), len(buf)/t.Size)
		if err := s.Fill(buf[:k*t.Size]); err != nil {
			return nil, err
		}
		if len(out)+k > cap(out) {
			out = append(make([]T, 0, min(n, 4*(len(out)+k))), out...)
		}
		Decode(out[len(out):len(out)+k], buf, t)
		out = out[:len(out)+k]
	}
	return out, nil
}

// UnpackLimit returns how many bytes a pipe, a packed file or an archive may hold.
func UnpackLimit() int64 { return min(MaxBytes, MaxUnpacked, memory.Limit()/4) }

// Slurp holds all that r yields in memory, up to limit bytes.
func Slurp(ctx context.Context, r io.Reader, limit int64) (File, error) {
	b, err := io.ReadAll(&Stream{ctx: ctx, r: r, Left: limit + 1})
	if err != nil {
		return nil, Damaged(err)
	}
	if int64(len(b)) > limit {
		return nil, ErrUnpacked()
	}
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b))), nil
}

// ErrUnpacked returns the error for content beyond UnpackLimit.
func ErrUnpacked() error {
	return TooLarge("a pipe, a packed file or an archive may hold up to %s; unpack it to disk", Bytes(float64(UnpackLimit())))
}

// Head returns the first bytes of f, by which its format is told.
func Head(ctx context.Context, f File) ([]byte, error) {
	s := Section(ctx, f, 0, 512)
	return s.Header(s.Left)
}
