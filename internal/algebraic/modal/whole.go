package modal

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

var errOverflow = fmt.Errorf("%w: the responses of the structure overflow; choose units that bring its entries nearer to 1", lorica.ErrNoConvergence)

// Whole returns the frame of all the modes, for an operator that has a Structure.
// floor is as in a Demand.
func Whole(ctx context.Context, op *operator.Op, floor float64) (*Frame, error) {
	if err := equation.CheckDense(op); err != nil {
		return nil, err
	}
	v, _, err := newSpace(ctx, op, floor)
	if err != nil {
		return nil, err
	}
	unit := v.s.Diagonal(v.top)
	for i, d := range unit {
		unit[i] = 1 / math.Sqrt(d)
	}
	v.store, v.size = dense.Diag(unit), v.s.Freedom()
	if v.s.G.Rows > 0 {
		normals := v.s.G.Dense().T()
		normals.ScaleRows(unit)
		q, _ := dense.QR(dense.HCat(normals, dense.Eye(len(unit))))
		v.store = q.ColRange(normals.Cols, q.Cols)
		v.store.ScaleRows(unit)
	}
	// The first modes are orthonormal only to ε times the condition of K. On them
	// nothing cancels, so the second are right.
	v.project()
	if err := v.rotate(); err != nil {
		return nil, err
	}
	v.energy = dense.Mat{}
	v.findSlowest(dense.Mat{Rows: v.size, Cols: 1, Stride: v.mass.Stride + 1, Data: v.mass.Data}.Clone().Data)
	if v.project(); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return v.frame()
}

// Dense is eq.Dense, on the modes if the pencil is a structure or has other waves.
func Dense(ctx context.Context, eq *equation.Equation, floor float64) (*equation.Small, equation.Frame, error) {
	if s := eq.Op.Structure(); s == nil || s.Ordinary() {
		f, err := equation.NewFullFrame(ctx, eq.Op)
		if err != nil {
			return nil, nil, err
		}
		if !eq.Op.Symmetric() {
			f = onWaves(f, floor)
		}
		return eq.Project(f, f.A), f, nil
	}
	f, err := Whole(ctx, eq.Op, floor)
	if err != nil {
		return nil, nil, err
	}
	return f.Project(eq), f, nil
}
