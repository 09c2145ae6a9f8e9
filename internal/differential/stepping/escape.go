package stepping

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// lastTime returns the time up to which job can be integrated.
func lastTime(job Job, escape *lorica.TimeError) float64 {
	switch {
	case escape == nil:
		return job.Horizon
	case len(job.Times) == 0:
		return 0.99 * escape.Time
	}
	return (1 - 1e-5) * escape.Time
}

// scout returns the escape time of job's equation, or nil. A scheme with fixed
// steps cannot be asked: it may step over the pole, lag behind it, or fail for
// another reason.
func scout(ctx context.Context, job Job) (*lorica.TimeError, error) {
	if job.Scout == nil {
		return nil, nil
	}
	traits, err := job.Scout.Traits()
	if err != nil {
		return nil, err
	}
	job.Scheme, job.Rtol, job.Times = job.Scout, 1e-5, []float64{0, job.Horizon}
	job.Check, job.Reached, job.Resume = ByRounding, nil, nil
	r := newRun(job, traits, care{start: 1, accuracy: 1e-8, rtol: job.Rtol}, job.Horizon)
	watcher := poleWatcher{horizon: job.Horizon}
	r.watch = watcher.see
	var escape *lorica.TimeError
	switch err := r.march(ctx); {
	case errors.Is(err, course.ErrEscape) && errors.As(err, &escape):
		return escape, nil
	case course.Numerical(err): // the integration itself will say more
		return nil, nil
	default:
		return nil, err
	}
}

// poleWatcher recognises a pole by 1/‖X‖ falling to zero along a straight line.
type poleWatcher struct {
	horizon float64
	last    Node
	// distance is the time left to the zero of that line, and first what it was
	// when it began to shrink.
	distance, first float64
}

func (w *poleWatcher) see(node Node) error {
	distance := math.Inf(1)
	if growth := node.Size.X - w.last.Size.X; growth > 0 && w.last.Size.X > 0 {
		distance = (node.T - w.last.T) * w.last.Size.X / growth
	}
	if !(distance < w.distance) || math.IsInf(w.first, 1) {
		w.first = distance
	}
	w.last, w.distance = node, distance
	if distance < 1e-5*node.T && distance < 1e-3*w.first && node.T+distance <= w.horizon {
		return &lorica.TimeError{Time: node.T + distance, Err: course.ErrEscape}
	}
	return nil
}

// SpectralRadius returns that of a small matrix, or its norm if it has no
// computable eigenvalues.
func SpectralRadius(m dense.Mat) float64 {
	if m.Empty() {
		return 0
	}
	values, ok := schur.Eigenvalues(m)
	if !ok {
		return m.Norm()
	}
	radius := 0.0
	for _, v := range values {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}
