package surrogate

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// basis is a growing space to project on.
type basis interface {
	Size() int
	// Level is roughly proportional to the error. It is 0 once the basis is invariant.
	Level() float64
	// Grow adds one round of columns, aimed at the given level.
	Grow(ctx context.Context, goal float64) error
	// Frame returns the basis as it is, and the operator's A in it.
	Frame(ctx context.Context) (f equation.Frame, a dense.Mat, err error)
}

func newBasis(ctx context.Context, s System, floor float64) (basis, error) {
	if s.Op.Structure() != nil {
		b, err := modal.New(ctx, s.Op, modal.Demand{Steady: s.G, Floor: floor})
		return modes{b}, err
	}
	b, err := krylov.New(ctx, s.Op, s.G)
	if err != nil {
		return nil, err
	}
	s.Op.ReleaseMass()
	r := &rational{Basis: b, watch: b.Watch(krylov.Demand{Steady: b.Coordinates(s.G), Floor: floor})}
	r.survey, err = r.watch.Survey()
	return r, err
}

func wholeFrame(ctx context.Context, op *operator.Op, floor float64) (equation.Frame, dense.Mat, error) {
	if op.Structure() != nil {
		f, err := modal.Whole(ctx, op, floor)
		if err != nil {
			return nil, dense.Mat{}, err
		}
		return f, f.A, nil
	}
	f, err := equation.NewFullFrame(ctx, op)
	if err != nil {
		return nil, dense.Mat{}, err
	}
	return f, f.A, nil
}

func feedthrough(f equation.Frame, s System) dense.Mat {
	if structure, ok := f.(*modal.Frame); ok {
		return structure.Feedthrough(s.G, s.B)
	}
	return dense.New(s.G.Cols, s.B.Cols)
}

func roundWidth(size int) int { return max(48, size/4) }

// modes is the basis of a structure.
type modes struct{ *modal.Basis }

func (m modes) Grow(ctx context.Context, goal float64) error {
	return m.Basis.Grow(ctx, goal, roundWidth(m.Size()))
}

func (m modes) Frame(context.Context) (equation.Frame, dense.Mat, error) {
	f, err := m.Basis.Frame()
	if err != nil {
		return nil, dense.Mat{}, err
	}
	return f, f.A, nil
}

// rational is the basis of any pencil. The level of its survey falls about as the square of the error.
type rational struct {
	*krylov.Basis
	watch  *krylov.Watch
	survey *krylov.Survey
}

func (r *rational) Level() float64 {
	if r.Invariant() {
		return 0
	}
	return math.Sqrt(max(r.survey.Level, 1e-300))
}

func (r *rational) Grow(ctx context.Context, goal float64) error {
	size := r.Size()
	err := r.Basis.Grow(ctx, r.survey.Poles(goal*goal/2, roundWidth(size))...)
	if err == nil && r.Size() == size && !r.Invariant() {
		err = r.GrowAtInfinity(ctx)
	}
	if err == nil {
		r.survey, err = r.watch.Survey()
	}
	return err
}

func (r *rational) Frame(context.Context) (equation.Frame, dense.Mat, error) {
	return r.Basis, r.A(), nil
}
