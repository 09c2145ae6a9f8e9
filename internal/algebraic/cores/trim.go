package cores

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Trim drops columns of x, whose D is diagonal, while that changes the residual
// by at most budget. A term d·l·lᵀ changes it by at most 2|d|·‖Âᵀl‖·‖Eᵀl‖, with the
// closed loop's Â, which spares smooth columns the norm of A. With an Accuracy it
// also changes K, or X if there is no K, by at most a tenth of that, and so the
// relative residual in the user's units.
func (e Equation) Trim(x lowrank.Matrix, budget float64) lowrank.Matrix {
	loop, ranks := e.Closed(e.Gain(x)), e.Op.Ranks
	usersBudget := 0.0
	if e.Accuracy > 0 && e.Op.Scaled() {
		usersBudget = 0.1 * e.Accuracy * lowrank.Matrix{L: e.Op.UserDual(e.W.L), D: e.W.D}.NormOver(ranks)
	}
	effects := make([]float64, 0, x.Rank())
	for from := 0; from < x.Rank(); from += panel {
		l := x.L.ColRange(from, min(from+panel, x.Rank()))
		el := e.Op.ET(l)
		al := loop.AT(l, el)
		sizes := floats.MulTo(make([]float64, l.Cols), ranks.ColNorms(el), ranks.ColNorms(al))
		if usersBudget > 0 {
			lengths := ranks.ColNorms(e.Op.UserDual(el))
			for j, length := range ranks.ColNorms(e.Op.UserDual(al)) {
				sizes[j] = max(sizes[j], length*lengths[j]*budget/usersBudget)
			}
		}
		for j, size := range sizes {
			effects = append(effects, 2*math.Abs(x.D.At(from+j, from+j))*size)
		}
	}
	if e.Accuracy > 0 {
		for j, share := range e.shares(x, loop.Kt) {
			effects[j] = max(effects[j], budget*share/(0.1*e.Accuracy))
		}
	}
	kept := make([]int, x.Rank())
	for j := range kept {
		kept[j] = j
	}
	slices.SortStableFunc(kept, func(i, j int) int { return cmp.Compare(effects[i], effects[j]) })
	for len(kept) > 0 && effects[kept[0]] <= budget {
		budget, kept = budget-effects[kept[0]], kept[1:]
	}
	slices.Sort(kept)
	return lowrank.Matrix{L: Columns(x.L, kept), D: Columns(Columns(x.D, kept).T(), kept)}
}

// panel is the number of columns that are worked on at a time.
const panel = 32

// shares returns the size of each term of x relative to K, or to X if there is no
// K. It is the larger of those in working coordinates and in the user's.
func (e Equation) shares(x lowrank.Matrix, kt dense.Mat) []float64 {
	var sizes [2][]float64
	for from := 0; from < x.Rank(); from += panel {
		l := x.L.ColRange(from, min(from+panel, x.Rank()))
		var inputs []float64
		lift := e.Op.UserPrimal
		if e.Quadratic() {
			inputs, l, lift = dense.Mul(e.Rinv, e.Op.Ranks.TMul(e.B, l)).ColNorms(), e.Op.ET(l), e.Op.UserDual
		}
		for k, columns := range []dense.Mat{l, lift(l)} {
			for j, length := range e.Op.Ranks.ColNorms(columns) {
				other := length
				if e.Quadratic() {
					other = inputs[j]
				}
				sizes[k] = append(sizes[k], math.Abs(x.D.At(from+j, from+j))*length*other)
			}
		}
	}
	wholes := [2]float64{floats.Norm(sizes[0], 2), floats.Norm(sizes[1], 2)}
	if e.Quadratic() {
		wholes = [2]float64{e.Op.Ranks.Norm(kt), e.Op.Ranks.Norm(e.Op.UserDual(kt))}
	}
	for j := range sizes[0] {
		sizes[0][j] = max(Ratio(sizes[0][j], wholes[0]), Ratio(sizes[1][j], wholes[1]))
	}
	return sizes[0]
}

// RoundingLevel returns the size of the errors of evaluating the residual at x.
// Those of Aᵀl go by the terms of that product, which a rough vector shows.
func (e Equation) RoundingLevel(x lowrank.Matrix) float64 {
	weights := make([]float64, x.Rank())
	lengths := dense.Wrap(x.Rank(), 1, e.Op.Ranks.ColNorms(x.L))
	for j := range weights {
		column := x.D.ColRange(j, j+1).Clone()
		column.ScaleRows(lengths.Data)
		weights[j] = column.Norm()
	}
	// Entry i of rough is about the length of row i of X.
	rough, scaled := Random(e.Op, 1, 5), make([]float64, x.Rank())
	for i := range rough.Data {
		rough.Data[i] *= floats.Norm(floats.MulTo(scaled, x.L.Row(i), weights), 2)
	}
	unit, g := Random(e.Op, 1, 6), e.Op.Ranks
	mass := Ratio(g.Norm(e.Op.ET(unit)), g.Norm(unit))
	return Eps * (e.W.NormOver(g) + 2*mass*g.Norm(e.Closed(e.Gain(x)).AT(rough, e.Op.ET(rough))))
}

// Vanishes reports whether the gain kt of x is all cancellation.
func (e Equation) Vanishes(x lowrank.Matrix, kt dense.Mat) bool {
	b := dense.Mul(e.B, e.Rinv)
	rough := Random(e.Op, 2, 9)
	for i := range b.Rows {
		rough.RowRange(i, i+1).Scale(b.RowRange(i, i+1).Norm())
	}
	g := e.Op.Ranks
	image := func(v dense.Mat) float64 { return g.Norm(e.Op.ET(x.MulOver(g, v))) }
	return g.Norm(kt) < 1e3*Eps*image(rough) || g.Norm(kt) < 4*Eps*g.Norm(b)*image(Random(e.Op, 1, 9))
}

// Columns returns a copy of the picked columns of m.
func Columns(m dense.Mat, picked []int) dense.Mat {
	out := dense.New(m.Rows, len(picked))
	for i := range m.Rows {
		from, to := m.Row(i), out.Row(i)
		for k, j := range picked {
			to[k] = from[j]
		}
	}
	return out
}
