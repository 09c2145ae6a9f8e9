package differential

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/projection"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// reduced is the equation in dense form, whole or projected.
type reduced struct {
	small *equation.Small
	frame equation.Frame
	// flow is nil where a scheme has no use for it, and coarse, the equation on
	// the previous basis, where there is none.
	flow   *flow.Flow
	coarse *equation.Small
	// gauge compares solutions of the two.
	gauge flow.Gauge
}

// basisShare is the part of the progress bar that growing a basis takes.
const basisShare = 0.8

// reduce finds the dense equation and records the solver and its error estimate.
// If it misses the tolerance, it returns its best beside the error. It may be
// called again with a smaller one.
func (r *run) reduce(ctx context.Context, tol float64) (*reduced, error) {
	if r.stats.Solver == lorica.Dense {
		return r.whole(ctx)
	}
	if r.eq.Wide != nil {
		return r.reduceWide(ctx, tol)
	}
	options := projection.Options{GainOnly: r.job.GainOnly, Stepped: !r.flows() && r.plan.Rtol == 0, Progress: func(size int, fraction float64) {
		r.report(basisShare*fraction, 0, size)
	}}
	// Left to choose, give up a basis that comes near the size of the system.
	order := r.eq.Op.Order()
	fallback := r.settings.Solver == lorica.Auto && order <= equation.MaxDense && r.eq.Op.Ranks == nil
	if r.eq.Op.Structure() != nil { // its basis ends on all the modes by itself
		fallback = fallback && order <= modal.WholeOrder
	} else if fallback {
		options.MaxSize = min(projection.MaxSize, max(order/2, min(order, 150)))
	}
	if r.builder == nil {
		var err error
		if r.builder, err = projection.NewBuilder(ctx, r.eq, r.plan, options); err != nil {
			return nil, err
		}
	}
	model, err := r.builder.Converge(ctx, tol)
	crowded := options.MaxSize > 0 && r.builder.Size() >= options.MaxSize || errors.Is(err, modal.ErrRinging)
	if fallback && errors.Is(err, lorica.ErrNoConvergence) && (model == nil || crowded || order <= cheapDense) {
		r.stats.Solver = lorica.Dense
		return r.whole(ctx)
	}
	if model == nil {
		return nil, err
	}
	if r.flows() { // a scheme may ask for more
		r.builder.Trim()
		r.eq.Op.Release()
	}
	r.stats.ErrorEstimate, r.stats.Basis = model.Estimate, model.Small.A.Rows
	return &reduced{model.Small, model.Frame, model.Flow, model.Coarse, model.Gauge}, err
}

// cheapDense is the order up to which a dense solve takes seconds, and so is
// worth a try when rounding defeats projection.
const cheapDense = 1000

func (r *run) whole(ctx context.Context) (*reduced, error) {
	small, frame, err := modal.Dense(ctx, r.eq, 1/r.plan.Horizon)
	if err != nil {
		return nil, err
	}
	r.stats.Basis = small.A.Rows
	red := &reduced{small: small, frame: frame}
	gauge := flow.Gauge{Metric: frame.Metric(), GainOnly: r.job.GainOnly, Again: small}
	if standard, ok := frame.(*equation.FullFrame); ok {
		if gauge.Again, err = standard.Again(ctx, small); err != nil {
			return nil, err
		}
	}
	// A scheme needs the flow only to tell whether the rounding errors in A matter.
	r.stats.ErrorEstimate = dense.Sub(gauge.Again.A, small.A).Norm() * r.plan.Horizon
	if !r.flows() && r.stats.ErrorEstimate <= r.plan.Tol/100 {
		return red, nil
	}
	exact, err := flow.New(small, r.plan)
	if err != nil {
		return nil, err
	}
	if exact, r.stats.ErrorEstimate, err = gauge.Steadiest(ctx, exact, r.plan.Tol); err != nil {
		return nil, err
	}
	if r.flows() {
		red.flow = exact
	}
	if r.stats.ErrorEstimate > r.plan.Tol {
		err = fmt.Errorf("%w: rounding errors are about %.1e, above the tolerance %.1e; raise the tolerance",
			lorica.ErrNoConvergence, r.stats.ErrorEstimate, r.plan.Tol)
	}
	return red, err
}
