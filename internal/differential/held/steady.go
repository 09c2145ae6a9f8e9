package held

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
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
func (s *Step) Steady(ctx context.Context) (dense.Mat, Choice, error) {
	c, err := s.Continuous()
	if err != nil {
		return dense.Mat{}, Choice{}, err
	}
	a, w := c.WithoutCross()
	y, err := direct.Riccati(ctx, a, c.B, c.Rinv, w)
	if err != nil {
		return y, Choice{}, err
	}
	choice, err := s.Choose(y)
	return y, choice, err
}
