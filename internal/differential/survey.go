package differential

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// survey looks at time-varying data over the whole horizon, which also finds their
// faults before the work begins.
func (r *run) survey(ctx context.Context) error {
	line := r.result.line
	r.bounded, r.semidefinite = true, true
	if r.note(r.eq); line == nil {
		return nil
	}
	const samples = 16
	times := slices.Clone(r.result.kinks)
	for i := range samples {
		times = append(times, r.plan.Horizon*float64(samples-i)/samples)
	}
	look := func(times []float64) error {
		for _, t := range times {
			eq, err := line.Weights(ctx, t)
			if err != nil {
				return err
			}
			r.note(eq)
		}
		return nil
	}
	if err := look(times); err != nil || r.fixedSteps() {
		return err
	}
	if err := r.scan(ctx); err != nil {
		return err
	}
	return look(r.marks)
}

// scan finds what adaptive steps could pass over.
func (r *run) scan(ctx context.Context) error {
	marks, kinks, err := r.result.line.Scan(ctx, r.plan.Horizon)
	r.marks, r.result.kinks = marks, slices.Compact(slices.Sorted(slices.Values(append(kinks, r.result.kinks...))))
	return err
}

// fixedSteps reports whether a scheme steps from one output time to the next.
func (r *run) fixedSteps() bool {
	return r.stepper != nil && r.settings.Scheme != nil && r.plan.Rtol == 0 && len(r.plan.Times) > 0
}

// note takes the signs of the equation at one time.
func (r *run) note(eq *equation.Equation) {
	r.bounded = r.bounded && eq.Bounded()
	if eq.B.MaxAbs() > 0 {
		r.semidefinite = r.semidefinite && r.bounded && eq.R.At(0, 0) > 0
		return
	}
	for _, d := range []dense.Mat{eq.Constant().D, eq.Start.D} {
		values, ok := dense.SymEigValues(d)
		r.semidefinite = r.semidefinite && ok && (len(values) == 0 || values[0] >= -1e-14*d.Norm())
	}
}
