package stepping

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// maxBend keeps the error of linear interpolation to half of LinearTol.
const maxBend = 0.7

// sampler finds, among adaptive steps, those that linear interpolation needs.
type sampler struct {
	// thin says that only they are knots: a scheme of low order takes far more
	// steps than interpolation of any degree has use for.
	thin bool
	// binding says that they are the output times, so no step may be longer.
	binding     bool
	recent      []Node // the last two, newest first
	sinceSample float64
}

// bend returns the length of the step to node, in units of the step over which
// linear interpolation misses by LinearTol. It looks at the gain if there is one.
func (s *sampler) bend(ctx context.Context, space Space, node Node, scale Size) (float64, error) {
	if !s.thin && !s.binding {
		return 0, nil
	}
	nodes := append([]Node{node}, s.recent...)
	times, values := Split(nodes)
	weights := interp.Leading(times, times[0]-times[1])
	if len(nodes) == 2 { // a layer may lie inside the first step
		weights = []float64{2, -2}
	}
	if node.Kt.Empty() {
		size, err := space.Measure(ctx, node.T, Terms(1, weights, values)...)
		return math.Sqrt(quotient(size.X/4, course.LinearTol*scale.X)), err
	}
	curvature := dense.New(node.Kt.Rows, node.Kt.Cols)
	for j, n := range nodes {
		curvature.AddScaled(weights[j], n.Kt)
	}
	return math.Sqrt(quotient(curvature.Norm()/4, course.LinearTol*scale.Gain+noise*scale.Reach)), nil
}

// accept reports whether interpolation needs node.
func (s *sampler) accept(node Node, bend float64) bool {
	s.recent = append([]Node{node}, s.recent[:min(len(s.recent), 1)]...)
	s.sinceSample += bend
	// The next step may be twice as long.
	return s.sinceSample+2*bend > maxBend
}
