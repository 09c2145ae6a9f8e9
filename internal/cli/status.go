package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/lorica-go/lorica"
)

// The exit statuses.
const (
	statusDone        = 0
	statusNumerics    = 1
	statusInput       = 2
	statusInterrupted = 130
)

// errInterrupted begins a message that says what was saved.
var errInterrupted = errors.New("interrupted")

// usagef returns an error of status 2.
func usagef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", lorica.ErrInput, fmt.Sprintf(format, args...))
}

// inFlags puts the solvers' remedies in the terms of the command line.
var inFlags = strings.NewReplacer(
	lorica.ErrInput.Error()+": ", "",
	"\n", "; ",
	"raise the tolerance", "raise --tol",
	"shorten the horizon", "shorten --horizon",
	"take more steps, or adaptive ones", "take more --steps, or give --rtol",
	" Rtol", " --rtol",
)

// judge returns the exit status and the message for a failure.
func judge(err error) (status int, message string) {
	var pathError *fs.PathError
	message = inFlags.Replace(err.Error())
	switch {
	case errors.Is(err, errInterrupted):
		return statusInterrupted, message
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return statusInterrupted, "interrupted; nothing was written"
	case errors.Is(err, lorica.ErrInput), errors.Is(err, lorica.ErrTooLarge):
		return statusInput, message
	case errors.As(err, &pathError):
		return statusInput, message + "; " + fileRemedy(pathError)
	}
	return statusNumerics, message
}

func fileRemedy(err *fs.PathError) string {
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case err.Op == "write" && missing:
		return "create its folder, or choose another"
	case err.Op == "write":
		return "write to a place with room and permission"
	case missing:
		return "check the name"
	}
	return "check that the file can be read"
}
