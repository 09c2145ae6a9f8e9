package window

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/collocation"
)

// State returns the way to go on after the piece, for Job.Resume.
func (p Piece) State() *checkpoint.Tape {
	t := new(checkpoint.Tape)
	p.of.transfer(t)
	return t
}

func (r *integration) transfer(t *checkpoint.Tape) {
	p := &r.pace
	t.Ints(&r.Steps, &r.Rejected)
	t.Floats(&r.now.t, &r.largest.Y, &r.largest.Gain, &r.floor.Y, &r.floor.Gain, &p.wish, &p.length, &p.miss, &p.first)
	t.Bools(&p.fresh)
	t.Matrices(&r.now.x.L, &r.now.x.D)
	if r.whole { // any other basis is made anew
		if r.guess == nil {
			r.guess = new(collocation.Curve)
		}
		r.solver.Transfer(t, r.guess)
	}
}

// resume makes a basis that holds a state from an earlier solve.
func (m *Model) resume(ctx context.Context, now state) error {
	if m.whole {
		return nil
	}
	eq, err := m.line.At(ctx, now.t)
	if err != nil {
		return err
	}
	m.grown, m.lean = now.t, now.x.Rank()
	return m.restart(ctx, eq.Op, now.x.L.Clone())
}
