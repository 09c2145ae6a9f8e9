package lqr

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// Solution is K(t) and X(t). Its methods are safe for concurrent use.
type Solution struct {
	// Times are the output times, rising to the horizon, or to the last sample.
	Times []float64
	Stats integrators.Stats

	result  *differential.Result
	horizon float64
	// design is nil unless the solution covers the horizon.
	design *regulator.Design
	// sampled replaces it if the input is held.
	sampled *regulator.Sampled
	// handle shows the design to the command, which streams its gains.
	handle
}

type handle = regulator.Handle

// index returns the result's number for Times[i], or −1.
func (s *Solution) index(i int) int {
	if s.sampled == nil {
		return s.result.Len() - 1 - i
	}
	if i < 0 {
		return -1
	}
	return s.result.Len() - 2 - i
}

// Gain returns K at Times[i], or nil if i is out of range.
func (s *Solution) Gain(i int) *mat.Dense { return s.result.Gain(s.index(i)) }

// GainTo is Gain into dst, which is empty or m×n.
func (s *Solution) GainTo(dst *mat.Dense, i int) error {
	return s.result.GainTo(dst, s.index(i))
}

// FactoredGains returns small Ks and one W with K = Ks[i]·W at Times[i]. They
// are shared with s and must not be changed.
func (s *Solution) FactoredGains() (Ks []*mat.Dense, W *mat.Dense) {
	Ks, W = s.result.Factors()
	Ks = Ks[:s.index(0)+1]
	slices.Reverse(Ks)
	return Ks, W
}

// Initial returns X at Times[0].
func (s *Solution) Initial() ldlt.Matrix { return s.result.Last() }

// Feedforward returns f with one row for each of Times, or nil if nothing is
// tracked or the solution does not cover the horizon.
func (s *Solution) Feedforward() *mat.Dense {
	if s.sampled != nil {
		return s.sampled.Feedforward.Clone().Dense()
	}
	if s.design == nil || s.design.Tracking == nil {
		return nil
	}
	series := s.design.Tracking.Feedforward
	f := mat.NewDense(s.result.Len(), series.Values[0].Rows, nil)
	for i, toGo := range s.result.Times {
		f.SetRow(s.result.Len()-1-i, series.At(toGo).T().Row(0))
	}
	return f
}

// At returns X and K at any time from Times[0] to the horizon. For a stepping
// scheme it needs Settings.Keep or KeepAt to have kept X. A [Controller] is
// quicker for many times. With a held input they are those of the sample in which t lies.
func (s *Solution) At(ctx context.Context, t float64) (X ldlt.Matrix, K *mat.Dense, err error) {
	toGo, err := s.toGo(t)
	if err != nil {
		return X, nil, err
	}
	if s.sampled != nil {
		i := s.sampleAt(t)
		X, _, err = s.result.Evaluate(ctx, s.result.Times[s.index(i)+1])
		return X, s.Gain(i), err
	}
	return s.result.Evaluate(ctx, toGo)
}

// GainAt is At for K alone, which is always kept.
func (s *Solution) GainAt(ctx context.Context, t float64) (*mat.Dense, error) {
	toGo, err := s.toGo(t)
	if err != nil {
		return nil, err
	}
	if s.sampled != nil {
		return s.Gain(s.sampleAt(t)), nil
	}
	return s.result.EvaluateGain(ctx, toGo)
}

func (s *Solution) sampleAt(t float64) int {
	count := s.index(0) + 1
	return min((&law.Law{Sample: s.horizon / float64(count)}).SampleAt(t), count-1)
}

func (s *Solution) toGo(t float64) (float64, error) {
	if s.result.Len() == 0 || len(s.Times) == 0 || !(t >= s.Times[0] && t <= s.horizon) {
		return 0, check.One("the time", fmt.Sprintf("%g lies outside the solved interval", t))
	}
	return min(togo.Time(t, s.horizon), s.result.Times[s.result.Len()-1]), nil
}
