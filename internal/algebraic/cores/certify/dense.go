package certify

import (
	"cmp"
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Dense solves the job with full matrices.
func (j Job) Dense(ctx context.Context) (Answer, error) {
	core := new(direct.Core)
	x, err := core.Unfactored(ctx, j.Equation)
	if err != nil {
		return j.answer(j.Zero()), err
	}
	answer := j.answer(j.At(direct.Factored(x)))
	// This residual is all rounding error, and so is known only roughly.
	if !(answer.Relative <= j.Tol/4) {
		answer = j.polished(ctx, core, x.Full(), answer)
	}
	if answer.Stable = j.Quadratic(); !(answer.Relative <= j.Tol) {
		return answer, cmp.Or(ctx.Err(), j.roundingError(answer))
	}
	return answer, nil
}

// polished wins back the digits that factoring X, or taking an ill-conditioned E
// into the frame, has cost. It keeps X whole, as I·X·Iᵀ, and corrects it from
// residuals computed in higher precision. It returns best if that is better.
func (j Job) polished(ctx context.Context, core *direct.Core, x dense.Mat, best Answer) Answer {
	eye := dense.Eye(x.Rows)
	a, et := j.AT(eye, j.Op.ET(eye)).T(), j.Op.ET(eye)
	for step := 0; ; step++ {
		high, low := splitProduct(et, x)
		times := func(m dense.Mat) (product, rest dense.Mat) {
			product, rest = splitProduct(high, m)
			dense.Gemm(false, false, 1, low, m, 1, rest)
			return product, rest
		}
		// EᵀXA may be nearly skew, so its parts meet their transposes before each other.
		residual, rest := times(a)
		residual.Symmetrize()
		rest.Symmetrize()
		residual.AddScaled(1, rest)
		residual.Scale(2)
		exb, rest := times(j.B)
		exb.AddScaled(1, rest)
		residual.AddScaled(1, j.W.Full())
		residual.AddScaled(-1, dense.Congruence(exb, j.Rinv))
		state := cores.Result{
			X: lowrank.Matrix{L: eye, D: x}, Kt: dense.Mul(exb, j.Rinv),
			Residual: residual.Norm(), Remainder: lowrank.Matrix{L: eye, D: residual},
		}
		state.Residual = max(state.Residual, 8*j.roundOff(state, j.scale(state)))
		if answer := j.answer(state); answer.Relative < best.Relative {
			best = answer
		}
		if best.Relative <= j.Tol/4 || step == maxRefinements {
			return best
		}
		correction, err := core.Unfactored(ctx, j.Increment(state))
		if err != nil {
			return best
		}
		x = x.Clone()
		x.AddScaled(1, correction.Full())
	}
}

// splitProduct returns a·b as an exact leading part and a rest some 2²⁰ times
// smaller. The leading parts of the factors have so few bits, on a common scale
// along each row of a and each column of b, that their product has no rounding error.
func splitProduct(a, b dense.Mat) (high, low dense.Mat) {
	bits := (52 - math.Ilogb(float64(a.Cols))) / 2
	aHigh, bHigh := leadingBits(a, bits), leadingBits(b.T(), bits).T()
	low = dense.Mul(dense.Sub(a, aHigh), b)
	dense.Gemm(false, false, 1, aHigh, dense.Sub(b, bHigh), 1, low)
	return dense.Mul(aHigh, bHigh), low
}

func leadingBits(m dense.Mat, bits int) dense.Mat {
	m = m.Clone()
	for i := range m.Rows {
		_, exponent := math.Frexp(m.RowRange(i, i+1).MaxAbs())
		row := m.Row(i)
		for k, v := range row {
			row[k] = math.Ldexp(math.Trunc(math.Ldexp(v, bits-exponent)), exponent-bits)
		}
	}
	return m
}
