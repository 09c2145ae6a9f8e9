package exact

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/march"
	"github.com/lorica-go/lorica/internal/parallel"
)

// Gauge says what the error of a solution is.
type Gauge struct {
	Metric equation.Metric
	// GainOnly leaves X out.
	GainOnly bool
}

// Difference returns the largest difference of two solutions of s at their
// common times, relative to the largest value of fine: that of the gain or that
// of X, whichever is larger. coarse may belong to an earlier basis.
//
// A gain that is zero to rounding, as when symmetry hides the outputs from the
// inputs, has no relative error, and X stands in for it.
func (g Gauge) Difference(s *equation.Small, fine, coarse []march.Point) float64 {
	compare := func(measure func(march.Point) dense.Mat) (d spread) {
		for _, f := range fine {
			if i := slices.IndexFunc(coarse, func(c march.Point) bool { return c.T == f.T }); i >= 0 {
				d.add(measure(f), measure(coarse[i]))
			}
		}
		return d
	}
	gain := compare(func(p march.Point) dense.Mat { return g.Metric.Gain(p.Kt) })
	noise, reach := 0.0, dense.Mul(s.B, s.Rinv).Norm()
	for _, p := range fine {
		noise = max(noise, 1e-15*reach*g.Metric.Gain(p.Y).Norm())
	}
	if gain.largest <= noise {
		gain = spread{}
	} else if g.GainOnly {
		return gain.relative()
	}
	return max(gain.relative(), compare(func(p march.Point) dense.Mat { return g.Metric.Solution(p.Y) }).relative())
}

// Rounding estimates the rounding error of f, by solving the equation again in
// another scaling.
func (g Gauge) Rounding(ctx context.Context, f *Flow) (float64, error) {
	twin, err := newFlow(f.small, f.plan, 1.2345)
	if err != nil {
		return 0, err
	}
	// A failure of the equation itself is for Run to report, with the points before it.
	var points, others []march.Point
	parallel.Do(func() { points, _ = f.Probe(ctx) }, func() { others, _ = twin.Probe(ctx) })
	return g.Difference(f.small, points, others), ctx.Err()
}

type spread struct{ largest, difference float64 }

func (s *spread) add(fine, coarse dense.Mat) {
	s.largest, s.difference = max(s.largest, fine.Norm()), max(s.difference, dense.Sub(fine, coarse).Norm())
}

func (s spread) relative() float64 {
	switch {
	case s.difference == 0:
		return 0
	case math.IsNaN(s.difference / s.largest):
		return math.Inf(1)
	}
	return s.difference / s.largest
}
