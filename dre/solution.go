package dre

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/ldlt"
)

// Solution is X(t) and K(t). Its methods are safe for concurrent use.
type Solution struct {
	// Times are the output times, rising from 0.
	Times []float64
	Stats integrators.Stats

	result *differential.Result
}

// Gain returns K at Times[i], or nil if i is out of range.
func (s *Solution) Gain(i int) *mat.Dense { return s.result.Gain(i) }

// GainTo is Gain into dst, which is empty or has the shape of K.
func (s *Solution) GainTo(dst *mat.Dense, i int) error { return s.result.GainTo(dst, i) }

// FactoredGains returns small Ks and one W with K = Ks[i]·W at Times[i]. They
// are shared with s and must not be changed.
func (s *Solution) FactoredGains() (Ks []*mat.Dense, W *mat.Dense) { return s.result.Factors() }

// Final returns X at the last of Times.
func (s *Solution) Final() ldlt.Matrix { return s.result.Last() }

// GainAt returns K at any time from 0 to the last of Times. Between the steps of
// a scheme it interpolates, to the scheme's order.
func (s *Solution) GainAt(ctx context.Context, t float64) (*mat.Dense, error) {
	return s.result.EvaluateGain(ctx, t)
}

// At is GainAt for X and K. With a scheme that takes steps, X must have been
// kept: see Settings.Keep.
func (s *Solution) At(ctx context.Context, t float64) (X ldlt.Matrix, K *mat.Dense, err error) {
	return s.result.Evaluate(ctx, t)
}
