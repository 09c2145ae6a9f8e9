package equation

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// FullFrame is a Frame that spans every state.
type FullFrame struct {
	V, U, T dense.Mat
	// A is VᵀA T. It is exactly symmetric if the pencil is, with E positive definite.
	A  dense.Mat
	op *operator.Op
}

// Primal implements Frame.
func (f *FullFrame) Primal(c dense.Mat) dense.Mat { return dense.Mul(f.V, c) }

// Dual implements Frame.
func (f *FullFrame) Dual(c dense.Mat) dense.Mat { return dense.Mul(f.U, c) }

// Coordinates implements Frame.
func (f *FullFrame) Coordinates(g dense.Mat) dense.Mat { return dense.TMul(f.T, g) }

// Inputs implements Frame.
func (f *FullFrame) Inputs(b dense.Mat) dense.Mat { return dense.TMul(f.V, b) }

// Metric implements Frame.
func (f *FullFrame) Metric() Metric { return ExactMetric(f.op, f.V, f.U) }

// Dense returns the whole equation in standard form.
func (e *Equation) Dense(ctx context.Context) (*Small, *FullFrame, error) {
	f, err := NewFullFrame(ctx, e.Op)
	if err != nil {
		return nil, nil, err
	}
	return e.Project(f, f.A), f, nil
}

// Again returns s, the projection of e on f, with an A whose rounding errors are
// others: the first A plus what it misses of AᵀV = U Aᵀ, found from rescaled bases.
// The difference of their solutions measures the error of the standard form.
func (f *FullFrame) Again(ctx context.Context, s *Small) (*Small, error) {
	const factor = 1.2345
	v := f.V.Scaled(factor)
	missed := f.op.AT(v)
	u := f.op.ET(v)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	dense.Gemm(false, true, -1, u, f.A, 1, missed)
	again := *s
	again.A = f.A.Clone()
	dense.Gemm(true, false, 1/factor, missed, f.T, 1, again.A)
	return &again, ctx.Err()
}

// CheckDense refuses a pencil that is too large for a frame of all its states.
func CheckDense(op *operator.Op) error {
	const remedy = "use a low-rank solver"
	n := float64(op.Dim())
	if op.Order() > MaxDense {
		return fmt.Errorf("%w: the dense solver takes at most %d states, not %d; %s", lorica.ErrTooLarge, MaxDense, op.Order(), remedy)
	}
	return memory.Check(8*n*(6*n+24*float64(op.Order())), "the dense solver", remedy)
}

// NewFullFrame returns a frame with VᵀEV = I and T = V if E is symmetric
// positive definite, and otherwise with T = U orthonormal.
func NewFullFrame(ctx context.Context, op *operator.Op) (*FullFrame, error) {
	if err := op.Ranks.Refuse("the dense solver"); err != nil {
		return nil, err
	}
	if err := CheckDense(op); err != nil {
		return nil, err
	}
	u, err := dualBasis(ctx, op)
	if err != nil {
		return nil, err
	}
	f := &FullFrame{op: op}
	definite := false
	if op.Traits().SymmetricE {
		if definite, err = f.orthonormalInE(ctx, op, u); err != nil {
			return nil, err
		}
	}
	if !definite {
		if f.V, err = op.SolveET(ctx, u); err != nil {
			return nil, err
		}
		f.U, f.T = u, u
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f.A = dense.TMul(op.AT(f.V), f.T)
	if definite && op.Symmetric() {
		f.A.Symmetrize()
	}
	return f, ctx.Err()
}

// dualBasis returns an orthonormal basis of the dual subspace.
func dualBasis(ctx context.Context, op *operator.Op) (dense.Mat, error) {
	u, err := op.ConfineDual(ctx, dense.Eye(op.Dim()))
	if err != nil || !op.Constrained() {
		return u, err
	}
	// The nonzero singular values of a projector are at least 1.
	if u, _ = dense.PivotedQR(u, 1e-3); u.Cols < op.Order() {
		return u, fmt.Errorf("%w: the constraints leave %d states, not %d", lorica.ErrSingular, u.Cols, op.Order())
	}
	return u.ColRange(0, op.Order()), nil
}

// orthonormalInE sets the bases and reports true if E is positive definite.
func (f *FullFrame) orthonormalInE(ctx context.Context, op *operator.Op, u dense.Mat) (bool, error) {
	v := dense.Eye(op.Dim())
	if op.Constrained() {
		solved, err := op.SolveET(ctx, u)
		if err != nil {
			return false, err
		}
		v, _ = dense.QR(solved)
		if v, err = op.Confine(ctx, v); err != nil {
			return false, err
		}
	}
	l, ok := dense.Cholesky(dense.TMul(v, op.ET(v)))
	if !ok {
		return false, nil
	}
	dense.SolveRight(dense.Triangle{Trans: true}, l, v)
	f.V, f.T, f.U = v, v, l
	if op.Constrained() {
		f.U = op.ET(v)
	}
	return true, nil
}
