package adi

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// residual is R·diag(signs)·Rᵀ, and the columns that were set aside because
// they had become too small to be worth solving for.
type residual struct {
	ranks *ranks.Group
	r     dense.Mat
	signs []float64 // every 1 comes before every −1
	gram  dense.Mat

	parked     []lowrank.Matrix
	parkedNorm float64
	// negligible is the squared length below which a column is set aside.
	negligible float64
	// spare is storage that is free between steps.
	spare *buffer
}

// newResidual factors w, whose L is orthonormal and whose D is diagonal. The
// columns that it ever sets aside have a norm of at most slack together.
func newResidual(ctx context.Context, op *operator.Op, w lowrank.Matrix, slack float64) (*residual, error) {
	var order []int
	res := &residual{ranks: op.Ranks, negligible: slack / float64(max(1, w.Rank()))}
	for _, sign := range []float64{1, -1} {
		for j := range w.Rank() {
			if w.D.At(j, j)*sign > 0 {
				order, res.signs = append(order, j), append(res.signs, sign)
			}
		}
	}
	lengths := make([]float64, len(order))
	for i, j := range order {
		lengths[i] = math.Sqrt(math.Abs(w.D.At(j, j)))
	}
	r := cores.Columns(w.L, order)
	r.ScaleCols(lengths)
	var err error
	if res.r, err = op.ConfineDual(ctx, r); err != nil {
		return nil, err
	}
	res.gram = dense.Diag(lengths)
	res.gram.ScaleCols(lengths)
	res.park()
	return res, nil
}

// active returns the part that the iteration works on. It shares R.
func (res *residual) active() lowrank.Matrix {
	return lowrank.Matrix{L: res.r, D: dense.Diag(res.signs)}
}

// whole returns a copy of the residual.
func (res *residual) whole() lowrank.Matrix {
	return lowrank.Sum(append(slices.Clip(res.parked), lowrank.Matrix{L: res.r.Clone(), D: dense.Diag(res.signs)})...)
}

// norm bounds the Frobenius norm, by ‖RSRᵀ‖² = tr (RᵀR S)² and its rounding error.
func (res *residual) norm() float64 {
	largest := res.gram.MaxAbs()
	if largest == 0 {
		return res.parkedNorm
	}
	signed, unsigned := 0.0, 0.0
	for i, si := range res.signs {
		for j, g := range res.gram.Row(i) {
			square := (g / largest) * (g / largest)
			signed, unsigned = signed+si*res.signs[j]*square, unsigned+square
		}
	}
	return res.parkedNorm + largest*math.Sqrt(max(signed, 0)+0x1p-48*unsigned)
}

// changed takes note of a new R. With rotate it also turns the columns of each
// sign orthogonal to one another, which shows how many still matter.
func (res *residual) changed(rotate bool) {
	res.measure()
	if k := len(res.signs); rotate && k > 1 && res.negligible > 0 && res.gram.Finite() {
		positive := k
		if i := slices.Index(res.signs, -1); i >= 0 {
			positive = i
		}
		rotation := dense.Eye(k)
		for _, group := range [][2]int{{0, positive}, {positive, k}} {
			from, to := group[0], group[1]
			if _, vectors, ok := dense.SymEig(res.gram.Slice(from, to, from, to)); ok {
				rotation.Slice(from, to, from, to).CopyFrom(vectors)
			}
		}
		gram := dense.TCongruence(rotation, res.gram)
		for j := range k {
			if gram.At(j, j) <= res.negligible {
				rotated := res.spare.shaped(res.r.Rows, k)
				dense.Gemm(false, false, 1, res.r, rotation, 0, rotated)
				res.r.CopyFrom(rotated)
				res.measure()
				break
			}
		}
	}
	res.park()
}

func (res *residual) measure() {
	dense.Gemm(true, false, 1, res.r, res.r, 0, res.gram)
	res.ranks.Sum(res.gram)
}

// park sets the negligible columns aside.
func (res *residual) park() {
	var kept, small []int
	var keptSigns, smallSigns []float64
	for j, sign := range res.signs {
		if length := res.gram.At(j, j); length <= res.negligible {
			small, smallSigns, res.parkedNorm = append(small, j), append(smallSigns, sign), res.parkedNorm+length
		} else {
			kept, keptSigns = append(kept, j), append(keptSigns, sign)
		}
	}
	if small == nil {
		return
	}
	res.parked = append(res.parked, lowrank.Matrix{L: cores.Columns(res.r, small), D: dense.Diag(smallSigns)})
	for i := range res.r.Rows {
		row := res.r.Row(i)
		for to, from := range kept {
			row[to] = row[from]
		}
	}
	res.r, res.signs, res.gram = res.r.ColRange(0, len(kept)), keptSigns, cores.Columns(cores.Columns(res.gram, kept).T(), kept)
}
