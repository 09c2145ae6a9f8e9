package ranks

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Refuse returns the error for something that needs all rows in one place, or nil
// if they are. It is local.
func (g *Group) Refuse(what string) error {
	if g == nil {
		return nil
	}
	return Unsupported(what)
}

// Unsupported returns the error for something that a distributed system cannot have.
func Unsupported(what string) error {
	return fmt.Errorf("%w: %s is not supported for a system that is distributed over ranks", lorica.ErrInput, what)
}

// kinds are the errors that a failure still wraps on the other ranks.
var kinds = []error{
	lorica.ErrInput, lorica.ErrTooLarge, lorica.ErrNoConvergence, lorica.ErrSingular,
	lorica.ErrNoStabilizingSolution, lorica.ErrFiniteEscape, context.Canceled, context.DeadlineExceeded,
}

// Agree returns nil if err is nil on every rank, and otherwise the failure of the
// first that has one, with the same text and kind everywhere.
func (g *Group) Agree(err error) error {
	if g == nil {
		return err
	}
	failed := 0.0
	if err != nil {
		failed = 1
	}
	failures := int(g.Add(failed))
	if failures == 0 {
		return nil
	}
	first := slices.Index(g.gather(failed), 1)
	var words []float64
	if first == g.rank {
		words = append(words, float64(slices.IndexFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })))
		for _, b := range []byte(err.Error()) {
			words = append(words, float64(b))
		}
	}
	message := dense.New(1, int(g.Add(float64(len(words)))))
	copy(message.Data, words)
	var text []byte
	for _, word := range g.Sum(message).Data[1:] {
		text = append(text, byte(word))
	}
	if err == nil || err.Error() != string(text) {
		err = remote{string(text), int(message.Data[0])}
	}
	if failures < len(g.rows) {
		return fmt.Errorf("%w (on rank %d)", err, first)
	}
	return err
}

// remote is another rank's failure.
type remote struct {
	text string
	kind int
}

func (r remote) Error() string { return r.text }

func (r remote) Unwrap() error {
	if r.kind < 0 {
		return nil
	}
	return kinds[r.kind]
}

// agreed is a context that ends only inside a sum, and so at the same point of the
// work on all ranks.
type agreed struct {
	context.Context
	done chan struct{}
	err  error
}

func (a *agreed) Done() <-chan struct{} { return a.done }

func (a *agreed) Err() error {
	select {
	case <-a.done:
		return a.err
	default:
		return nil
	}
}

// Watch returns a context that ends at the first sum after ctx has ended on any rank.
// It replaces the one that was watched before.
func (g *Group) Watch(ctx context.Context) context.Context {
	if g == nil || ctx == g.agreed {
		return ctx
	}
	g.watched, g.agreed = ctx, &agreed{Context: context.WithoutCancel(ctx), done: make(chan struct{})}
	g.Add(0)
	return g.agreed
}

// cancelled is the vote of a rank whose context was cancelled. One that met its
// deadline votes 1.
const cancelled = 1 << 30

func (g *Group) vote() float64 {
	switch {
	case g.watched == nil || g.watched.Err() == nil:
		return 0
	case errors.Is(g.watched.Err(), context.DeadlineExceeded):
		return 1
	}
	return cancelled
}

func (g *Group) count(votes float64) {
	if votes == 0 || g.agreed == nil || g.agreed.err != nil {
		return
	}
	if g.agreed.err = context.Canceled; votes < cancelled {
		g.agreed.err = context.DeadlineExceeded
	}
	close(g.agreed.done)
}
