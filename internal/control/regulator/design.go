package regulator

import (
	"context"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/machine/memory"
)

// Design is a solved task, from which laws are made.
type Design struct {
	// Result is in the time to go.
	Result *differential.Result
	// Tracking is nil if nothing is tracked.
	Tracking *Tracking

	horizon float64
	system  law.Fingerprint
	// targets are what is tracked, and end is their terminalPull.
	targets Targets
	end     struct {
		w dense.Mat
		c float64
	}
	// hasSolution says that X is known at every time.
	hasSolution bool
}

// NewDesign completes a result that covers the horizon with its feedforward term.
// keptAll says that a scheme has kept every X. With moreTimes it adds output times
// to the result until f too is linear between them.
func NewDesign(ctx context.Context, task *Task, targets Targets, result *differential.Result, keptAll, moreTimes bool) (*Design, error) {
	d := &Design{Result: result, horizon: task.Horizon, targets: targets}
	eq := result.Equation()
	d.hasSolution = (keptAll || d.Result.Flows()) && eq.Wide == nil
	var err error
	if d.system, err = task.Fingerprint(eq.Op.States(), task.Horizon); err == nil && task.Tracks() {
		d.end.w, d.end.c, err = targets.terminalPull(ctx, task, eq.Op)
	}
	if err == nil && task.Tracks() {
		err = d.track(ctx, moreTimes)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Law returns the law that is accurate to tol at every time, with its cost-to-go
// if that is wanted and known.
func (d *Design) Law(ctx context.Context, tol float64, value bool) (*law.Law, error) {
	even := tol * d.Result.Evenness(ctx)
	kts, err := d.sampleGains(ctx, even/2)
	if err != nil {
		return nil, err
	}
	l := d.lift(kts, even/4)
	if d.Result.Flows() {
		l.Accuracy = max(tol, d.Result.Tol())
	}
	if wide := d.Result.Equation().Wide; value && wide != nil && wide.Refusal() == nil {
		if d, err = d.whole(ctx); err != nil {
			return nil, err
		}
	}
	if value && d.hasSolution {
		l.Value, err = d.value(ctx, even)
	}
	return l, err
}

// whole returns the same design with X, for a result that has left X out.
func (d *Design) whole(ctx context.Context) (*Design, error) {
	whole := *d
	whole.hasSolution = true
	var err error
	if whole.Result, err = d.Result.Whole(ctx); err == nil && d.Tracking != nil {
		whole.Result.Exclusively(func() { err = whole.track(ctx, false) })
	}
	return &whole, err
}

// smallOrder is the size of basis up to which a better rough law costs little.
const smallOrder = 48

// RoughLaw returns a law that costs a small part of the solve: an outline of the
// flow, or the steps of a scheme. The cost that it causes exceeds the least by
// about the square of its accuracy.
func (d *Design) RoughLaw(ctx context.Context) (*law.Law, error) {
	if d.Result.Collocates() && d.Result.Stats.Basis > smallOrder {
		return d.Law(ctx, 1e-3, false)
	}
	if !d.Result.Flows() {
		return d.Law(ctx, 1e-5, false)
	}
	return d.outline(ctx, d.lift)
}

// RoughSlabs is RoughLaw for a result that streams. The law lacks W, which the slabs give.
func (d *Design) RoughSlabs(ctx context.Context) (l *law.Law, slabs *differential.Slabs, err error) {
	l, err = d.outline(ctx, func(kts *interp.Series, tol float64) *law.Law {
		slabs = d.Result.LiftSlabs(kts.Values, tol)
		return d.lawOf(kts, slabs.Ks(), dense.Mat{})
	})
	return l, slabs, err
}

func (d *Design) outline(ctx context.Context, lift func(kts *interp.Series, tol float64) *law.Law) (*law.Law, error) {
	tol := 5e-3
	if d.Result.Stats.Basis <= smallOrder {
		tol = 1e-4
	}
	even := tol * d.Result.Evenness(ctx)
	kts, err := d.Result.Outline(ctx, even)
	if err != nil {
		return nil, err
	}
	l := lift(kts, even) // compression loses far less than its bound
	if kts.Degree > 1 {
		l.Accuracy = tol
	}
	return l, nil
}

// sampleGains returns Kᵀ in the coordinates of the result's samples.
func (d *Design) sampleGains(ctx context.Context, tol float64) (*interp.Series, error) {
	kts := new(interp.Series)
	var err error
	kts.Degree, err = d.Result.Sample(ctx, tol, false, func(p course.Point) error { return collect(kts, p, p.Kt) })
	return kts, d.Result.Equation().Op.Ranks.Agree(err)
}

// collect appends the value that belongs to p.
func collect(s *interp.Series, p course.Point, value dense.Mat) error {
	if s.Append(p.T, value); p.Kink {
		s.Kinks = append(s.Kinks, p.T)
	}
	// Factoring the values takes a few copies of them.
	return memory.Check(32*float64(len(s.Times))*float64(value.Rows*value.Cols),
		fmt.Sprintf("a controller with over %d knots", len(s.Times)), "raise its tolerance, or leave the cost-to-go out")
}

func (d *Design) lift(kts *interp.Series, tol float64) *law.Law {
	gains := d.Result.LiftGains(kts.Values, tol).Factors(tol)
	return d.lawOf(kts, gains.Ks, gains.W)
}

// lawOf returns the law whose gains at the times of kts are ks[i]·w.
func (d *Design) lawOf(kts *interp.Series, ks []dense.Mat, w dense.Mat) *law.Law {
	l := &law.Law{
		Horizon: d.horizon, System: d.system, W: w, Factored: true, Ranks: d.Result.Equation().Op.Ranks,
		Gain: &interp.Series{Times: kts.Times, Values: slices.Clone(ks), Degree: kts.Degree, Kinks: kts.Kinks},
	}
	if d.Tracking != nil {
		l.Feedforward = d.Tracking.Feedforward
	}
	return l
}
