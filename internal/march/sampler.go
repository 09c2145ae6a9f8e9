package march

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/lagrange"
)

// maxBend keeps the error of linear interpolation to half of LinearTol.
const maxBend = 0.7

// sampler chooses the knots among adaptive steps.
type sampler struct {
	// thin says that most steps are shorter than interpolation needs, so only
	// some are knots.
	thin bool
	// binding says that the knots are the output times, and so must be close
	// enough for linear interpolation.
	binding     bool
	recent      []Node // the last two, newest first
	sinceSample float64
}

// bend returns the length of the step to node, in units of the step over which
// linear interpolation misses by LinearTol. It looks at the gain if there is one.
func (s *sampler) bend(ctx context.Context, space Space, node Node, scale Size) (float64, error) {
	if len(s.recent) < 2 || !s.thin && !s.binding {
		return 0, nil
	}
	nodes := append([]Node{node}, s.recent...)
	times, values := Split(nodes)
	weights := lagrange.Leading(times, times[0]-times[1])
	if node.Kt.Empty() {
		size, err := space.Measure(ctx, node.T, Terms(1, weights, values)...)
		return math.Sqrt(quotient(size.X/4, LinearTol*scale.X)), err
	}
	curvature := dense.New(node.Kt.Rows, node.Kt.Cols)
	for j, n := range nodes {
		curvature.AddScaled(weights[j], n.Kt)
	}
	return math.Sqrt(quotient(curvature.Norm()/4, LinearTol*scale.Gain+noise*scale.Reach)), nil
}

// accept reports whether node should be a knot.
func (s *sampler) accept(node Node, bend float64) bool {
	s.recent = append([]Node{node}, s.recent[:min(len(s.recent), 1)]...)
	s.sinceSample += bend
	// The next step may be twice as long.
	return !s.thin || s.sinceSample+2*bend > maxBend
}
