package differential

import (
	"context"
	"sync"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// truncation is the share of the tolerance that compressing a result may use.
const truncation = 0.02

// Result is a solution in forward time, in the user's coordinates. Its methods
// are safe for concurrent use.
type Result struct {
	history
	Stats integrators.Stats

	eq      *equation.Equation // at time 0
	plan    course.Plan
	reduced *reduced // nil if what is stored is at full size
	// line is nil for constant coefficients, and standard unless their solver is dense.
	line     *timeline.Timeline
	standard *timeline.Dense
	kinks    []float64
	loose    bool // see view

	keep   integrators.Keep
	keepAt []float64
	// degree is that of interpolation between the steps of a scheme, and 0 for flow.
	degree   int
	lastView view // of last

	// final is the X of last, in the coordinates of finalView. Wide weights have
	// none, unless last is the end.
	final     lowrank.Matrix
	finalView view
	end       *end

	// mu guards the operator, gains and whole, and flowMu the flow.
	mu     *parallel.Mutex
	flowMu sync.Mutex
	gains  *Gains
	whole  *Result
}

// history is what is stored of the points so far. Its lists are only appended
// to, or replaced.
type history struct {
	// Times are the output times that are stored. There is at least one. Reached
	// counts those that were reached, stored or not.
	Times   []float64
	Reached int
	knots   []course.Point
	kts     []dense.Mat // at Times
	// last is the point at the last of Times, as it was emitted.
	last course.Point
}

// viewOf returns the meaning of a point that an integrator has just emitted.
func (r *Result) viewOf(ctx context.Context, p course.Point) (view, error) {
	v := r.storedView()
	var err error
	switch {
	case r.standard != nil:
		var s timeline.Standard
		s, err = r.standard.At(ctx, p.T)
		v.eq, v.small, v.frame = s.Equation, s.Small, s.Frame
	case r.line != nil:
		v.eq, err = r.line.Weights(ctx, p.T)
	}
	return v, err
}

// storedView returns the meaning of the knots and of kts.
func (r *Result) storedView() view {
	v := view{eq: r.eq, tol: truncation * r.plan.Tol, loose: r.loose}
	if r.reduced != nil {
		v.small, v.frame = r.reduced.small, r.reduced.frame
	}
	return v
}

// record stores what is wanted of p. A point at time 0 begins the record anew.
func (r *Result) record(p course.Point, v view) {
	if p.T == 0 {
		r.history = history{}
	}
	if !p.Output && (!p.Knot || r.keep == integrators.KeepLast) {
		return
	}
	knot := p
	withSolution := r.degree > 0 && (r.keep == integrators.KeepAll || listed(r.keepAt, p.T, r.plan.Horizon))
	if !withSolution {
		knot.Y, knot.X = dense.Mat{}, lowrank.Matrix{}
	}
	if r.standard != nil { // each time has a frame of its own
		if knot.Y, knot.Kt = (dense.Mat{}), v.workingGain(p); withSolution {
			knot.X = v.working(p)
		}
	}
	if r.keep == integrators.KeepLast {
		r.Times, r.kts = nil, nil
	} else if r.degree > 0 && p.Knot {
		r.knots = append(r.knots, knot)
	}
	if p.Output {
		r.Times, r.kts, r.last, r.lastView = append(r.Times, p.T), append(r.kts, knot.Kt), p, v
		r.Reached++
	}
}

// recordStart records the initial value at full size, for a solve that was
// interrupted before its first step.
func (r *Result) recordStart(ctx context.Context) {
	if l, err := r.eq.Op.SolveET(ctx, r.eq.Start.L); err == nil && r.eq.Wide == nil {
		x := lowrank.Matrix{L: l, D: r.eq.Start.D}
		r.reduced, r.standard = nil, nil
		r.record(course.Point{Output: true, Knot: true, X: x, Kt: r.eq.Gain(x)}, r.storedView())
	}
}

func (r *Result) finish(stats integrators.Stats) {
	switch r.Stats = stats; {
	case r.end != nil && r.last.T == r.plan.Horizon:
		r.final, r.finalView = r.end.x, r.end.view
	case r.eq.Wide == nil:
		r.final, r.finalView = r.lastView.compressed(r.last), r.lastView
	default:
		r.Stats.GainOnly = true
	}
	r.Stats.Rank = r.final.Rank()
	r.standard = nil
}

// Equation returns the equation that was solved, at time 0.
func (r *Result) Equation() *equation.Equation { return r.eq }

// Varying reports whether the equation depends on time.
func (r *Result) Varying() bool { return r.line != nil }

// Kinks returns the rising times at which the data are not smooth.
func (r *Result) Kinks() []float64 { return r.kinks }

// EquationAt returns the equation at t. Its A is the user's own, without Ė. While
// A and E stay the same, so does its Op.
func (r *Result) EquationAt(ctx context.Context, t float64) (*equation.Equation, error) {
	if r.line == nil {
		return r.eq, nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.line.At(ctx, t)
}

// Reduced returns the dense equation in whose coordinates [Result.Sample] gives
// its points, or nils if they are in working coordinates.
func (r *Result) Reduced() (*equation.Small, equation.Frame) {
	v := r.storedView()
	return v.small, v.frame
}

// Tol returns the tolerance of the solve.
func (r *Result) Tol() float64 { return r.plan.Tol }

// Gains returns the gains at Times.
func (r *Result) Gains() *Gains {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.gains == nil {
		r.gains = r.liftGains(r.kts, truncation*r.plan.Tol)
	}
	return r.gains
}

// FactoredGains returns the gains at Times in factored form.
func (r *Result) FactoredGains() *Gains { return r.Gains().Factors(truncation * r.plan.Tol) }

// LiftGains returns the gains that the Kt of samples stand for, within tol of
// the largest.
func (r *Result) LiftGains(kts []dense.Mat, tol float64) *Gains {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.liftGains(kts, tol)
}

// Exclusively runs f, which may use the equation's operator and the frame.
func (r *Result) Exclusively(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *Result) liftGains(kts []dense.Mat, tol float64) *Gains {
	if r.reduced != nil {
		return liftGains(r.eq, r.reduced.frame, kts, tol)
	}
	g := &Gains{working: kts, eq: r.eq}
	for _, kt := range kts {
		g.Ks = append(g.Ks, r.eq.LiftGain(kt))
	}
	return g
}

// Final returns X at the last of Times.
func (r *Result) Final() lowrank.Matrix {
	if r.Stats.GainOnly {
		return r.solutionAt(context.Background(), r.last.T)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.finalView.eq.Lift(r.finalView.enlarged(r.final))
}
