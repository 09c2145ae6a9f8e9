package lqr

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/check"
	"github.com/lorica-go/lorica/internal/evolve"
	"github.com/lorica-go/lorica/ldlt"
)

// Solution is K(t) and X(t). Its methods are safe for concurrent use.
type Solution struct {
	// Times are the output times, rising to the horizon.
	Times []float64
	Stats integrators.Stats

	result  *evolve.Result
	horizon float64
}

// Gain returns K at Times[i], or nil if i is out of range.
func (s *Solution) Gain(i int) *mat.Dense { return s.result.Gain(s.result.Len() - 1 - i) }

// GainTo is Gain into dst, which is empty or m×n.
func (s *Solution) GainTo(dst *mat.Dense, i int) error {
	return s.result.GainTo(dst, s.result.Len()-1-i)
}

// FactoredGains returns small Ks and one W with K = Ks[i]·W at Times[i]. They
// are shared with s and must not be changed.
func (s *Solution) FactoredGains() (Ks []*mat.Dense, W *mat.Dense) {
	Ks, W = s.result.Factors()
	slices.Reverse(Ks)
	return Ks, W
}

// Initial returns X at Times[0].
func (s *Solution) Initial() ldlt.Matrix { return s.result.Last() }

// At returns X and K at any time from Times[0] to the horizon.
func (s *Solution) At(ctx context.Context, t float64) (X ldlt.Matrix, K *mat.Dense, err error) {
	if s.result.Len() == 0 || !(t >= s.Times[0] && t <= s.horizon) {
		return X, nil, check.One("the time", fmt.Sprintf("%g lies outside the solved interval", t))
	}
	return s.result.Evaluate(ctx, min(s.horizon-t, s.result.Times[s.result.Len()-1]))
}
