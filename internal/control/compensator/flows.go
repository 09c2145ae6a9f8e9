package compensator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// firstIntervals are bisected until the gains are linear on each, to the model's linearTol of their
	// size there or of their usual size, whichever is larger. The cost that this adds is
	// of second order.
	firstIntervals = 16
	// thinnest is the least share of the horizon that is told apart from it.
	thinnest = 0x1p-44
	maxTimes = 200_000
)

// sweep finds the times of a continuous controller, and integrates its cost by Simpson's rule.
type sweep struct {
	*optimum
	backward, forward *flow.Flow
	// usual holds the medians of the sizes of a node's signals.
	usual [3]float64
}

// node is the regulator and the filter at a share of the horizon.
type node struct {
	share             float64
	regulator, filter course.Point
	// signals are K, L and the rate of the cost.
	signals [3]dense.Mat
}

func (o *optimum) byFlows(ctx context.Context) (err error) {
	s := &sweep{optimum: o}
	if s.backward, err = o.flow(ctx, o.regulator); err != nil {
		return err
	}
	if s.forward, err = o.flow(ctx, o.filter); err != nil {
		return err
	}
	nodes, err := s.firstNodes(ctx)
	if err != nil {
		return err
	}
	o.least = dense.Dot(nodes[0].regulator.Y, o.filter.Start)
	s.record(nodes[0])
	for i := range firstIntervals {
		if err := s.cover(ctx, nodes[i], nodes[i+1]); err != nil {
			return err
		}
	}
	return nil
}

// flow returns the variant of the flow that rounding disturbs least.
func (o *optimum) flow(ctx context.Context, s *equation.Small) (*flow.Flow, error) {
	const tol = 1e-6
	f, err := flow.New(s, course.Plan{Horizon: o.horizon, Tol: tol})
	if err != nil {
		return nil, err
	}
	unit := dense.Eye(o.order())
	f, _, err = flow.Gauge{Metric: equation.Metric{V: unit, U: unit}}.Steadiest(ctx, f, tol)
	return f, err
}

func (s *sweep) firstNodes(ctx context.Context) ([]node, error) {
	nodes := make([]node, firstIntervals+1)
	regulator, filter := course.Point{Y: s.regulator.Start}, course.Point{Y: s.filter.Start}
	for i := range nodes {
		var err error
		share := float64(min(i, 1)) / firstIntervals
		if regulator, filter, err = s.advance(ctx, regulator, filter, share); err != nil {
			return nil, err
		}
		nodes[firstIntervals-i].regulator, nodes[i].filter, nodes[i].share = regulator, filter, float64(i)/firstIntervals
	}
	var sizes [3][]float64
	for i := range nodes {
		for j, signal := range s.measure(&nodes[i]) {
			sizes[j] = append(sizes[j], signal.Norm())
		}
	}
	for j := range sizes {
		s.usual[j] = slices.Sorted(slices.Values(sizes[j]))[firstIntervals/2]
	}
	return nodes, nil
}

// advance moves the regulator back and the filter on, by a share of the horizon.
func (s *sweep) advance(ctx context.Context, regulator, filter course.Point, share float64) (earlier, later course.Point, err error) {
	if earlier, err = s.backward.From(ctx, regulator, share*s.horizon); err != nil {
		return earlier, later, &failure{lorica.Control, togo.Error(err, s.horizon)}
	}
	if later, err = s.forward.From(ctx, filter, share*s.horizon); err != nil {
		err = &failure{lorica.Filter, err}
	}
	return earlier, later, err
}

func (s *sweep) instant(n node) instant {
	return instant{n.regulator.Y, n.filter.Y, n.regulator.Kt, n.filter.Kt, s.regulator.R, s.filter.R}
}

// measure sets the signals. Each gain is weighed so that its units do not matter.
func (s *sweep) measure(n *node) [3]dense.Mat {
	weighed := func(gain, weight dense.Mat) dense.Mat {
		l, _ := dense.Cholesky(weight)
		return dense.Mul(gain, l)
	}
	i := s.instant(*n)
	n.signals = [3]dense.Mat{weighed(i.kt, i.r), weighed(i.l, i.rn), dense.Diag([]float64{s.rate(i)})}
	return n.signals
}

// cover records the times after from, up to to.
func (s *sweep) cover(ctx context.Context, from, to node) (err error) {
	width := to.share - from.share
	mid := node{share: from.share + width/2}
	if mid.regulator, mid.filter, err = s.advance(ctx, to.regulator, from.filter, width/2); err != nil {
		return err
	}
	linear := true
	for j, signal := range s.measure(&mid) {
		miss := signal.Clone()
		miss.AddScaled(-0.5, from.signals[j])
		miss.AddScaled(-0.5, to.signals[j])
		linear = linear && miss.Norm() <= s.linearTol*max(signal.Norm(), s.usual[j])
	}
	if !linear && width > thinnest {
		if err := s.cover(ctx, from, mid); err != nil {
			return err
		}
		return s.cover(ctx, mid, to)
	}
	for i, n := range []node{from, mid, to} {
		share := width * float64(1+3*(i%2)) / 6
		s.include(share, s.instant(n))
		s.least += share * s.horizon * n.signals[2].At(0, 0)
	}
	if s.record(to); len(s.times) > maxTimes || math.IsNaN(s.least) {
		return fmt.Errorf("%w: the gains need over %d times to resolve; shorten the horizon, or leave it out", lorica.ErrTooLarge, maxTimes)
	}
	return nil
}

func (s *sweep) record(n node) {
	s.times, s.kts, s.ls = append(s.times, n.share*s.horizon), append(s.kts, n.regulator.Kt), append(s.ls, n.filter.Kt)
}
