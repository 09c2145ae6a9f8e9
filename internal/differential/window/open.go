package window

import (
	"context"
	"errors"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// due reports whether a step to the time t needs a new window.
func (m *Model) due(now, t float64) bool {
	return !m.whole && (now >= m.until || t > m.until+0.1*(m.until-m.from) || m.basis.size() > 3*m.expected/2+32)
}

// open begins a window at the first of the states, whose basis holds them all. It
// reaches the time t if that can be foreseen. The curve, if there is one, is a
// rough solution.
func (m *Model) open(ctx context.Context, states []state, t float64) (*collocation.Curve, error) {
	now := states[0]
	if now.t > 0 {
		if err := m.shrink(ctx, states); err != nil {
			return nil, err
		}
	}
	before := m.basis.size()
	m.wanted = 0
	m.from, m.span = now.t, max(m.span, t-now.t)
	for tries := 0; ; tries++ {
		m.until = m.end()
		eq, err := m.line.At(ctx, (m.from+m.until)/2)
		if err != nil {
			return nil, err
		}
		if m.frozen != nil && m.frozen != eq.Op && m.frozen != m.basis.op {
			m.frozen.Release()
		}
		m.frozen = eq.Op
		m.work.Skew = m.work.Skew || !eq.Op.Symmetric() || !m.basis.definite || m.line.Mass != equation.FixedMass
		curve, err := m.foresee(ctx, now, m.until)
		if errors.Is(err, collocation.ErrDiverges) && m.until-m.from > 2*(t-now.t) && tries < 12 {
			m.span = (m.until - m.from) / float64(2+tries*tries)
			continue
		}
		if errors.Is(err, collocation.ErrDiverges) { // the true steps must find their own way
			m.until, err = max(m.until, t), nil
		}
		m.expected, m.span = m.basis.size(), m.until-m.from
		// The work of a step grows as the cube of the basis, and that of a window
		// with their number.
		switch growth := float64(m.expected+16) / float64(before+16); {
		case now.t == 0 && tries == 0:
			m.span *= 12
		case growth < 1.5 && tries == 0:
			m.span *= 4
		case growth < 3:
			m.span *= 1.5
		case growth > 6:
			m.span /= 1.5
		}
		return curve, err
	}
}

// end returns that of a window of about m.span. It prefers a kink.
func (m *Model) end() float64 {
	end := m.from + m.span
	if end+m.span/3 >= m.horizon {
		return m.horizon
	}
	i, _ := slices.BinarySearch(m.kinks, end+m.span/8)
	if i > 0 && m.kinks[i-1] >= m.from+m.span/2 {
		return m.kinks[i-1]
	}
	return end
}

// shrink starts a basis from the states, unless that would drop few columns.
func (m *Model) shrink(ctx context.Context, states []state) error {
	in, err := m.at(ctx, states[0].t)
	if err != nil {
		return err
	}
	var samples []sample
	for _, s := range states {
		samples = append(samples, sample{instant: in, y: collocation.Plain(m.basis.express(s.x))})
	}
	q := m.principal(samples, 0.3*m.level)
	switch {
	case m.line.Mass != equation.FixedMass:
		return m.restart(ctx, in.eq.Op, dense.Mul(m.basis.v.Mat, q))
	case 4*q.Cols < 3*m.basis.size():
		m.turn(q)
	}
	return nil
}

// principal returns few orthonormal coordinates that hold the samples, which are
// values of Ŷ, and their gains to tol.
func (m *Model) principal(samples []sample, tol float64) dense.Mat {
	blocks := []dense.Mat{dense.New(m.basis.size(), 0)}
	for _, s := range samples {
		y := s.y.Full()
		gain := dense.Mul(y, dense.Mul(s.b, s.eq.Rinv))
		if size := m.scale(collocation.Size{Y: y.Norm(), Gain: gain.Norm()}, s.reach(), m.level); size.Y > 0 {
			blocks = append(blocks, y.Scaled(1/size.Y), gain.Scaled(1/max(size.Gain, 1e-300)))
		}
	}
	q, _ := dense.PivotedQR(dense.HCat(blocks...), tol)
	return q
}

// turn replaces the basis V by V q.
func (m *Model) turn(q dense.Mat) {
	old := m.basis
	b := &basis{op: old.op, definite: old.definite}
	if b.v = old.v.times(q); !b.definite {
		b.t = old.t.times(q)
	}
	m.a.turn(b, q)
	m.e.turn(b, q)
	// An instant whose members have left the family was not turned with it.
	m.recent = slices.DeleteFunc(m.recent, func(in *instant) bool { return !m.a.has(in.a) || !m.e.has(in.e) })
	for _, in := range m.recent {
		if in.b.Rows == q.Rows {
			in.b, in.c, in.s = dense.TMul(q, in.b), dense.TMul(q, in.c), dense.TMul(q, in.s)
		} else {
			in.b, in.c, in.s = in.b.RowRange(0, 0), in.c.RowRange(0, 0), in.s.RowRange(0, 0)
		}
		in.basis, in.small = b, nil
	}
	m.basis, m.inside = b, dense.New(0, 2)
	m.solver.Reset()
}

// foresee grows the basis until it holds one long step by collocation, and returns that.
func (m *Model) foresee(ctx context.Context, from state, to float64) (*collocation.Curve, error) {
	var guess *collocation.Curve
	lean := m.basis.size()
	for g := (growth{ahead: true, miss: 1e-2 / m.level}); ; {
		// What the iteration leaves undone passes for an error of the basis.
		curve, stages, err := m.collocate(ctx, from, to, guess, min(m.level*max(g.miss/20, 1), 1e-2))
		if err != nil {
			return nil, err
		}
		// A solution that is rising from zero is measured against what it is about to be.
		if size := stages[len(stages)-1].size(curve.At(to)); max(m.largest.Y, from.x.D.Norm()) <= decay*size.Y {
			m.floor = larger(collocation.Size{}, size, 0.5)
		}
		// Near the end, drop the columns that later ones have made needless.
		if m.line.Mass == equation.FixedMass && m.line.PencilVaries() && g.rounds > 0 && g.miss > 3 && g.miss < 100 && m.basis.size() > 4*lean/3+16 {
			samples := []sample{{instant: stages[0], y: collocation.Plain(m.basis.express(from.x))}}
			for _, in := range stages {
				samples = append(samples, sample{instant: in, y: curve.At(in.t)})
			}
			q := m.principal(samples, m.level/5)
			m.turn(q)
			guess, lean = curve.Turned(q), q.Cols
			continue
		}
		if grew, err := m.check(ctx, curve, stages, &g); !grew || err != nil {
			return curve, err
		}
		guess = curve
	}
}
