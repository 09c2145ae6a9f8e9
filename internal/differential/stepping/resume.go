package stepping

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/course"
)

// care is how accurately a start of an integration works. It comes first on a
// tape, because the run is built from it.
type care struct {
	start          int
	accuracy, rtol float64
}

func (c *care) transfer(t *checkpoint.Tape) {
	t.Ints(&c.start)
	t.Floats(&c.accuracy, &c.rtol)
}

// offer hands out the state after a step. Matrices are shared, not copied.
func (r *run) offer() {
	if r.job.Reached == nil {
		return
	}
	t := new(checkpoint.Tape)
	r.care.transfer(t)
	r.transfer(t)
	r.job.Reached(t)
}

// restore takes the state that an earlier run offered.
func (r *run) restore(ctx context.Context) error {
	r.transfer(r.job.Resume)
	if err := r.job.Resume.Err(); err != nil {
		return err
	}
	for _, k := range r.tracks() {
		if k.follower != nil { // its first step will take up the past
			if _, err := k.space.Start(ctx); err != nil {
				return err
			}
			continue
		}
		// A space learns its scales from the node that it settled last.
		k.space.Rescale(k.scale())
		if _, err := k.settle(ctx, k.past[0].T, k.past[0].Value); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) transfer(t *checkpoint.Tape) {
	t.Ints(&r.Steps, &r.Rejected, &r.forced)
	for _, k := range r.tracks() {
		transferNodes(t, &k.past)
		transferSizes(t, &k.largest, &k.floor)
	}
	for _, a := range []*audit{&r.audit, &r.timing} {
		for i := range a.norms {
			n := &a.norms[i]
			transferSizes(t, &n.worst, &n.carried, &n.largest, &n.known)
			for _, d := range []*course.Drift{&n.x, &n.gain} {
				t.Floats(&d.Error, &d.Value, &d.Before, &d.Floor)
			}
		}
	}
	checkpoint.List(t, &r.sampler.recent, func(s *sighting) {
		t.Floats(&s.t)
		t.Matrices(&s.images[0], &s.images[1])
	})
	t.Floats(&r.astray, &r.sound, &r.sampler.sinceSample, &r.sampler.largest[0], &r.sampler.largest[1])
	if c := r.control; c != nil {
		done := int(c.done)
		t.Floats(&c.from, &c.to, &c.wish)
		t.Ints(&c.level, &c.held, &done)
		c.done = uint64(done)
	}
}

// transferNodes leaves out Value.Z: the classical schemes are never resumed.
func transferNodes(t *checkpoint.Tape, nodes *[]Node) {
	checkpoint.List(t, nodes, func(n *Node) {
		if n.Value == nil {
			n.Value = new(Value)
		}
		TransferPoint(t, &n.Point)
		t.Matrices(&n.Value.Y, &n.Value.X.L, &n.Value.X.D)
		transferSizes(t, &n.Size)
	})
}

func transferSizes(t *checkpoint.Tape, sizes ...*Size) {
	for _, s := range sizes {
		t.Floats(&s.X, &s.Gain, &s.Reach)
	}
}

// TransferPoint records p on a tape, or restores it.
func TransferPoint(t *checkpoint.Tape, p *course.Point) {
	t.Floats(&p.T)
	t.Bools(&p.Output, &p.Knot, &p.Kink)
	t.Matrices(&p.Y, &p.X.L, &p.X.D, &p.Kt)
}
