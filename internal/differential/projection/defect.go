package projection

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// defect is what the comparison of two bases cannot see, because both share it.
// Each part is an estimate of the relative error that it causes.
type defect struct {
	// start is the part of the starting block that the basis misses.
	start float64
	// outside comes from the part of the residual that the survey does not know,
	// whose leading directions are given, and inside from rounding errors in Aₖ.
	outside, inside float64
	directions      dense.Mat
	repair          func(context.Context, dense.Mat) error
}

// measureDefect finds directions if the defect spoils the tolerance, or may be why
// the error is stuck above it.
func (b *Builder) measureDefect(ctx context.Context, t *trial, tol float64, stuck bool) (defect, error) {
	if modes, ok := b.basis.(*modal.Basis); ok {
		return defect{inside: modes.Rounding()}, nil
	}
	// Only a Krylov basis takes its residual from a recurrence.
	basis, ok := b.basis.(*krylovSpace)
	if !ok || t.size() == 0 {
		return defect{}, nil
	}
	op, d := b.eq.Op, defect{repair: basis.repair}
	points := t.points(ctx)
	rng := rand.New(rand.NewPCG(1, 1))
	start, _ := sources(b.eq, b.plan)
	op.Ranks.Normalize(start)
	source := dense.Mul(start, mixtures(rng, start.Cols, 1))
	pole, ok := basis.SlowestPole()
	if !ok {
		d.start = op.Ranks.Norm(dense.Sub(source, basis.Dual(basis.Coordinates(source))))
		return d, nil
	}
	whole := dense.HCat(source, basis.Defect(b.witnesses(points, rng, 1)))
	inside := basis.Dual(basis.Coordinates(whole))
	whole.AddScaled(-1, inside)
	d.start = op.Ranks.Norm(whole.ColRange(0, 1))

	// A defect acts as a source, so its effect is at most about Eᵀ(A − sE)⁻ᵀ
	// times it, at the slowest pole s.
	slowest, err := op.Shifted(ctx, -pole)
	if err != nil {
		return d, err
	}
	count := whole.Cols - 1
	re, im, err := slowest.SolveT(dense.HCat(whole.ColRange(1, 1+count), inside.ColRange(1, 1+count)))
	if err != nil {
		return d, err
	}
	for _, part := range []dense.Mat{re, im} {
		if !part.Empty() {
			effect := op.ET(part)
			d.outside = math.Hypot(d.outside, op.Ranks.Norm(effect.ColRange(0, count)))
			d.inside = math.Hypot(d.inside, op.Ranks.Norm(effect.ColRange(count, 2*count)))
		}
	}
	if d.outside > tol || stuck && d.outside > max(tol/10, 1e-13) {
		all := basis.Defect(b.witnesses(points, rng, 2*b.width))
		all.AddScaled(-1, basis.Dual(basis.Coordinates(all)))
		leading, _ := op.Ranks.PivotedQR(all, min(0.1, 0.1*tol/d.outside)*op.Ranks.Norm(all))
		d.directions = leading.ColRange(0, min(leading.Cols, 2*b.width))
	} else if d.inside > tol {
		d.inside, err = b.sensitivity(ctx, basis, t)
	}
	return d, err
}

// witnesses returns random combinations of the last gain's columns, and of Y's
// if X counts, each relative to the largest over time.
func (b *Builder) witnesses(points []course.Point, rng *rand.Rand, count int) dense.Mat {
	measures := []func(course.Point) dense.Mat{func(p course.Point) dense.Mat { return p.Kt }}
	if !b.options.GainOnly {
		measures = append(measures, func(p course.Point) dense.Mat { return p.Y })
	}
	ys := []dense.Mat{dense.New(b.basis.Size(), 0)}
	for _, measure := range measures {
		mix := mixtures(rng, measure(points[0]).Cols, count)
		var y dense.Mat
		largest := 0.0
		for _, p := range points {
			y = dense.Mul(measure(p), mix)
			largest = max(largest, b.last.metric.Gain(y).Norm())
		}
		if largest > 0 {
			ys = append(ys, y.Scaled(1/largest))
		}
	}
	return dense.HCat(ys...)
}

// mixtures returns random columns of about unit length.
func mixtures(rng *rand.Rand, rows, cols int) dense.Mat {
	return dense.Normal(rng, rows, cols).Scaled(1 / math.Sqrt(float64(rows)))
}

// sensitivity returns how far the solution moves when Aₖ is computed again, in
// another order. It is sharper than the bound by the slowest pole, and dearer.
func (b *Builder) sensitivity(ctx context.Context, basis *krylovSpace, t *trial) (float64, error) {
	moved := *t.small
	moved.A = moved.A.Clone()
	unit := dense.Eye(t.size())
	for lo := 0; lo < t.size(); lo += b.roundWidth() / 2 {
		hi := min(lo+b.roundWidth()/2, t.size())
		// The odd factor changes every rounding error.
		const factor = 1.2345
		rows := basis.Coordinates(basis.Defect(unit.ColRange(lo, hi).Scaled(factor))).T()
		moved.A.RowRange(lo, hi).AddScaled(1/factor, rows)
	}
	other, err := b.newFlow(&moved, flow.Spectrum{})
	if err != nil {
		return 0, err
	}
	return b.gauge(t).Between(ctx, t.flow, other), ctx.Err()
}
