package projection

import (
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/exact"
	"github.com/lorica-go/lorica/internal/krylov"
	"github.com/lorica-go/lorica/internal/march"
	"github.com/lorica-go/lorica/internal/parallel"
)

// trial is the projected equation at one size of the basis.
type trial struct {
	small *equation.Small
	flow  *exact.Flow
	level float64
	g     dense.Mat
	// points and failure are the outcome of probing, once that is done.
	points  []march.Point
	failure error
}

func (b *Builder) newTrial() (*trial, error) {
	t := &trial{small: b.eq.Project(b.basis, b.basis.A()), level: b.survey.Transient}
	_, t.g = b.basis.Residual()
	var err error
	t.flow, err = exact.New(t.small, b.plan)
	return t, err
}

func (t *trial) size() int { return t.small.A.Rows }

func (t *trial) probe(ctx context.Context) { t.points, t.failure = t.flow.Probe(ctx) }

// residual returns the largest residual of the differential equation, relative
// to the largest of its terms.
func (t *trial) residual(basis *krylov.Basis) float64 {
	metric := basis.Metric()
	largest, scale := 0.0, math.SmallestNonzeroFloat64
	for _, p := range t.points {
		largest = max(largest, metric.Gain(dense.MulT(p.Y, t.g)).Norm())
		scale = max(scale, metric.Gain(dense.MulT(metric.Gain(p.Y), t.small.A.T()).T()).Norm())
	}
	return largest / scale
}

// compare returns the difference of the two flows. If they fail, as at a finite
// escape time, they must agree on when.
func (b *Builder) compare(ctx context.Context, fine, coarse *trial) (float64, error) {
	parallel.Do(func() { fine.probe(ctx) }, func() { coarse.probe(ctx) })
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	difference := b.gauge().Difference(fine.small, fine.points, coarse.points)
	if fine.failure == nil && coarse.failure == nil {
		return difference, nil
	}
	var first, second *lorica.TimeError
	if !errors.As(fine.failure, &first) || !errors.As(coarse.failure, &second) || math.Abs(first.Time-second.Time) > 1e-3*first.Time {
		return 1, nil
	}
	return difference, nil
}

