package cli

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// grace is how long work may take to notice an interrupt.
const grace = time.Second

// promptly returns what work returns, but gives it up soon after the end of ctx:
// a large dense factorisation does not look at its context. Work that was given
// up runs on until the process ends, so it must write no file.
func promptly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var (
		value T
		err   error
		done  = make(chan struct{})
	)
	go func() {
		defer close(done)
		defer catch(&err)
		value, err = work()
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(grace):
			var none T
			return none, ctx.Err()
		}
	}
	return value, err
}

// catch, when deferred, turns a panic into an error.
func catch(err *error) {
	if cause := recover(); cause != nil {
		first, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
		*err = fmt.Errorf("internal error: %s; this is a fault in lorica, and another --solver or --method may avoid it", first)
	}
}
