package timeline

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Dense is a Timeline in standard form. Its Y stands for X = V Y Vᵀ, or with
// equation.InnerMass for EᵀXE = U Y Uᵀ, where V and U are those of time 0.
type Dense struct {
	line   *Timeline
	first  *equation.FullFrame
	recent recent[Standard]
}

// Standard is the equation at one time, in standard form, and what its
// coordinates mean.
type Standard struct {
	Equation *equation.Equation
	Small    *equation.Small
	Frame    *equation.FullFrame
}

// Dense returns l in standard form.
func (l *Timeline) Dense(ctx context.Context) (*Dense, error) {
	frame, err := equation.NewFullFrame(ctx, l.First.Op)
	return &Dense{line: l, first: frame}, err
}

// At returns the equation at t. Times with the same Op share a frame.
func (d *Dense) At(ctx context.Context, t float64) (Standard, error) {
	return d.recent.get(t, func() (Standard, error) {
		eq, err := d.line.At(ctx, t)
		if err != nil {
			return Standard{}, err
		}
		frame, err := d.frame(ctx, eq.Op)
		if err != nil {
			return Standard{}, atTime(ctx, t, err)
		}
		return Standard{eq, eq.Project(frame, frame.A), frame}, nil
	})
}

// Small is At for the equation alone.
func (d *Dense) Small(ctx context.Context, t float64) (*equation.Small, error) {
	s, err := d.At(ctx, t)
	return s.Small, err
}

func (d *Dense) frame(ctx context.Context, op *operator.Op) (*equation.FullFrame, error) {
	if op == d.line.First.Op {
		return d.first, nil
	}
	for _, e := range d.recent {
		if e.value.Equation.Op == op {
			return e.value.Frame, nil
		}
	}
	f := *d.first
	if d.line.Mass != equation.FixedMass {
		if err := d.followMass(ctx, op, &f); err != nil {
			return nil, err
		}
	}
	f.A = dense.TMul(op.AT(f.V), f.T)
	if d.line.Mass == equation.FixedMass && op.Symmetric() && &f.T.Data[0] == &f.V.Data[0] {
		f.A.Symmetrize()
	}
	return &f, nil
}

// followMass moves f to the E of op, so that again U = EᵀV and TᵀU = I.
func (d *Dense) followMass(ctx context.Context, op *operator.Op, f *equation.FullFrame) (err error) {
	if d.line.Mass == equation.InnerMass {
		if f.V, err = op.SolveET(ctx, f.U); err != nil || !op.Constrained() {
			return err
		}
	}
	f.U = op.ET(f.V)
	lu, ok := dense.FactorLU(dense.TMul(f.T, f.U))
	if !ok {
		return fmt.Errorf("%w: E is singular", lorica.ErrSingular)
	}
	transposed := f.T.T()
	lu.Solve(transposed, false)
	f.T = transposed.T()
	return nil
}
