package compensator

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Request gives the order, or else the share by which the cost may exceed the least.
type Request struct {
	Order  int
	Excess float64
	// Progress, if set, is told a guess at the fraction of the work that is done.
	Progress func(fraction float64)
}

// Design is a controller with its costs.
type Design struct {
	*Controller
	// Estimate is the relative error of the two costs.
	Cost, Least, Estimate float64
	// Orders are those that were tried, and Costs theirs.
	Orders []int
	Costs  []float64
	// Open is what the check of stability leaves open, if anything.
	Open  string
	Basis int
}

// ErrUnstable is wrapped by the error for an order that is too low to stabilise.
var ErrUnstable = fmt.Errorf("%w", lorica.ErrNoStabilizingSolution)

const (
	// costTol is how well two models must agree on the least cost, and slack times that on
	// the cost of a reduced controller.
	costTol, slack = 3e-5, 10
	// Each model is truncated finer times more accurately than the last.
	firstTol, finer = 1e-3, 1e-2
	// maxFailures is the number of surrogates in a row whose equations may have no solution.
	maxFailures = 3
	// Over a horizon these fall until the cost is right.
	firstStride                    = 4
	firstLinearTol, leastLinearTol = 1e-3, 1e-5
)

// Design returns the controller. One of the requested order that does not stabilise the
// system comes beside ErrUnstable.
func (p *Problem) Design(ctx context.Context, r Request) (*Design, error) {
	defer p.Op.Release()
	d := &designer{Problem: p, Request: r, channels: p.channels(), stride: firstStride, linearTol: firstLinearTol}
	d.builder = &surrogate.Builder{System: d.channels.System}
	if d.dual = p.Wide != nil || d.channels.G.Cols > 16+2*d.channels.B.Cols; d.dual {
		d.builder.System = d.channels.Dual()
	}
	if p.horizon > 0 {
		d.builder.Floor = 1 / p.horizon
	}
	for {
		design, coarse, fine, err := d.converge(ctx)
		if err != nil || p.horizon > 0 {
			return design, err
		}
		if restarted, err := d.checkStability(ctx, design, coarse.Spectrum, fine.Spectrum); !restarted {
			return design, err
		}
	}
}

// designer is a design in progress.
type designer struct {
	*Problem
	Request
	channels channels
	builder  *surrogate.Builder
	// dual says that the basis is that of the inputs, since they are far fewer.
	dual           bool
	tol, linearTol float64
	stride         int
}

// stage is one surrogate, and the optimum of its truncation.
type stage struct {
	*surrogate.Spectrum
	*optimum
	// final says that no later stage can differ.
	final bool
}

// converge designs on one stage and judges on the next, until the two agree.
func (d *designer) converge(ctx context.Context) (design *Design, coarse, fine *stage, err error) {
	d.tol = firstTol
	for failures := 0; ; d.tol *= finer {
		if fine, err = d.next(ctx); err != nil {
			if failures++; fine == nil || fine.final || failures == maxFailures || ctx.Err() != nil {
				return nil, nil, nil, err
			}
			coarse = nil
			continue
		}
		if failures = 0; fine.final {
			coarse = fine
		}
		if coarse != nil && difference(coarse.least, fine.least) <= costTol {
			if design, err := d.choose(ctx, coarse, fine); design != nil || err != nil {
				return design, coarse, fine, err
			}
		}
		if coarse != nil && d.Progress != nil {
			d.Progress(0.8 * max(0, min(1, math.Log(difference(coarse.least, fine.least))/math.Log(costTol))))
		}
		coarse = fine
	}
}

func difference(a, b float64) float64 {
	if a == b {
		return 0
	}
	return math.Abs(a-b) / min(math.Abs(a), math.Abs(b))
}

