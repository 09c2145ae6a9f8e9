package held

import (
	"context"
	"errors"
	"fmt"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/precise"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Continuous returns a continuous problem with the same steady cost-to-go. In the mean
// state z = (x + x⁺)/2, and with M = (I + Phi/2)⁻¹,
//
//	x⁺ − x = M Phi z + M B u,  x = M z − M B u/2,  x⁺ᵀY x⁺ − xᵀY x = 2zᵀY (x⁺ − x),
//
// and the left half-plane takes the place of the unit disc.
func (s *Step) Continuous() (*equation.Small, error) {
	k, m := s.B.Rows, s.B.Cols
	mean, ok := MeanState(s.Phi)
	if !ok {
		return nil, fmt.Errorf("%w: an undamped mode turns by half a period between two samples; change the sampling time", lorica.ErrSingular)
	}
	b := dense.Mul(mean, s.B)
	change := dense.VCat(dense.HCat(mean, b.Scaled(-0.5)), dense.Eye(k+m).RowRange(k, k+m))
	weight := dense.TCongruence(change, Weight(&equation.Small{W: s.W, S: s.S, R: s.R}))
	return newSmall(dense.Mul(mean, s.Phi), b, weight.Slice(0, k, 0, k), weight.Slice(0, k, k, k+m), weight.Slice(k, k+m, k, k+m))
}

// MeanState returns the M of [Step.Continuous], if there is one.
func MeanState(phi dense.Mat) (dense.Mat, bool) {
	half := phi.Scaled(0.5)
	half.AddDiag(1)
	lu, ok := dense.FactorLU(half)
	if !ok {
		return half, false
	}
	return lu.Inverse(), true
}

// Steady returns the stabilising solution of the discrete Riccati equation, and its input.
// guess and accurate are those of [Riccati]. A *cores.Obstacle names a rate, for the sampling time h.
func (s *Step) Steady(ctx context.Context, h float64, guess dense.Mat, accurate bool) (dense.Mat, Choice, error) {
	c, err := s.Continuous()
	if err != nil {
		return dense.Mat{}, Choice{}, err
	}
	y, err := Riccati(ctx, c, guess, accurate)
	if o := new(cores.Obstacle); errors.As(err, &o) {
		o.Value = cmplx.Log((2+o.Value)/(2-o.Value)) / complex(h, 0)
		if o.Cause == cores.Marginal || o.Cause == cores.Unreached && imag(o.Value) != 0 {
			err = fmt.Errorf("%w; or the sampling time is a multiple of half a mode's period, and another will do", err)
		}
	}
	if err != nil {
		return y, Choice{}, err
	}
	choice, err := s.Choose(y)
	return y, choice, err
}

// Riccati returns the stabilising solution of a continuous equation. Unless asked to be
// accurate it first tries what is quicker and may lose a few digits: Newton's method if guess
// is not empty, and doubling.
func Riccati(ctx context.Context, s *equation.Small, guess dense.Mat, accurate bool) (dense.Mat, error) {
	if !accurate {
		if y, ok := newton(ctx, s, guess); ok {
			return y, nil
		}
		a, w := s.WithoutCross()
		if y, ok := (direct.Small{A: a, B: s.B, Rinv: s.Rinv, W: w}).Double(ctx); ok {
			return y, nil
		}
	}
	sol, err := precise.Standard(s).Solve(ctx)
	return sol.X.Hi, err
}

// newton succeeds if a few steps from y have a stable loop, and the last is so short that
// its square is negligible.
func newton(ctx context.Context, s *equation.Small, y dense.Mat) (dense.Mat, bool) {
	const steps, near, short = 3, 0.1, 1e-5
	for i := 0; i < steps && !y.Empty(); i++ {
		kt := s.Gain(y)
		next, stable := direct.Small{A: dense.Sub(s.A, dense.MulT(s.B, kt)), W: s.Rate(y)}.Double(ctx)
		if !stable {
			break
		}
		change := cores.Ratio(next.Norm(), y.Norm())
		next.AddScaled(1, y)
		if y, change = next, max(change, cores.Ratio(dense.Sub(s.Gain(next), kt).Norm(), kt.Norm())); change > near {
			break
		} else if change <= short {
			return y, true
		}
	}
	return y, false
}
