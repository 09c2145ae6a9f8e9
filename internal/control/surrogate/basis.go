package surrogate

import (
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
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
		b, err := modal.New(ctx, op, modal.Demand{Steady: g, Floor: floor, Soft: floor == 0})
		return modes{b}, 1, err
	}
	basis, err = new(galerkin.Core).NewKrylov(ctx, cores.Equation{Op: op, W: lowrank.Matrix{L: g, D: dense.Eye(g.Cols)}, Shift: floor / 2})
	op.ReleaseMass()
	return basis, 0.75, err
}

// clearOfRigid returns a floor just below the first elastic mode of a free structure, and 0
// for any other. It gives the rigid modes coordinates of the others' size.
func clearOfRigid(f *modal.Frame) float64 {
	rigid, _ := f.Rigid()
	if rigid.Cols == 0 || 2*rigid.Cols >= f.A.Rows {
		return 0
	}
	values, ok := schur.Eigenvalues(f.A)
	if !ok {
		return 0
	}
	slices.SortFunc(values, bySize)
	return cmplx.Abs(values[2*rigid.Cols]) / 10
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
		if floor = clearOfRigid(f); floor > 0 {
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
	if m.Ringing(600) {
		return fmt.Errorf("%w: the fast modes of the structure have too little damping for a basis to hold its response; give them some, as by a multiple of K",
			lorica.ErrNoConvergence)
	}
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
