// Package checkpoint carries the state of an interrupted integration out of a
// solve, and into a later solve of the same problem with the same settings.
package checkpoint

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
)

// State is a solver's private state, flattened. The zero value is the start.
type State struct {
	Numbers  []float64
	Matrices []dense.Mat
}

// Empty reports whether nothing but the start was reached.
func (s State) Empty() bool { return len(s.Numbers) == 0 }

// Slot passes states between a caller and a solve. A solve that takes no steps
// at full size ignores it, and so starts again.
type Slot struct {
	// Resume is the state to continue from.
	Resume State
	// Reached is set by a solve that its context ended.
	Reached State
}

type key struct{}

// With returns a context whose solve uses the slot. It travels there because it
// is no part of the public settings.
func With(ctx context.Context, slot *Slot) context.Context { return context.WithValue(ctx, key{}, slot) }

// From returns the context's slot, or nil.
func From(ctx context.Context) *Slot {
	slot, _ := ctx.Value(key{}).(*Slot)
	return slot
}

// Tape either records variables in a State or restores them from one, so that
// one list of variables serves both ways. The zero value records.
type Tape struct {
	state            State
	playing, overrun bool
}

// Play returns a tape that restores from s.
func Play(s State) *Tape { return &Tape{state: s, playing: true} }

// State returns what was recorded.
func (t *Tape) State() State { return t.state }

// Err reports whether playing took other than exactly what had been recorded.
func (t *Tape) Err() error {
	if t.overrun || len(t.state.Numbers)+len(t.state.Matrices) > 0 {
		return fmt.Errorf("%w: the saved state is from another version of lorica; start again without it", lorica.ErrInput)
	}
	return nil
}

// transfer appends *v to list, or moves the head of list to *v.
func transfer[T any](t *Tape, list *[]T, v *T) {
	switch {
	case !t.playing:
		*list = append(*list, *v)
	case len(*list) == 0:
		t.overrun = true
	default:
		*v, *list = (*list)[0], (*list)[1:]
	}
}

// Floats records or restores numbers.
func (t *Tape) Floats(values ...*float64) {
	for _, v := range values {
		transfer(t, &t.state.Numbers, v)
	}
}

// Ints records or restores whole numbers below 2⁵³.
func (t *Tape) Ints(values ...*int) {
	for _, v := range values {
		number := float64(*v)
		t.Floats(&number)
		*v = int(number)
	}
}

// Bools records or restores truth values.
func (t *Tape) Bools(values ...*bool) {
	for _, v := range values {
		number := 0
		if *v {
			number = 1
		}
		t.Ints(&number)
		*v = number == 1
	}
}

// Matrices records matrices, without copying them, or restores them.
func (t *Tape) Matrices(values ...*dense.Mat) {
	for _, m := range values {
		rows, cols := m.Rows, m.Cols
		if t.Ints(&rows, &cols); rows > 0 && cols > 0 {
			transfer(t, &t.state.Matrices, m)
		} else if t.playing {
			*m = dense.New(max(rows, 0), max(cols, 0))
		}
	}
}

// List records or restores the length of a list, and each element by visit.
func List[T any](t *Tape, list *[]T, visit func(*T)) {
	length := len(*list)
	if t.Ints(&length); t.playing {
		if length < 0 || length > len(t.state.Numbers) {
			length, t.overrun = 0, true
		}
		*list = make([]T, length)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}
