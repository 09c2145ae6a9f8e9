package surrogate

import (
	"context"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/algebraic/modal/stationary"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/schur"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// newBasis returns the basis of the dual columns g that suits op, and the power of its
// level to which the error of a response is about proportional.
func newBasis(ctx context.Context, op *operator.Op, g dense.Mat, floor float64) (basis galerkin.Basis, power float64, err error) {
	if op.Structure() != nil {
		basis, err = newModes(ctx, op, modal.Demand{Steady: g, Floor: floor, Soft: floor == 0})
		return basis, 1, err
	}
	basis, err = new(galerkin.Core).NewKrylov(ctx, cores.Equation{Op: op, W: lowrank.Matrix{L: g, D: dense.Eye(g.Cols)}, Shift: floor / 2})
	op.ReleaseMass()
	return basis, 0.75, err
}

// clearOfRigid returns a floor just below the first elastic mode of a free structure, and 0
// for any other. Nearer to zero the response of a rigid body would drown the rest. known is
// false if f has only rigid modes.
func clearOfRigid(f *modal.Frame) (floor float64, known bool) {
	rigid, _ := f.Rigid()
	if rigid.Cols == 0 {
		return 0, true
	}
	values, _ := schur.Eigenvalues(f.A)
	if len(values) <= 2*rigid.Cols {
		return 0, false
	}
	slices.SortFunc(values, bySize)
	return cmplx.Abs(values[2*rigid.Cols]) / 10, true
}

func newModes(ctx context.Context, op *operator.Op, d modal.Demand) (modes, error) {
	b, err := modal.New(ctx, op, d)
	for known := d.Floor > 0; err == nil && !known; {
		var f *modal.Frame
		if f, err = b.Frame(); err != nil {
			break
		}
		if d.Floor, known = clearOfRigid(f); d.Floor > 0 {
			b, err = modal.New(ctx, op, d)
		} else if known = known || b.Invariant(); !known {
			err = modes{b}.Grow(ctx, 0)
		}
	}
	return modes{b}, err
}

func wholeFrame(ctx context.Context, op *operator.Op, floor float64) (equation.Frame, dense.Mat, error) {
	if s := op.Structure(); s == nil || s.Ordinary() {
		f, err := equation.NewFullFrame(ctx, op)
		if err != nil {
			return nil, dense.Mat{}, err
		}
		return f, f.A, nil
	}
	f, err := modal.Whole(ctx, op, floor)
	if err == nil && floor == 0 {
		if floor, _ = clearOfRigid(f); floor > 0 {
			f, err = modal.Whole(ctx, op, floor)
		}
	}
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

// modes is the basis of a structure.
type modes struct{ *modal.Basis }

func (m modes) Grow(ctx context.Context, goal float64) error {
	return m.Basis.Grow(ctx, goal, max(48, m.Size()/4))
}

func (m modes) Frame(context.Context) (equation.Frame, dense.Mat, error) {
	f, err := m.Basis.Frame()
	if err != nil {
		return nil, dense.Mat{}, err
	}
	return f, f.A, nil
}

// HiddenRigid is stationary.HiddenRigid if s stands for a structure, and otherwise nil.
func (s *Surrogate) HiddenRigid(b, g dense.Mat) error {
	if structure, ok := s.Frame.(*modal.Frame); ok {
		return stationary.HiddenRigid(structure, b, g)
	}
	return nil
}
