package differential

import (
	"context"
	"fmt"
	"math"
	"sort"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
)

var (
	errNoSolution = check.One("X", "was not kept for this use; solve with Keep set to KeepAll")
	errNoGains    = check.One("the solution", "holds only its last time, since Keep was KeepLast")
)

// degree returns that of the polynomials between the knots of a scheme. Adaptive
// knots may be several steps apart, and make up for it by the degree.
func degree(scheme stepping.Scheme, plan course.Plan, settings integrators.Settings) int {
	if plan.Rtol > 0 || len(plan.Times) == 0 || settings.Scheme == nil {
		return min(max(scheme.Order()+1, 4), 6)
	}
	return min(scheme.Order(), 6)
}

// Flows reports whether the solution is the exact flow, and so is known between
// the output times without interpolation.
func (r *Result) Flows() bool { return r.degree == 0 }

// Collocates reports whether the gain is one polynomial from each kink of the
// samples to the next.
func (r *Result) Collocates() bool { return methodOf(r.Stats.Scheme).collocates }

// At returns K, and X if asked, at any time up to the last of Times.
func (r *Result) At(ctx context.Context, t float64, solution bool) (x lowrank.Matrix, k dense.Mat, err error) {
	if !(t >= 0 && t <= r.last.T) {
		return x, k, check.One("the time", fmt.Sprintf("%g lies outside the solved interval", t))
	}
	if solution && r.eq.Wide != nil {
		whole, err := r.Whole(ctx)
		if err != nil {
			return x, k, err
		}
		return whole.At(ctx, t, true)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	ctx = r.eq.Op.Ranks.Watch(ctx)
	p, v := r.last, r.lastView
	switch {
	case t >= p.T-1e-14*r.plan.Horizon:
	case r.Flows():
		r.flowMu.Lock()
		p, err = r.reduced.flow.At(ctx, t)
		r.flowMu.Unlock()
	default:
		p, err = r.interpolate(t, solution)
		// The algebraic variables in X follow from the equations of their time.
		if v = r.storedView(); err == nil && solution && r.line != nil && r.eq.Op.Order() < r.eq.Op.States() {
			v.eq, err = r.line.At(ctx, t)
		}
	}
	if err != nil {
		return x, k, err
	}
	if solution {
		x = v.solution(p)
	}
	return x, v.gain(p), nil
}

// interpolate returns the polynomial through the knots around t.
func (r *Result) interpolate(t float64, solution bool) (course.Point, error) {
	if len(r.knots) == 0 {
		return course.Point{}, errNoGains
	}
	knots := r.around(t)
	times := make([]float64, len(knots))
	for i, knot := range knots {
		if times[i] = knot.T; solution && !holdsSolution(knot) {
			return course.Point{}, errNoSolution
		}
	}
	first := knots[0]
	p := course.Point{T: t, Kt: dense.New(first.Kt.Rows, first.Kt.Cols), Y: dense.New(first.Y.Rows, first.Y.Cols)}
	var parts []lowrank.Matrix
	for i, w := range interp.Values(times, t) {
		p.Kt.AddScaled(w, knots[i].Kt)
		if solution && r.reduced != nil {
			p.Y.AddScaled(w, knots[i].Y)
		} else if solution {
			parts = join(parts, knots[i].X.Scaled(w))
		}
	}
	if len(parts) == 1 {
		p.X = parts[0]
	} else if len(parts) > 1 {
		p.X = lowrank.Compress(lowrank.Sum(parts...), lowrank.Tolerance{Rel: max(1e-3*r.plan.Tol, 1e-15)})
	}
	return p, nil
}

// join appends x, or adds it to the last part if that has the same array for its L.
func join(parts []lowrank.Matrix, x lowrank.Matrix) []lowrank.Matrix {
	if len(parts) == 0 || x.L.Empty() {
		return append(parts, x)
	}
	if last := parts[len(parts)-1]; last.Rank() == x.Rank() && &last.L.Data[0] == &x.L.Data[0] {
		last.D.AddScaled(1, x.D)
		return parts
	}
	return append(parts, x)
}

func holdsSolution(p course.Point) bool { return p.Y.Stride > 0 || p.X.Dim() > 0 }

// around returns the knot at t, or else up to degree + 1 of the nearest knots on
// its side of any kink.
func (r *Result) around(t float64) []course.Point {
	knots, slack := r.knots, 1e-14*r.plan.Horizon
	hi := sort.Search(len(knots)-1, func(i int) bool { return knots[i].T >= t-slack })
	if knots[hi].T <= t+slack {
		return knots[hi : hi+1]
	}
	lo := hi - 1
	for hi-lo < r.degree {
		before, after := math.Inf(1), math.Inf(1)
		if lo > 0 && !knots[lo].Kink {
			before = t - knots[lo-1].T
		}
		if hi < len(knots)-1 && !knots[hi].Kink {
			after = knots[hi+1].T - t
		}
		switch {
		case before < after:
			lo--
		case !math.IsInf(after, 1):
			hi++
		default:
			return knots[lo : hi+1]
		}
	}
	return knots[lo : hi+1]
}

// Sample emits points from 0 to the horizon, in the coordinates that
// [Result.Reduced] tells, and returns the degree of the polynomials that give the
// gain between them. Those must not reach across a point marked as a kink.
//
// For flow they are good to tol; for a scheme the points are its steps. With
// solution, the points carry X or Y, and the same holds for that.
func (r *Result) Sample(ctx context.Context, tol float64, solution bool, emit func(course.Point) error) (degree int, err error) {
	if r.last.T < r.plan.Horizon {
		return 0, check.One("the solution", "does not cover the horizon")
	}
	if r.Flows() {
		return flowDegree, r.sampleFlow(ctx, tol, solution, emit)
	}
	switch {
	case len(r.knots) == 0:
		return 0, errNoGains
	case solution && r.keep != integrators.KeepAll:
		return 0, errNoSolution
	}
	if r.Collocates() && tol >= roughTol && r.plan.Tol < roughTol {
		return 3, r.sampleCubics(emit)
	}
	for _, p := range r.knots {
		if err := emit(p); err != nil {
			return 0, err
		}
	}
	return r.degree, ctx.Err()
}

// roughTol is the tolerance from which cubics stand in for a collocation's polynomials.
const roughTol = 2e-4

func (r *Result) sampleCubics(emit func(course.Point) error) error {
	for i, p := range r.knots {
		if stage := i % r.degree; stage == 0 || stage == 3 || stage == 5 {
			if err := emit(p); err != nil {
				return err
			}
		}
	}
	return nil
}

const flowDegree = 5

func (r *Result) sampleFlow(ctx context.Context, tol float64, solution bool, emit func(course.Point) error) error {
	r.flowMu.Lock()
	defer r.flowMu.Unlock()
	metric, exact := r.reduced.frame.Metric(), r.reduced.flow
	measure := func(p course.Point) dense.Mat {
		if solution {
			return metric.Solution(p.Y)
		}
		return metric.Gain(p.Kt)
	}
	// Samples cannot be smoother than their rounding errors.
	resolution := flow.Resolution{Degree: flowDegree, Measure: measure, Tol: max(tol, 1e-11), Scale: exact.Largest(ctx, measure), GainOnly: !solution}
	return exact.Resolve(ctx, resolution, emit)
}
