package flow

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Gauge says what the error of a solution is.
type Gauge struct {
	// Coarse is needed only if the coarse solution's basis is not the start of the fine one's.
	Metric, Coarse equation.Metric
	// Again, if set, is the equation computed once more, with other rounding errors.
	Again *equation.Small
	// GainOnly leaves X out.
	GainOnly bool
}

// Difference returns the largest difference of two solutions of s at their
// common times, relative to the largest value of fine: that of the gain or that
// of X, whichever is larger. coarse may belong to an earlier basis.
//
// A gain that is zero to rounding, as when symmetry hides the outputs from the
// inputs, has no relative error, and X stands in for it.
func (g Gauge) Difference(s *equation.Small, fine, coarse []course.Point) float64 {
	worst, others := 0.0, g.Metric.All(s.R)
	if !g.Coarse.U.Empty() {
		others = g.Coarse.All(s.R)
	}
	for i, metric := range g.Metric.All(s.R) {
		worst = max(worst, g.difference(s, [2]equation.Metric{metric, others[i]}, fine, coarse))
	}
	return worst
}

// difference is Difference in one pair of metrics.
func (g Gauge) difference(s *equation.Small, metrics [2]equation.Metric, fine, coarse []course.Point) float64 {
	compare := func(measure func(equation.Metric, course.Point) dense.Mat) (all spread) {
		each := make([]spread, len(fine))
		parallel.For(len(fine), func(j int) {
			if i := slices.IndexFunc(coarse, func(c course.Point) bool { return c.T == fine[j].T }); i >= 0 {
				image := measure(metrics[0], fine[j])
				each[j].largest = image.Norm()
				each[j].difference = dense.Sub(image, measure(metrics[1], coarse[i])).Norm()
			}
		})
		for _, d := range each {
			all = spread{max(all.largest, d.largest), max(all.difference, d.difference)}
		}
		return all
	}
	gain := compare(func(m equation.Metric, p course.Point) dense.Mat { return m.Gain(p.Kt) })
	noise, reach := 0.0, 1e-15*metrics[0].Inputs(dense.Diag(dense.Mul(s.B, s.Rinv).ColNorms())).Norm()
	for _, p := range fine {
		if bound := reach * metrics[0].U.Norm() * p.Y.Norm(); !(bound < gain.largest) { // or the product cannot matter
			noise = max(noise, reach*metrics[0].Dual(p.Y).Norm())
		}
	}
	// Two solves of one equation that agree on a tiny gain have more than noise.
	agreed := len(coarse) > 0 && coarse[0].Kt.Rows == s.B.Rows && gain.largest > 0 && gain.relative() < 1e-3
	if gain.largest <= noise && !agreed {
		gain = spread{}
	} else if g.GainOnly {
		return gain.relative()
	}
	return max(gain.relative(), compare(func(m equation.Metric, p course.Point) dense.Mat { return m.Solution(p.Y) }).relative())
}

// Steadiest returns f on the ladder, or its aligned variant if f's rounding errors come
// near tol and that has smaller ones, with an estimate of those errors.
func (g Gauge) Steadiest(ctx context.Context, f *Flow, tol float64) (*Flow, float64, error) {
	if f.Quick() { // its twins would take as long
		var err error
		if f, err = New(f.small, f.plan); err != nil {
			return nil, 0, err
		}
	}
	estimate, err := g.rounding(ctx, f, tol)
	if err != nil || estimate <= tol/10 || f.variant.aligned || f.small.B.Empty() {
		return f, estimate, err
	}
	aligned, err := NewAligned(f.small, f.plan)
	if err != nil {
		return f, estimate, err
	}
	other, err := g.rounding(ctx, aligned, tol)
	if other < estimate {
		return aligned, other, err
	}
	return f, estimate, err
}

// rounding estimates the rounding error of f by solving again in another
// scaling. Two solves can agree by luck, so a close call gets more of them.
func (g Gauge) rounding(ctx context.Context, f *Flow, tol float64) (float64, error) {
	estimate := 0.0
	for _, jitter := range []float64{1.2345, 1.4567, 1.7891} {
		twin, err := newFlow(cmp.Or(g.Again, f.small), f.plan, variant{jitter, f.variant.aligned})
		if err != nil {
			return 0, err
		}
		if estimate = max(estimate, 2*g.Between(ctx, f, twin)); estimate < tol/1000 || estimate > 100*tol {
			break
		}
	}
	return estimate, ctx.Err()
}

// Between returns the Difference of two flows at their probe times. If they fail,
// as at a finite escape time, they must agree on when, or the difference is 1.
func (g Gauge) Between(ctx context.Context, fine, coarse *Flow) float64 {
	var points, others []course.Point
	var failure, otherFailure error
	parallel.Do(func() { points, failure = fine.Probe(ctx) }, func() { others, otherFailure = coarse.Probe(ctx) })
	if failure != nil || otherFailure != nil {
		var first, second *lorica.TimeError
		if !errors.As(failure, &first) || !errors.As(otherFailure, &second) || math.Abs(first.Time-second.Time) > 1e-3*first.Time {
			return 1
		}
	}
	return g.Difference(fine.small, points, others)
}

type spread struct{ largest, difference float64 }

func (s spread) relative() float64 {
	switch {
	case s.difference == 0:
		return 0
	case math.IsNaN(s.difference / s.largest):
		return math.Inf(1)
	}
	return s.difference / s.largest
}
