package projection

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// trial is the projected equation at one size of the basis.
type trial struct {
	small *equation.Small
	flow  *flow.Flow
	level float64
	frame equation.Frame
	// metric is the frame's at that size, and g the G of a Krylov basis's residual.
	metric equation.Metric
	g      dense.Mat
}

func (b *Builder) newTrial() (*trial, error) {
	small, frame, err := b.basis.Project(b.eq)
	if err != nil {
		return nil, err
	}
	t := &trial{small: small, level: b.basis.Level(), frame: frame, metric: frame.Metric()}
	var known flow.Spectrum
	if basis, ok := b.basis.(*krylovSpace); ok {
		if _, t.g = basis.Residual(); basis.Symmetric() && !basis.Invariant() { // the survey has it
			known.Values, known.Vectors, _ = basis.Spectrum()
		}
	}
	t.flow, err = b.newFlow(t.small, known)
	return t, err
}

func (t *trial) size() int { return t.small.A.Rows }

// points returns the probe of the flow, as far as it got.
func (t *trial) points(ctx context.Context) []course.Point {
	points, _ := t.flow.Probe(ctx)
	return points
}

// doubt returns the difference from the gain of a coarser trial that the user would see,
// if its size in natural units lay in random states. It is 0 unless the user's units
// magnify some states by far. The error then lies in those few, where the errors of two
// bases can be alike by chance.
func (t *trial) doubt(ctx context.Context, coarse *trial) float64 {
	if t.g.Empty() { // not a Krylov basis
		return 0
	}
	metrics, points := t.metric.All(t.small.R), t.points(ctx)
	noise := mixtures(rand.New(rand.NewPCG(1, 1)), t.size(), 4)
	var ratios [2]float64
	for i, metric := range []equation.Metric{metrics[0], metrics[len(metrics)-1]} {
		largest := 0.0
		for _, p := range points {
			largest = max(largest, metric.Dual(p.Kt).Norm())
		}
		ratios[i] = metric.Dual(noise).Norm() / largest
	}
	magnified := ratios[1] / ratios[0]
	if !(magnified > 30) {
		return 0
	}
	natural := flow.Gauge{Metric: equation.Metric{V: t.metric.V, U: t.metric.U}, GainOnly: true}
	return magnified * natural.Between(ctx, t.flow, coarse.flow)
}

// way is how flows are solved. Each is left for the next when rounding defeats it.
type way int

const (
	quick way = iota
	plain
	aligned
)

// ask sets the tolerance. A quick flow is only as accurate as it was asked to be, so the last is made anew.
func (b *Builder) ask(tol float64) (err error) {
	if b.asked = tol; b.last != nil && b.last.flow.Quick() {
		b.last.flow, err = b.newFlow(b.last.small, flow.Spectrum{})
	}
	return err
}

func (b *Builder) newFlow(s *equation.Small, known flow.Spectrum) (*flow.Flow, error) {
	switch b.way {
	case quick:
		plan := b.plan
		plan.Tol = min(plan.Tol, b.asked)
		return flow.NewQuick(s, plan, known)
	case plain:
		return flow.New(s, b.plan)
	}
	return flow.NewAligned(s, b.plan)
}

// residual returns the largest residual of the differential equation, relative
// to the largest of its terms.
func (t *trial) residual(ctx context.Context) float64 {
	metric := t.metric
	largest, scale := 0.0, math.SmallestNonzeroFloat64
	for _, p := range t.points(ctx) {
		largest = max(largest, metric.Gain(dense.MulT(p.Y, t.g)).Norm())
		scale = max(scale, metric.Gain(dense.Mul(metric.Gain(p.Y), t.small.A).T()).Norm())
	}
	return largest / scale
}
