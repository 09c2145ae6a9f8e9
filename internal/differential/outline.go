package differential

import (
	"context"
	"errors"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// A step of the flow of order k takes about k³ + stepOverhead units of work, of
// which a core does a few times 1e9 a second. An outline may spend outlineWork, or as
// much as outlineSteps steps at full order.
const stepOverhead, outlineWork, outlineSteps = 5e4, 5e8, 120

// costlyOrder is the order from which a solve takes seconds.
const costlyOrder = 300

var errOutline = errors.New("the gain changes too often for a cheap outline")

// Outline returns the transposed gain of a complete flow at any time, to about
// tol, at a small part of the cost of the solve. The first columns of a basis serve
// a loose tolerance, so it solves on those, and checks the answer at the output
// times. It joins the outputs by straight lines if they were chosen for that, or
// if an outline is still too much work.
func (r *Result) Outline(ctx context.Context, tol float64) (*interp.Series, error) {
	r.flowMu.Lock()
	defer r.flowMu.Unlock()
	lines := &interp.Series{Times: r.Times, Values: r.kts, Degree: 1}
	if len(r.plan.Times) == 0 && tol >= course.LinearTol {
		return lines, nil
	}
	order := r.reduced.small.Effort()
	scale := r.reduced.flow.Largest(ctx, r.measureGain)
	work := max(outlineWork, outlineSteps*cube(order))
	if r.Stats.Solver == lorica.Projection && len(r.reduced.small.Passive) == 0 {
		rough := r.plan
		rough.Tol = tol
		for k := max(order/3, 2*(r.eq.W.Rank()+r.eq.S.Cols+r.eq.Start.Rank()), 8); k < order; k += k / 2 {
			flow, err := flow.NewQuick(leading(r.reduced.small, k), rough, flow.Spectrum{})
			if err != nil {
				return nil, err
			}
			// A small basis may be unstable, or escape, where the whole is not.
			if kts, err := r.outline(ctx, flow, tol, scale, &work); err == nil && r.agrees(kts, tol, scale) {
				return kts, nil
			}
		}
	}
	// At full order an outline would double a long solve. It is worth that only
	// for a gain with a sharp peak, which a small tol shows, or with few times.
	if order > costlyOrder && tol >= course.LinearTol && len(r.Times) > 10 {
		return lines, nil
	}
	kts, err := r.outline(ctx, r.reduced.flow, tol, scale, &work)
	if errors.Is(err, errOutline) {
		return lines, nil
	}
	return kts, err
}

// Evenness returns the mean size of the gain over its largest, but at least 1e-4.
// A terminal cost can make it small, and then a tolerance that is relative to the
// largest gain says little of the others.
func (r *Result) Evenness(ctx context.Context) float64 {
	r.flowMu.Lock()
	defer r.flowMu.Unlock()
	points, measure := r.knots, func(p course.Point) dense.Mat { return p.Kt }
	if r.Flows() {
		points, _ = r.reduced.flow.Probe(ctx)
	}
	if r.reduced != nil {
		measure = r.measureGain
	}
	mean, largest, before := 0.0, 0.0, 0.0
	for _, p := range points {
		size := measure(p).Norm()
		mean, largest, before = mean+size*(p.T-before)/r.plan.Horizon, max(largest, size), p.T
	}
	if largest == 0 {
		return 1
	}
	return max(mean/largest, 1e-4)
}

func (r *Result) measureGain(p course.Point) dense.Mat { return r.reduced.frame.Metric().Gain(p.Kt) }

func cube(k int) float64 { return float64(k) * float64(k) * float64(k) }

// outline resolves a flow, and takes the work that this costs from the budget.
func (r *Result) outline(ctx context.Context, exact *flow.Flow, tol, scale float64, work *float64) (*interp.Series, error) {
	kts, order := &interp.Series{Degree: flowDegree}, exact.Effort()
	resolution := flow.Resolution{Degree: flowDegree, Measure: r.measureGain, Tol: tol / 2, Scale: scale, GainOnly: true}
	err := exact.Resolve(ctx, resolution, func(p course.Point) error {
		if *work -= cube(order) + stepOverhead; *work < 0 {
			return errOutline
		}
		kts.Append(p.T, p.Kt)
		return nil
	})
	if err != nil {
		return nil, err
	}
	// One straight line serves the first knots, before the gain has moved.
	moved := slices.IndexFunc(kts.Values, func(kt dense.Mat) bool {
		return r.measureGain(course.Point{Kt: dense.Sub(kt, kts.Values[0])}).Norm() > tol/2*scale
	})
	if moved > 2 {
		kts.Times, kts.Values = slices.Delete(kts.Times, 1, moved-1), slices.Delete(kts.Values, 1, moved-1)
		kts.Kinks = kts.Times[1:2]
	}
	return kts, nil
}

// agrees compares kts with the first output times, and with ever fewer later ones.
func (r *Result) agrees(kts *interp.Series, tol, scale float64) bool {
	metric := r.reduced.frame.Metric()
	for i := 0; i < len(r.kts); i += 1 + i/4 {
		if !(dense.Sub(metric.Gain(r.kts[i]), metric.Gain(kts.At(r.Times[i]))).Norm() <= 0.75*tol*scale) {
			return false
		}
	}
	return true
}

// leading returns s on the first k vectors of its basis.
func leading(s *equation.Small, k int) *equation.Small {
	block := func(m dense.Mat) dense.Mat { return m.Slice(0, k, 0, k) }
	return &equation.Small{
		A: block(s.A), W: block(s.W), Start: block(s.Start),
		B: s.B.RowRange(0, k), S: s.S.RowRange(0, k), R: s.R, Rinv: s.Rinv,
	}
}

// AddTimes makes output times of those rising times that are not yet, with the
// transposed gains that kt returns in the coordinates of [Result.Sample]. It must
// come before any use of the gains.
func (r *Result) AddTimes(times []float64, kt func(t float64) dense.Mat) {
	for _, t := range times {
		i, _ := slices.BinarySearch(r.Times, t)
		if slack := 1e-13 * r.plan.Horizon; i > 0 && i < len(r.Times) && t-r.Times[i-1] > slack && r.Times[i]-t > slack {
			r.Times, r.kts = slices.Insert(r.Times, i, t), slices.Insert(r.kts, i, kt(t))
		}
	}
}
