// Package text reads the lines and numbers of text files, whatever their
// encoding and line ends.
package text

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"math"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Lines yields the lines of a file in UTF-8, without their ends.
type Lines struct {
	// Number is that of the current line, from 1.
	Number  int
	scanner *bufio.Scanner
	line    string
	again   bool
	err     error
}

// NewLines starts at the beginning of f.
func NewLines(ctx context.Context, f array.File) *Lines {
	buffered := bufio.NewReader(array.Section(ctx, f, 0, f.Size()))
	var r io.Reader = buffered
	head, _ := buffered.Peek(4) // an error comes again with the first line
	if e := encodingOf(head); e != nil {
		r = e.NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, min(f.Size(), 64<<10)), math.MaxInt)
	scanner.Split(splitter())
	return &Lines{scanner: scanner}
}

// encodingOf returns nil for UTF-8 and the legacy code pages, in all of which
// numbers are spelt alike.
func encodingOf(head []byte) encoding.Encoding {
	switch s := string(head); {
	case len(s) < 4:
		return nil
	case s == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case s == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case s[:2] == "\xff\xfe", s[0] != 0 && s[1] == 0 && s[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case s[:2] == "\xfe\xff", s[0] == 0 && s[1] != 0 && s[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// splitter ends a line at LF, CR LF or CR, and looks at each byte once however
// long the line is.
func splitter() bufio.SplitFunc {
	seen := 0
	return func(data []byte, atEOF bool) (int, []byte, error) {
		for ; seen < len(data); seen++ {
			c := data[seen]
			if c > '\r' {
				continue
			}
			if c == 0 {
				return 0, nil, array.Invalid("the file is neither text nor in a binary format that lorica reads (.mat, .npy, .npz, PETSc)")
			}
			if c == '\r' && seen+1 == len(data) && !atEOF {
				return 0, nil, nil
			}
			if c == '\n' || c == '\r' {
				end, next := seen, seen+1
				if c == '\r' && next < len(data) && data[next] == '\n' {
					next++
				}
				seen = 0
				return next, data[:end], nil
			}
		}
		if atEOF && len(data) > 0 {
			seen = 0
			return len(data), bytes.TrimSuffix(data, []byte{0x1a}), nil // the end mark of DOS
		}
		return 0, nil, nil
	}
}

// Next moves to the next line and reports whether there is one.
func (l *Lines) Next() bool {
	if l.again {
		l.again = false
		return true
	}
	if l.err != nil {
		return false
	}
	more := l.scanner.Scan()
	if l.err = array.Damaged(l.scanner.Err()); !more || l.err != nil {
		return false
	}
	line := l.scanner.Bytes()
	for bytes.HasPrefix(line, []byte("\ufeff")) {
		line = line[len("\ufeff"):]
	}
	l.Number++
	l.line = string(line)
	return true
}

// Back makes Next yield the current line again.
func (l *Lines) Back() { l.again = true }

// Text returns the current line.
func (l *Lines) Text() string { return l.line }

// Err returns the error, if any, that made Next stop.
func (l *Lines) Err() error { return l.err }

// Errorf returns an error about the current line or, if reading has failed,
// that failure.
func (l *Lines) Errorf(format string, args ...any) error {
	return l.Locate(array.Invalid(format, args...))
}

// Locate puts the number of the current line in front of err.
func (l *Lines) Locate(err error) error {
	if l.err != nil {
		return l.err
	}
	return fmt.Errorf("line %d: %w", max(l.Number, 1), err)
}
