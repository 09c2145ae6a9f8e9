package stepping

import (
	"math"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// maxBend keeps the error of linear interpolation to half of course.LinearTol.
const maxBend = 0.7

// sampler finds, among adaptive steps, those that linear interpolation needs. It
// looks at the gain if there is one, and otherwise at X.
type sampler struct {
	// thin says that only they are knots: a scheme of low order takes far more
	// steps than interpolation of any degree has use for.
	thin bool
	// binding says that they are the output times, so no step may be longer.
	binding     bool
	recent      []sighting // the last two, newest first
	largest     [course.Norms]float64
	sinceSample float64
}

// sighting holds the images of a node that the sampler looks at.
type sighting struct {
	t      float64
	images [course.Norms]dense.Mat
}

func (s *sampler) active() bool { return s.thin || s.binding }

// bend returns the length of the step to now, in units of the step over which
// linear interpolation misses by course.LinearTol. The solution is known to become
// growth times as large as it is now.
func (s *sampler) bend(now sighting, growth float64) (worst float64) {
	seen := append([]sighting{now}, s.recent...)
	times := make([]float64, len(seen))
	for j := range seen {
		times[j] = seen[j].t
	}
	weights := interp.Leading(times, times[0]-times[1])
	if len(seen) == 2 { // a layer may lie inside the first step
		weights = []float64{2, -2}
	}
	for i, image := range now.images {
		curvature := dense.New(image.Rows, image.Cols)
		for j := range seen {
			curvature.AddScaled(weights[j], seen[j].images[i])
		}
		if scale := max(s.largest[i], growth*image.Norm()); scale > 0 {
			worst = max(worst, curvature.Norm()/4/(course.LinearTol*scale))
		}
	}
	return math.Sqrt(worst)
}

// accept takes the next node, which is bend after the last.
func (s *sampler) accept(now sighting, bend float64) {
	s.recent = append([]sighting{now}, s.recent[:min(len(s.recent), 1)]...)
	for i, image := range now.images {
		s.largest[i] = max(s.largest[i], image.Norm())
	}
	s.sinceSample += bend
}

// due reports whether interpolation needs the last node. The next step may be twice
// as long as the last, whose bend is given.
func (s *sampler) due(bend float64) bool { return s.sinceSample+2*bend > maxBend }
