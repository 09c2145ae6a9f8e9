package equation

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// chooseUnits takes e, which is in the user's units, to natural ones.
func (e *Equation) chooseUnits(ctx context.Context, horizon float64) error {
	op := e.Op
	cost := operator.Cost{
		Steady: Root(e.W), Initial: Root(e.Start), Horizon: horizon,
		Inputs: Root(lowrank.Matrix{L: e.B, D: e.Rinv}),
	}
	if e.Wide != nil {
		cost.Steady, cost.Initial = e.Wide.steady, e.Wide.initial
	}
	if !e.S.Empty() {
		cost.Steady = dense.HCat(cost.Steady, Root(lowrank.Matrix{L: e.S, D: e.Rinv}))
	}
	if err := op.ChooseUnits(ctx, cost); err != nil {
		return err
	}
	if op.Scaled() {
		given := *e
		given.Op, e.given = op.Unscaled(), &given
	}
	e.B, e.S = op.ScaleInputs(e.B), op.ScaleDual(e.S)
	e.W.L, e.Start.L = op.ScaleDual(e.W.L), op.ScaleDual(e.Start.L)
	return nil
}

// Given returns e in the user's units, free of the rounding errors of scaling it.
// It serves for products and lifts.
func (e *Equation) Given() *Equation {
	if e.given == nil {
		return e
	}
	return e.given
}

// Root returns a G for which G Gᵀ is m, if that is semidefinite, and else bounds it.
// The units of L's columns do not matter.
func Root(m lowrank.Matrix) dense.Mat {
	scale, inverse, d := make([]float64, m.Rank()), make([]float64, m.Rank()), m.D.Clone()
	diagonal := true
	for i := range scale {
		for j, v := range d.Row(i) {
			diagonal = diagonal && (v == 0 || i == j)
		}
		if scale[i], inverse[i] = math.Sqrt(math.Abs(d.At(i, i))), 1; scale[i] > 0 {
			inverse[i] = 1 / scale[i]
		}
	}
	l := m.L.Clone()
	if diagonal {
		l.ScaleCols(scale)
		return l
	}
	d.ScaleRows(inverse)
	d.ScaleCols(inverse)
	root := lowrank.Truncate(d, lowrank.Tolerance{})
	sizes := make([]float64, root.Rank())
	for j := range sizes {
		sizes[j] = math.Sqrt(math.Abs(root.D.At(j, j)))
	}
	for i, v := range inverse {
		scale[i] = 1 / v
	}
	root.L.ScaleCols(sizes)
	root.L.ScaleRows(scale)
	return dense.Mul(l, root.L)
}
