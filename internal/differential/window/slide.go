package window

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// begin prepares the checks of a step.
func (m *Model) begin(ctx context.Context, from, to float64) error {
	if m.from, m.until = from, to; m.whole {
		return nil
	}
	// The pencil only steers the growth, so short steps share its factorisations.
	middle := (from + to) / 2
	if m.frozen != nil && math.Abs(middle-m.frozenAt) <= max(to-from, m.horizon/32)/2 {
		return nil
	}
	eq, err := m.line.At(ctx, middle)
	if err != nil {
		return err
	}
	if eq.Op != m.frozen {
		m.release()
	}
	m.frozen, m.frozenAt = eq.Op, middle
	m.work.Skew = m.work.Skew || !eq.Op.Symmetric() || !m.basis.definite || m.line.Mass != equation.FixedMass
	return nil
}

// release lets go of the factorisations of the frozen pencil, unless others share them.
func (m *Model) release() {
	if m.frozen != nil && m.frozen != m.line.First.Op && m.frozen != m.basis.op {
		m.frozen.Release()
	}
}

// crowded reports whether the basis has grown enough to be pruned.
func (m *Model) crowded() bool {
	return !m.whole && m.basis.size() > m.lean+m.lean/10+16
}

// maxDrift is how far the projected E may move from the identity within one basis.
const maxDrift = 0.25

// prune keeps of the basis what the samples need, the last of which is the latest. It
// returns the q that takes the old basis to the new one, unless that was made anew.
func (m *Model) prune(ctx context.Context, samples []sample) (q dense.Mat, err error) {
	q, now := m.principal(samples), samples[len(samples)-1]
	if m.lean = q.Cols; now.drifted() {
		return dense.Mat{}, m.restart(ctx, now.eq.Op, dense.Mul(m.basis.v.Mat, q))
	}
	m.turn(q)
	return q, nil
}

// drifted reports whether E is far from the one that the basis was made for.
func (in *instant) drifted() bool {
	if in.mass.Empty() {
		return false
	}
	change := in.mass.Clone()
	change.AddDiag(-1)
	return slices.Max(change.ColNorms()) > maxDrift
}

// principal returns few orthonormal coordinates that hold the samples and their gains.
func (m *Model) principal(samples []sample) dense.Mat {
	rows := []dense.Mat{dense.New(0, m.basis.size())}
	for _, s := range samples {
		y := s.solution(s.y.Full()).D
		gain := dense.Mul(y, dense.Mul(s.b, s.eq.Rinv))
		if size := m.scale(collocation.Size{Y: y.Norm(), Gain: gain.Norm()}, s.reach(), m.level); size.Y > 0 {
			rows = append(rows, y.Scaled(1/size.Y), gain.T().Scaled(1/max(size.Gain, 1e-300)))
		}
	}
	q, _ := dense.PivotedQR(dense.QRTriangle(dense.VCat(rows...)).T(), 0.3*m.level)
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
