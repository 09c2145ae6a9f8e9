package array

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lorica-go/lorica"
)

// fault wraps a sentinel without repeating its text, so that the file and the
// variable can be put in front of the cause.
type fault struct {
	kind  error
	cause string
}

func (f *fault) Error() string { return f.cause }
func (f *fault) Unwrap() error { return f.kind }

// Invalid returns an error that wraps lorica.ErrInput.
func Invalid(format string, args ...any) error {
	return &fault{lorica.ErrInput, fmt.Sprintf(format, args...)}
}

// TooLarge returns an error that wraps lorica.ErrTooLarge.
func TooLarge(format string, args ...any) error {
	return &fault{lorica.ErrTooLarge, fmt.Sprintf(format, args...)}
}

// ErrTruncated reports a file that holds less than it promises.
var ErrTruncated = Invalid("the data end early: the file is truncated or damaged")

// Damaged blames the file for an error of a reader or a decompressor, unless
// it is one of lorica, a context or the file system.
func Damaged(err error) error {
	var own *fault
	var system *fs.PathError
	switch {
	case err == nil, errors.As(err, &own), errors.As(err, &system),
		errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return ErrTruncated
	}
	return Invalid("the file is damaged (%s)", Safe(err.Error()))
}

// Safe escapes whatever a terminal would not show as text.
func Safe(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if unicode.IsPrint(r) && r != utf8.RuneError {
			b.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(s[:n])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[n:]
	}
	return b.String()
}

// Quote shows a piece of a file in a message, shortened and safe.
func Quote(s string) string {
	if len(s) > 40 {
		s = strings.ToValidUTF8(s[:40], "") + "…"
	}
	return `"` + Safe(s) + `"`
}

// Size formats a shape as 3×4.
func Size(shape []int) string {
	parts := make([]string, len(shape))
	for i, d := range shape {
		parts[i] = strconv.Itoa(d)
	}
	return strings.Join(parts, "×")
}
