package equation

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// fold takes the weights to working coordinates. There y = Ĉx + D̂u and
// Sᵀx = Ŝᵀx + F u, so the cost yᵀQy + 2xᵀSu + uᵀRu has
//
//	S ← Ŝ + ĈᵀQD̂,  R ← R + D̂ᵀQD̂ + F + Fᵀ.
func (w *weights) fold(ctx context.Context, op *operator.Op, kind Kind) (*Equation, error) {
	if op.Form() == lorica.Filter {
		op.Drive(w.w.L)
	} else {
		op.Drive(w.b)
	}
	b, g, feed, err := op.Reduce(ctx, w.b, dense.HCat(w.w.L, w.s, w.terminal.L))
	if err != nil {
		return nil, err
	}
	q, terminal := w.w.Rank(), w.w.Rank()+w.s.Cols
	e := &Equation{
		Op: op, B: b, R: w.r, D: w.d, Outputs: w.outputs,
		W:     lowrank.Matrix{L: g.ColRange(0, q), D: w.w.D},
		Start: lowrank.Matrix{L: g.ColRange(terminal, g.Cols), D: w.terminal.D},
	}
	// An input at pinned unknowns ends with the horizon, and so has no terminal cost.
	if feed.RowRange(terminal, g.Cols).MaxAbs() > 0 && len(op.Pins().Unknowns) == 0 {
		return nil, check.One("Cf", "weighs algebraic variables that follow the input at once, "+
			"so the terminal cost is not a function of the state; weigh differential variables only")
	}
	if w.initial.Rank() > 0 {
		l, err := op.Restrict(ctx, w.initial.L)
		if err != nil {
			return nil, err
		}
		e.Start = lowrank.Matrix{L: op.ET(l), D: w.initial.D}
	}

	e.D.AddScaled(1, feed.RowRange(0, q))
	e.R.AddScaled(1, dense.TCongruence(e.D, e.W.D))
	e.S = dense.Mul(e.W.L, dense.Mul(e.W.D, e.D))
	if w.s.Cols > 0 {
		e.S.AddScaled(1, g.ColRange(q, terminal))
		e.R.AddScaled(2, feed.RowRange(q, terminal))
		e.R.Symmetrize()
	}
	if op.Ranks.MaxAbs(e.S) == 0 {
		e.S = dense.New(op.Dim(), 0)
	}
	var problem string
	if e.Rinv, problem = invert(e.R, kind == Regulator); problem != "" {
		if e.D.MaxAbs() > 0 {
			problem += ", with the feedthrough's share DᵀQD added"
		}
		return nil, check.One("R", problem)
	}
	return e, nil
}

// invert returns R⁻¹, or what is wrong with R. It judges R with its rows scaled
// alike, so the units of the inputs do not matter.
func invert(r dense.Mat, definite bool) (inverse dense.Mat, problem string) {
	if r.Empty() {
		return r, ""
	}
	scale := make([]float64, r.Rows)
	for i := range scale {
		size := math.Abs(r.At(i, i))
		if !definite || size == 0 {
			size = r.RowRange(i, i+1).MaxAbs()
		}
		if scale[i] = 1; size > 0 {
			scale[i] = 1 / math.Sqrt(size)
		}
	}
	scaled := r.Clone()
	scaled.ScaleRows(scale)
	scaled.ScaleCols(scale)
	if !scaled.Finite() {
		return r, "overflows"
	}
	values, ok := dense.SymEigValues(scaled)
	floor := 1e-14 * dense.Wrap(1, len(values), values).MaxAbs()
	if !definite { // the steady solvers can invert in doubled precision
		floor /= 10
	}
	if definite && (!ok || values[0] <= floor) {
		smallest, _ := dense.SymEigValues(r)
		return r, fmt.Sprintf("is not positive definite: its smallest eigenvalue is %.3g", smallest[0])
	}
	lu, regular := dense.FactorLU(scaled)
	for _, v := range values {
		regular = regular && math.Abs(v) > floor
	}
	if !regular {
		return r, "is singular"
	}
	inverse = lu.Inverse()
	inverse.ScaleRows(scale)
	inverse.ScaleCols(scale)
	inverse.Symmetrize()
	return inverse, ""
}
