package flow

import (
	"context"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// With a held input the shortest step is one sample. Its map has the same form as any
// other, so the ladder doubles it alike, but cannot halve it.

// discretize replaces the ladder by that of the sampled equation, if the plan asks for
// it. It waits for the first use, when there is a context.
func (f *Flow) discretize(ctx context.Context) error {
	if !f.plan.Hold || f.ladder.sample != nil {
		return nil
	}
	unit := f.ladder.unit
	step, err := held.Discretize(ctx, f.small, unit, f.variant.jitter)
	if err != nil {
		return err
	}
	rates, err := step.Rates(unit)
	if err != nil {
		return err
	}
	rates.Start = f.small.Start
	sc := scale(rates, f.plan.Horizon, f.variant)
	sc.guarded = f.ladder.guarded
	sc.attach(rates)
	f.ladder = newLadder(sc, unit, 0)
	f.ladder.sample, f.ladder.base = step, 0
	return nil
}

// sampleMap returns the map of one sample, whose rates the ladder's matrix holds.
func (l *ladder) sampleMap() stepMap {
	k := len(l.d)
	m := emptyMap(k, k)
	m.phi.AddScaled(-l.unit, l.hamiltonian.Slice(0, k, 0, k))
	m.g.AddScaled(l.unit, l.hamiltonian.Slice(0, k, k, 2*k))
	m.w.AddScaled(l.unit, l.hamiltonian.Slice(k, 2*k, 0, k))
	if m.g.Symmetrize(); len(l.tail.a) > 0 {
		drive := l.tail.drive.Scaled(l.unit)
		m.w, m.c = dense.VCat(m.w, drive.ColRange(0, k)), drive.ColRange(k, 2*k)
		for _, a := range l.tail.a {
			m.phi2 = append(m.phi2, a.Scaled(l.unit))
		}
	}
	return m
}

// sampleJump takes one sample by a solve of the order of the inputs, which is safe
// where the map is not.
func (l *ladder) sampleJump(s state) (dense.Mat, error) {
	y, _, err := l.sample.Back(l.unscaled(s.y))
	if err != nil {
		return y, &lorica.TimeError{Time: s.t, Err: err}
	}
	return l.rescaled(y), nil
}

// gain returns Kᵀ for the cost-to-go y: with a held input, that of the sample which
// ends where y holds, or NaN if there is none.
func (f *Flow) gain(y dense.Mat) dense.Mat {
	if f.ladder == nil || f.ladder.sample == nil {
		return f.small.WholeGain(y)
	}
	c, err := f.ladder.sample.Choose(y)
	if err != nil {
		c.Kt.Scale(math.NaN())
	}
	return c.Kt
}

// Step returns the sampled equation of a flow that has run with a held input.
func (f *Flow) Step() *held.Step { return f.ladder.sample }
