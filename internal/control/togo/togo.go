// Package togo turns time round. A regulator's equation is solved, and its law is
// stored, in the time to go, T − t; everything below this layer runs forwards in
// that time. Each function here is its own inverse.
package togo

import (
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/varying"
)

// Time returns horizon − t.
func Time(t, horizon float64) float64 { return horizon - t }

// Times turns each of times, and their order, so that they still rise.
func Times(times []float64, horizon float64) []float64 {
	if times == nil {
		return nil
	}
	out := make([]float64, len(times))
	for i, t := range times {
		out[len(out)-1-i] = Time(t, horizon)
	}
	return out
}

// Data turns time-varying data.
func Data(v varying.Data, horizon float64) varying.Data {
	return timeline.Retimed(v, func(t float64) float64 { return Time(t, horizon) })
}

// Settings turns the times in s, and those that its callbacks are told.
func Settings(s integrators.Settings, horizon float64) integrators.Settings {
	if s.Times = Times(s.Times, horizon); len(s.Times) > 0 {
		s.Times[0] = 0
	}
	s.KeepAt = Times(s.KeepAt, horizon)
	if observe := s.Observe; observe != nil {
		s.Observe = func(step integrators.Step) error {
			step.T = Time(step.T, horizon)
			return observe(step)
		}
	}
	if report := s.Progress; report != nil {
		s.Progress = func(p integrators.Progress) {
			p.T = Time(p.T, horizon)
			report(p)
		}
	}
	return s
}

// Error turns the time of a failure.
func Error(err error, horizon float64) error {
	if failure := new(lorica.TimeError); errors.As(err, &failure) {
		return &lorica.TimeError{Time: Time(failure.Time, horizon), Err: failure.Err}
	}
	return err
}
