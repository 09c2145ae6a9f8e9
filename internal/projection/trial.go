package projection

import (
	"context"
	"errors"
	"fmt"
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

// confirm checks what the comparison of two bases cannot see: that the linear
// solves were accurate, so that the survey's residual is the true one. It adds
// the effect of any defect to the estimate.
func (b *Builder) confirm(ctx context.Context, m *Model, t *trial, tol float64) error {
	if m.Estimate > tol {
		return errRounding(m.Estimate, tol)
	}
	effect, err := b.defect(ctx, t)
	if err != nil {
		return err
	}
	if m.Estimate = max(m.Estimate, effect); m.Estimate > tol {
		return fmt.Errorf("%w: the linear solves are too inaccurate, and leave an error of about %.1e, above the tolerance %.1e; "+
			"solve more accurately, scale the system, or raise the tolerance", lorica.ErrNoConvergence, m.Estimate, tol)
	}
	return nil
}

// defect estimates the relative error that comes from the basis's relations not
// holding exactly.
func (b *Builder) defect(ctx context.Context, t *trial) (float64, error) {
	if t.size() == 0 {
		return 0, nil
	}
	op, basis := b.eq.Op, b.basis
	// The starting block must lie in the basis.
	start, _ := sources(b.eq, b.plan)
	mix := alternating(start.ColNorms())
	source := dense.Mul(start, mix)
	outside := dense.Sub(source, basis.Dual(basis.Coordinates(source))).Norm()

	// A defect d in AᵀV y acts as a source, so its effect is about
	// Eᵀ(A − sE)⁻ᵀd at the slowest pole s, against U y.
	shifts := op.Kept()
	if len(shifts) == 0 {
		return outside, nil
	}
	slowest := shifts[0]
	for _, p := range shifts {
		if math.Hypot(real(p), imag(p)) < math.Hypot(real(slowest), imag(slowest)) {
			slowest = p
		}
	}
	factor, err := op.Shifted(ctx, slowest)
	if err != nil {
		return 0, err
	}
	last := t.points[len(t.points)-1]
	ones := make([]float64, t.size())
	for i := range ones {
		ones[i] = 1
	}
	y := dense.Mul(last.Y, alternating(ones))
	re, im, err := factor.SolveT(basis.Defect(y))
	if size := basis.Metric().Gain(y).Norm(); err == nil && size > 0 {
		return max(outside, op.ET(dense.HCat(re, im)).Norm()/size), nil
	}
	return outside, err
}

// alternating returns a fixed, irregular combination that gives columns of the
// given lengths like weight.
func alternating(lengths []float64) dense.Mat {
	mix := dense.New(len(lengths), 1)
	for i, length := range lengths {
		if length > 0 {
			mix.Set(i, 0, math.Cos(2.4*float64(i))/length/math.Sqrt(float64(len(lengths))))
		}
	}
	return mix
}
