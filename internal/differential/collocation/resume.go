package collocation

import (
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Transfer records the solver's frame and a curve on a tape, or restores them.
func (s *Solver) Transfer(t *checkpoint.Tape, c *Curve) {
	f := frame{}
	if s.frame != nil {
		f = *s.frame
	}
	values := dense.Wrap(1, len(f.values), f.values)
	t.Ints(&s.wasted)
	t.Floats(&c.From, &c.To)
	t.Matrices(&f.a, &f.z, &f.t, &values, &c.z, &c.values)
	if f.values = values.Row(0); s.frame == nil && !f.z.Empty() {
		s.frame = &f
	}
}
