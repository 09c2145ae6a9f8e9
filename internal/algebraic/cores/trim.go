package cores

import (
	"cmp"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Trim drops columns of x, whose D is diagonal, while that changes the residual
// by at most budget. A term d·l·lᵀ changes it by at most 2|d|·‖Âᵀl‖·‖Eᵀl‖, with the
// closed loop's Â, which spares smooth columns the norm of A.
func (e Equation) Trim(x lowrank.Matrix, budget float64) lowrank.Matrix {
	loop := e.Closed(e.Gain(x))
	effects := make([]float64, 0, x.Rank())
	const panel = 32
	for from := 0; from < x.Rank(); from += panel {
		l := x.L.ColRange(from, min(from+panel, x.Rank()))
		el := e.Op.ET(l)
		lengths := el.ColNorms()
		for j, length := range loop.AT(l, el).ColNorms() {
			effects = append(effects, 2*math.Abs(x.D.At(from+j, from+j))*length*lengths[j])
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
