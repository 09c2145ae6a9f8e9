package adi

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// step takes the step, or the pair of steps, with the operator's shift q. If it
// fails the iterate is unchanged.
//
// With the residual R S Rᵀ, solve (Â + pE)ᵀV = R, and let Z be V, or [Re V, Im V]
// for a pair. Then ÂᵀZ = R H − EᵀZ Λ, where H = I and Λ = p, or H = [I 0] and Λ
// is the real 2×2 form of p. If
//
//	ΛᵀY⁻¹ + Y⁻¹Λ + HᵀS H + ZᵀB Rinv BᵀZ = 0,
//
// adding Z Y Zᵀ to X leaves a residual of the same form with R + EᵀZ Y HᵀS for R.
// That is RADI, and without the quadratic term it is ADI.
func (it *iteration) step(ctx context.Context, q complex128) error {
	solver, err := it.solver(ctx, q)
	if err != nil {
		return err
	}
	p, res := q+complex(it.eq.Shift, 0), it.residual
	n, k, blocks := res.r.Rows, res.r.Cols, parts(p)
	z := it.z.shaped(n, blocks*k)
	z.ColRange(0, k).CopyFrom(res.r)
	z.ColRange(k, z.Cols).Zero()
	if err := solver.InPlaceT(z.ColRange(0, k), z.ColRange(k, z.Cols)); err != nil {
		return err
	}
	for b := range blocks {
		it.Shifts.Record(z.ColRange(b*k, (b+1)*k))
	}
	ez := it.ez.shaped(n, z.Cols)
	if it.eq.Quadratic() {
		err = it.riccatiUpdate(p, z, ez)
	} else {
		it.lyapunovUpdate(p, z, ez)
	}
	if err != nil {
		return err
	}
	it.steps, it.taken = it.steps+blocks, append(it.taken, q)
	res.changed(blocks == 2 || it.steps%2 == 0)
	return nil
}

// solver returns the closed loop's solver for q, a kept one while the feedback
// has not changed.
func (it *iteration) solver(ctx context.Context, q complex128) (*operator.Closed, error) {
	factor, err := it.eq.Op.Shifted(ctx, q)
	if err != nil {
		return nil, err
	}
	for _, s := range it.solvers {
		if s.factor == factor {
			return s.closed, nil
		}
	}
	closed, err := factor.WithFeedback(it.eq.B, it.eq.Kt)
	if err == nil && !it.eq.Kt.Empty() {
		// Holding more would also hold factorisations that the operator has let go.
		keep := min(16, len(it.eq.Op.Kept()))
		it.solvers = append(it.solvers[max(0, len(it.solvers)+1-keep):], keptSolver{factor, closed})
	}
	return closed, err
}

type keptSolver struct {
	factor *operator.Factor
	closed *operator.Closed
}

// parts returns the number of steps that p stands for.
func parts(p complex128) int {
	if imag(p) != 0 {
		return 2
	}
	return 1
}

// realColumns turns the parts of V into columns on which the Y of a Lyapunov
// equation is a multiple of S, and returns that multiple. For a pair, with
// δ = Re p/Im p, they are Re V + δ Im V and √(1 + δ²) Im V.
func realColumns(p complex128, re, im dense.Mat) float64 {
	if imag(p) == 0 {
		return -2 * real(p)
	}
	delta := real(p) / imag(p)
	re.AddScaled(delta, im)
	im.Scale(math.Hypot(1, delta))
	return -4 * real(p)
}

// lyapunovUpdate is the step with Y in closed form.
func (it *iteration) lyapunovUpdate(p complex128, z, ez dense.Mat) {
	res, k := it.residual, it.residual.r.Cols
	weight := realColumns(p, z.ColRange(0, k), z.ColRange(k, z.Cols))
	it.eq.Op.ETTo(ez.ColRange(0, k), z.ColRange(0, k))
	res.r.AddScaled(weight, ez.ColRange(0, k))
	y := make([]float64, z.Cols)
	for j := range y {
		y[j] = weight * res.signs[j%k]
	}
	it.add(lowrank.Matrix{L: z, D: dense.Diag(y)})
}

func (it *iteration) riccatiUpdate(p complex128, z, ez dense.Mat) error {
	res, k := it.residual, it.residual.r.Cols
	zb := it.eq.Op.Ranks.TMul(z, it.eq.B)
	m := dense.Congruence(zb, it.eq.Rinv)
	m.Slice(0, k, 0, k).AddScaled(1, dense.Diag(res.signs))
	lu, ok := dense.FactorLU(shiftLyapunov(p, m))
	var y dense.Mat
	if ok {
		y = lu.Inverse()
		y.Symmetrize()
	}
	if !ok || !y.Finite() {
		return fmt.Errorf("%w: RADI broke down at the shift %.4g; use the adi solver", lorica.ErrSingular, p)
	}
	it.eq.Op.ETTo(ez, z)
	update := y.ColRange(0, k).Clone()
	update.ScaleCols(res.signs)
	dense.Gemm(false, false, 1, ez, update, 1, res.r)
	gain := dense.Mul(y, dense.Mul(zb, it.eq.Rinv))
	dense.Gemm(false, false, 1, ez, gain, 1, it.kt)
	dense.Gemm(false, false, 1, ez, gain, 1, it.eq.Kt)
	it.solvers = nil
	it.add(lowrank.Matrix{L: z, D: y})
	return nil
}

// shiftLyapunov solves ΛᵀP + PΛ + m = 0 for Λ = p·I, or [a b; −b a] ⊗ I if p = a + ib.
func shiftLyapunov(p complex128, m dense.Mat) dense.Mat {
	a, b := real(p), imag(p)
	if b == 0 {
		return m.Scaled(-0.5 / a)
	}
	k, out := m.Rows/2, dense.New(m.Rows, m.Rows)
	for i := range k {
		for j := range k {
			m11, m12, m21, m22 := m.At(i, j), m.At(i, k+j), m.At(k+i, j), m.At(k+i, k+j)
			sum, skew := -(m11+m22)/(4*a), -(m12-m21)/(4*a)
			rest := -complex(m11-m22, m12+m21) / (4 * p)
			out.Set(i, j, sum+real(rest))
			out.Set(k+i, k+j, sum-real(rest))
			out.Set(i, k+j, imag(rest)+skew)
			out.Set(k+i, j, imag(rest)-skew)
		}
	}
	return out
}

// buffer is storage that outlives a step.
type buffer []float64

func (b *buffer) shaped(rows, cols int) dense.Mat {
	if len(*b) < rows*cols {
		*b = make([]float64, rows*cols)
	}
	return dense.Wrap(rows, cols, (*b)[:rows*cols])
}
