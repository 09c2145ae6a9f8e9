package radau

import (
	"context"
	"errors"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// errRetry says that a step failed in a way that a shorter one may not.
var errRetry = errors.New("the stage equations have no usable solution")

// stageSolver solves the stage equations of a step of length h, with the pencil
// and the feedback's input and sensor frozen.
type stageSolver struct {
	op      *operator.Op
	h       float64
	adjoint bool
	// response holds, side by side, the solves with In for each column of the
	// tableau's basis, and observed is what the sensor sees of them.
	response, observed dense.Mat
}

func newStageSolver(ctx context.Context, op *operator.Op, in *Instant, h float64, adjoint bool) (*stageSolver, error) {
	s := &stageSolver{op: op, h: h, adjoint: adjoint}
	var shifts []complex128
	for k := range method().Rates {
		shifts = append(shifts, s.shift(k))
	}
	if err := op.Prepare(ctx, shifts...); err != nil {
		return nil, err
	}
	m := in.In.Cols
	s.response = dense.New(op.Dim(), Degree*m)
	if m == 0 {
		return s, nil
	}
	s.response.ColRange(0, m).CopyFrom(in.In)
	for k := 1; k < Degree; k += 2 {
		s.response.ColRange(k*m, (k+1)*m).CopyFrom(in.In)
	}
	if err := s.solveAll(ctx, s.response); err != nil {
		return nil, err
	}
	s.observed = in.Observe(s.response)
	return s, nil
}

// shift returns the p of the factorisation of A + pE that serves rate k.
func (s *stageSolver) shift(k int) complex128 {
	rate := method().Rates[k]
	if s.op.Traits().RealOnly {
		rate = complex(cmplx.Abs(rate), 0)
	}
	return -rate / complex(s.h, 0)
}

// solveAll solves in place with each rate's share of the columns of b.
func (s *stageSolver) solveAll(ctx context.Context, b dense.Mat) error {
	width := b.Cols / Degree
	part := func(k int) dense.Mat { return b.ColRange(k*width, (k+1)*width) }
	err := s.solve(ctx, 0, part(0), dense.Mat{})
	for k := 1; 2*k < Degree && err == nil; k++ {
		err = s.solve(ctx, k, part(2*k-1), part(2*k))
	}
	return err
}

// solve overwrites re + i·im with its product with (rates[k]/h·E − A)⁻¹.
func (s *stageSolver) solve(ctx context.Context, k int, re, im dense.Mat) error {
	f, err := s.op.Shifted(ctx, s.shift(k))
	if err != nil {
		return err
	}
	re.Scale(-1)
	im.Scale(-1)
	if k == 0 || f.Complex() {
		return f.InPlace(re, im, s.adjoint)
	}
	return s.solveByRealShift(f, method().Rates[k]/complex(s.h, 0), re, im)
}

// solveByRealShift solves (A − λE) x = b through M = A − γE, γ = |λ|, by
//
//	x ← (2γ M⁻¹(b + (λ − γ) E x) + (λ − γ) x) / (λ + γ),
//
// which contracts every stable mode by |λ − γ| / |λ + γ|, at most 0.56.
func (s *stageSolver) solveByRealShift(f *operator.Factor, rate complex128, re, im dense.Mat) error {
	gamma, width := complex(cmplx.Abs(rate), 0), re.Cols
	times := func(z complex128, x dense.Mat) dense.Mat {
		product := x.Scaled(real(z))
		product.ColRange(0, width).AddScaled(-imag(z), x.ColRange(width, 2*width))
		product.ColRange(width, 2*width).AddScaled(imag(z), x.ColRange(0, width))
		return product
	}
	mulE := s.op.E
	if s.adjoint {
		mulE = s.op.ET
	}
	b, x := dense.HCat(re, im), dense.New(re.Rows, 2*width)
	for range 100 {
		next := times(rate-gamma, mulE(x))
		next.AddScaled(1, b)
		if err := f.InPlace(next, dense.Mat{}, s.adjoint); err != nil {
			return err
		}
		next = times(2*gamma/(rate+gamma), next)
		next.AddScaled(1, times((rate-gamma)/(rate+gamma), x))
		change := dense.Sub(next, x).Norm()
		if x = next; change <= 1e-11*x.Norm() {
			re.CopyFrom(x.ColRange(0, width))
			im.CopyFrom(x.ColRange(width, 2*width))
			return nil
		}
	}
	return errRetry
}

// closed is a stageSolver with the gains of one step's stages.
type closed struct {
	*stageSolver
	instants    []*Instant
	capacitance *dense.LU
}

func (s *stageSolver) withGains(instants []*Instant) (closed, error) {
	c, m := closed{stageSolver: s, instants: instants}, s.response.Cols/Degree
	if m == 0 {
		return c, nil
	}
	loop := dense.Eye(Degree * m)
	for i, in := range instants {
		seen := dense.Mul(in.Gain, s.observed)
		for j := range Degree {
			for k, weight := range method().mix[i][j] {
				loop.Slice(i*m, (i+1)*m, j*m, (j+1)*m).AddScaled(weight, seen.ColRange(k*m, (k+1)*m))
			}
		}
	}
	var ok bool
	if c.capacitance, ok = dense.FactorLU(loop); !ok {
		return c, errRetry
	}
	return c, nil
}

// correction returns the change of the stages, one a column, that removes the
// given residuals.
func (c closed) correction(ctx context.Context, residuals dense.Mat) (dense.Mat, error) {
	tab := method()
	w := dense.MulT(residuals, tab.TInverse)
	if err := c.solveAll(ctx, w); err != nil {
		return w, err
	}
	change := dense.MulT(w, tab.T)
	if c.capacitance == nil {
		return change, nil
	}
	m := c.response.Cols / Degree
	v, seen := dense.New(Degree*m, 1), c.instants[middle].Observe(change)
	for i, in := range c.instants {
		dense.Gemm(false, false, -1, in.Gain, seen.ColRange(i, i+1), 0, v.RowRange(i*m, (i+1)*m))
	}
	c.capacitance.Solve(v, false)
	shares := dense.New(Degree*m, Degree)
	for i := range Degree {
		for j := range Degree {
			for k, weight := range tab.mix[i][j] {
				shares.Slice(k*m, (k+1)*m, i, i+1).AddScaled(weight, v.RowRange(j*m, (j+1)*m))
			}
		}
	}
	dense.Gemm(false, false, 1, c.response, shares, 1, change)
	return change, nil
}

// filter turns the defect of the solution at the step's start into an estimate of
// its error, by a solve with the closed loop at the real rate. It overwrites defect.
func (s *stageSolver) filter(ctx context.Context, in *Instant, defect dense.Mat) error {
	m := s.response.Cols / Degree
	if err := s.solve(ctx, 0, defect, dense.Mat{}); err != nil || m == 0 {
		return err
	}
	loop := dense.Mul(in.Gain, s.observed.ColRange(0, m))
	loop.AddDiag(1)
	lu, ok := dense.FactorLU(loop)
	if !ok {
		return errRetry
	}
	v := dense.Mul(in.Gain, in.Observe(defect))
	lu.Solve(v, false)
	dense.Gemm(false, false, -1, s.response.ColRange(0, m), v, 1, defect)
	return nil
}