// next returns a stage even beside the error of its equations.
func (d *designer) next(ctx context.Context) (*stage, error) {
	s, err := d.builder.Spectrum(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.checkRigid(s); err != nil {
		return nil, err
	}
	var wide *wideWeights
	more := dense.New(s.Order(), 0)
	if d.Wide != nil {
		if wide, err = projectWide(ctx, d.Wide, s); err != nil {
			return nil, err
		}
		more = wide.seen()
	}
	small, err := compress(s, more, d.builder.Floor, d.tol, 3*d.Request.Order/2)
	if err != nil {
		return nil, err
	}
	next := &stage{Spectrum: s, final: s.Exact && small.whole}
	m, err := d.newModel(ctx, d.channels, d.oriented(small.Model), wide.on(small.left))
	if err == nil {
		m.linearTol = d.linearTol
		next.optimum, err = m.solve(ctx)
	}
	if f, o := new(failure), new(cores.Obstacle); errors.As(err, &f) && errors.As(err, &o) {
		d.name(o, f.form)
	}
	return next, err
}

// name words an obstacle for that form, without states: the model's are not the user's.
func (d *designer) name(o *cores.Obstacle, form lorica.Form) {
	o.Shape = dense.New(d.Op.Dim(), 0)
	o.Name(d.Op, form)
}

// oriented takes a model on the basis to one of the channels.
func (d *designer) oriented(m statespace.Model) statespace.Model {
	if d.dual {
		return statespace.Model{A: m.A.T(), B: m.C.T(), C: m.B.T()}
	}
	return m
}

// choose reduces the optimum of coarse. It returns no design if fine does not bear out its cost.
func (d *designer) choose(ctx context.Context, coarse, fine *stage) (*Design, error) {
	r, err := coarse.rank(ctx, d.stride)
	if err != nil {
		return nil, err
	}
	limit := func(least float64) float64 { return least + d.Excess*math.Abs(least) }
	var t trial
	if d.Request.Order > 0 {
		t, err = r.try(ctx, d.Request.Order)
	} else {
		t, err = r.smallest(ctx, limit(coarse.least))
	}
	if err != nil {
		return nil, err
	}
	design := &Design{Controller: t.controller, Least: fine.least, Basis: fine.Surrogate.Order()}
	design.Orders, design.Costs = r.history()
	if design.Cost, err = fine.cost(ctx, t.controller, (d.stride+1)/2); err != nil {
		return nil, err
	}
	design.Estimate = max(difference(coarse.least, fine.least), difference(t.cost, design.Cost))
	// The cost of a poor controller needs fewer digits.
	agreed := design.Estimate <= slack*costTol*max(1, min(30, 100*difference(design.Cost, design.Least)))
	good := d.Request.Order > 0 || design.Cost <= limit(design.Least)
	switch stepped := d.horizon > 0 && d.sample == 0; {
	case agreed && math.IsInf(design.Cost, 1) && d.Request.Order > 0:
		return design, d.unstable(ctx, r, design.Order(), limit(coarse.least))
	case stepped && design.Order() >= coarse.order()*3/4 && difference(design.Cost, design.Least) > d.Excess/50 && d.linearTol > leastLinearTol:
		d.linearTol /= 4 // with most states kept, the straight lines are the likely cause
	case agreed && good:
		return design, nil
	case stepped && d.stride > 1:
		d.stride /= 2
	case fine.final || d.tol < 1e-16:
		return design, fmt.Errorf("%w: rounding errors leave the controller's cost at %.6g, against a least cost of %.6g; "+
			"give an order, or make the weights and the intensities less extreme", lorica.ErrNoConvergence, design.Cost, design.Least)
	}
	return nil, nil
}

// unstable returns the error for an order that is too low, with one that is not.
func (d *designer) unstable(ctx context.Context, r *ranking, order int, limit float64) error {
	t, err := r.smallest(ctx, limit)
	if err != nil {
		return err
	}
	return fmt.Errorf("%w: the controller of order %d does not stabilise the system; that of order %d does, and is taken if no order is given",
		ErrUnstable, order, t.controller.Order())
}
