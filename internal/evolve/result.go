package evolve

import (
	"context"
	"fmt"
	"sync"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/check"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/exact"
	"github.com/lorica-go/lorica/internal/lowrank"
	"github.com/lorica-go/lorica/internal/march"
)

// truncation is the share of the tolerance that compressing a result may use.
const truncation = 0.02

// Result is a solution in forward time, in the user's coordinates. Its methods
// are safe for concurrent use.
type Result struct {
	// Times are the output times that were reached. There is at least one.
	Times []float64
	Stats integrators.Stats

	eq      *equation.Equation
	plan    march.Plan
	reduced *reduced // nil if points are at full size
	kts     []dense.Mat
	last    march.Point

	mu    sync.Mutex
	gains *Gains
}

func (r *Result) record(p march.Point) {
	r.Times, r.kts, r.last = append(r.Times, p.T), append(r.kts, p.Kt), p
}

// recordStart records the initial value at full size, for a solve that was
// interrupted before its first step.
func (r *Result) recordStart(ctx context.Context) {
	if l, err := r.eq.Op.SolveET(ctx, r.eq.Start.L); err == nil {
		x := lowrank.Matrix{L: l, D: r.eq.Start.D}
		r.reduced = nil
		r.record(march.Point{Output: true, X: x, Kt: r.eq.Gain(x)})
	}
}

func (r *Result) finish(stats integrators.Stats) {
	r.Stats = stats
	r.Stats.Rank = r.compressed(r.last).Rank()
}

// Equation returns the equation that was solved.
func (r *Result) Equation() *equation.Equation { return r.eq }

// Tol returns the tolerance of the solve.
func (r *Result) Tol() float64 { return r.plan.Tol }

// Gains returns the gains at Times.
func (r *Result) Gains() *Gains {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.gains == nil {
		r.gains = r.liftGains(r.kts)
	}
	return r.gains
}

// FactoredGains returns the gains at Times in factored form.
func (r *Result) FactoredGains() *Gains { return r.Gains().Factors(truncation * r.plan.Tol) }

func (r *Result) liftGains(kts []dense.Mat) *Gains {
	if r.reduced != nil {
		return liftGains(r.eq, r.reduced.frame, kts, truncation*r.plan.Tol)
	}
	g := new(Gains)
	for _, kt := range kts {
		g.Ks = append(g.Ks, r.eq.LiftGain(kt))
	}
	return g
}

// Final returns X at the last of Times.
func (r *Result) Final() lowrank.Matrix {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.eq.Lift(r.working(r.last))
}

// At returns X and K at any time up to the last of Times.
func (r *Result) At(ctx context.Context, t float64) (x lowrank.Matrix, k dense.Mat, err error) {
	if !(t >= 0 && t <= r.last.T) {
		return x, k, check.One("the time", fmt.Sprintf("%g lies outside the solved interval", t))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.last
	if t < p.T {
		if p, err = r.reduced.flow.At(ctx, t); err != nil {
			return x, k, err
		}
	}
	kt := p.Kt
	if r.reduced != nil {
		kt = r.reduced.frame.Dual(kt)
	}
	return r.eq.Lift(r.working(p)), r.eq.LiftGain(kt), nil
}

// Knots holds gains at times so close that the polynomial through Degree + 1
// neighbours gives the gain between them.
type Knots struct {
	Times  []float64
	Gains  *Gains
	Degree int
}

// Knots samples the gain over the whole horizon for interpolation to tol.
func (r *Result) Knots(ctx context.Context, tol float64) (*Knots, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.last.T < r.plan.Horizon {
		return nil, check.One("the solution", "does not cover the horizon")
	}
	metric, flow := r.reduced.frame.Metric(), r.reduced.flow
	measure := func(p march.Point) dense.Mat { return metric.Gain(p.Kt) }
	knots := &Knots{Degree: 5}
	var kts []dense.Mat
	// Samples cannot be smoother than their rounding errors.
	resolution := exact.Resolution{Degree: knots.Degree, Measure: measure, Tol: max(tol, 1e-11), Scale: flow.Largest(ctx, measure)}
	err := flow.Resolve(ctx, resolution, func(p march.Point) error {
		knots.Times, kts = append(knots.Times, p.T), append(kts, p.Kt)
		return nil
	})
	if err != nil {
		return nil, err
	}
	knots.Gains = r.liftGains(kts)
	return knots, nil
}

// working returns the X of a point in working coordinates.
func (r *Result) working(p march.Point) lowrank.Matrix {
	x := r.compressed(p)
	if r.reduced != nil {
		x.L = r.reduced.frame.Primal(x.L)
	}
	return x
}

// compressed returns the X of a point, in the point's coordinates, with as few
// columns as keep both X and its gain.
func (r *Result) compressed(p march.Point) lowrank.Matrix {
	if r.reduced == nil {
		return p.X
	}
	metric, tol := r.reduced.frame.Metric(), truncation*r.plan.Tol
	small := r.reduced.small
	solution, gain := metric.Solution(p.Y).Norm(), metric.Gain(p.Kt).Norm()
	keeps := func(x lowrank.Matrix) bool {
		lost := dense.Sub(p.Y, x.Full())
		return metric.Solution(lost).Norm() <= tol*solution &&
			metric.Gain(dense.Mul(lost, dense.Mul(small.B, small.Rinv))).Norm() <= tol*gain
	}
	all := lowrank.Truncate(p.Y, lowrank.Tolerance{Rel: 1e-16})
	for cut := tol / 2; cut > 1e-16; cut /= 10 {
		rank := all.Rank()
		for rank > 0 && all.D.Slice(rank-1, all.Rank(), rank-1, all.Rank()).Norm() <= cut*all.D.Norm() {
			rank--
		}
		if x := (lowrank.Matrix{L: all.L.ColRange(0, rank), D: all.D.Slice(0, rank, 0, rank)}); keeps(x) {
			return x
		}
	}
	return all
}
