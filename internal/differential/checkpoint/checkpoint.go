// Package checkpoint carries the state of an interrupted integration out of a
// solve, and into a later solve of the same problem with the same settings.
package checkpoint

import (
	"encoding/binary"
	"hash"
	"math"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// State is a solver's private state, flattened. The zero value is the start.
type State struct {
	Numbers  []float64
	Matrices []dense.Mat
}

// Empty reports whether nothing but the start was reached.
func (s State) Empty() bool { return len(s.Numbers) == 0 }

// Hash writes every bit of s to h.
func (s State) Hash(h hash.Hash) {
	var buffer []byte
	add := func(values ...float64) {
		buffer = buffer[:0]
		for _, v := range values {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		h.Write(buffer)
	}
	add(s.Numbers...)
	for _, m := range s.Matrices {
		add(float64(m.Rows), float64(m.Cols))
		for i := 0; i < m.Rows && m.Cols > 0; i++ {
			add(m.Row(i)...)
		}
	}
}

// Slot passes states between a caller and a solve. The exact flow, and fixed
// steps on a projected equation, ignore it and so start again.
type Slot struct {
	// Resume is the state to continue from.
	Resume State
	latest atomic.Pointer[func() State]
}

// Offer is called by the solve after each step, with the way to its state.
func (s *Slot) Offer(state func() State) { s.latest.Store(&state) }

// Latest returns the state after the latest step, which is empty if the solve
// has taken none. The solve may still be running.
func (s *Slot) Latest() State {
	if state := s.latest.Load(); state != nil {
		return (*state)()
	}
	return State{}
}

// Holder gives the settings that embed it a place for a slot, which adds no name
// to the public API.
type Holder struct{ slot *Slot }

func (h *Holder) holder() *Holder { return h }

type settings interface{ holder() *Holder }

// Attach makes a solve with the settings s use the slot.
func Attach(s settings, slot *Slot) { s.holder().slot = slot }

// Attached returns the slot of s, or nil.
func Attached(s settings) *Slot { return s.holder().slot }
