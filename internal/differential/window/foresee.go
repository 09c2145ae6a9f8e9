package window

import (
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// steady reports whether A, E and the range of the sources seem constant, from a few times.
func steady(ctx context.Context, p Problem) (bool, error) {
	if p.Line.PencilVaries() {
		return false, nil
	}
	const samples = 5
	var blocks []dense.Mat
	widest := 0
	for i := range samples {
		eq, err := p.Line.Weights(ctx, p.Horizon*math.Mod(float64(i)*math.Phi, 1))
		if err != nil {
			return false, err
		}
		blocks, widest = append(blocks, eq.W.L), max(widest, eq.W.Rank())
	}
	all := dense.HCat(blocks...)
	all.Normalize()
	q, _ := dense.PivotedQR(all, 1e-10)
	return q.Cols <= widest+2, nil
}

// foresee grows the basis ahead of the steps, for one long and rough step to the time
// to, or as far as Newton's method gets. It returns that step, or nil if there is none.
// A steady problem so gets a rational Krylov space, which is far smaller than the one
// that short steps would grow.
func (m *Model) foresee(ctx context.Context, now state, to float64) (*collocation.Curve, error) {
	m.grown = now.t
	for tries := range 12 {
		curve, err := m.stride(ctx, now, to)
		m.lean = 3 * m.basis.size() / 2
		if !errors.Is(err, collocation.ErrDiverges) {
			return curve, err
		}
		to = now.t + (to-now.t)/float64(2+tries*tries)
	}
	return nil, nil
}

// stride grows the basis until it holds one step.
func (m *Model) stride(ctx context.Context, from state, to float64) (*collocation.Curve, error) {
	if err := m.begin(ctx, from.t, to); err != nil {
		return nil, err
	}
	var guess *collocation.Curve
	for g := (growth{ahead: true, miss: 1e-2 / m.level}); ; {
		// What the iteration leaves undone passes for an error of the basis.
		curve, stages, err := m.collocate(ctx, from, to, guess, min(m.level*max(g.miss/20, 1), 1e-2))
		if err != nil {
			return nil, err
		}
		// A solution that is rising from zero is measured against what it is about to be.
		if size := stages[len(stages)-1].size(curve.At(to)); from.x.D.Norm() <= decay*size.Y {
			m.floor = larger(collocation.Size{}, size, 0.5)
		}
		if grew, err := m.check(ctx, curve, stages, &g); !grew || err != nil {
			return curve, err
		}
		guess = curve
	}
}
