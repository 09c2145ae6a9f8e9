package compensator

import (
	"context"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// ranking reduces an optimum to any order, and keeps what each has cost.
type ranking struct {
	*optimum
	// Each balancing ranks the states. Neither is the better at every order.
	balancings []statespace.Balancing
	stride     int
	tried      map[int]trial
}

type trial struct {
	controller *Controller
	cost       float64
}

// rank balances X against P, and the Gramians of the controller in its loop against each
// other: the covariance of the estimate, and what an error in that costs.
func (o *optimum) rank(ctx context.Context, stride int) (*ranking, error) {
	r := &ranking{optimum: o, stride: stride, tried: map[int]trial{}}
	estimate, err := o.loopGramian(ctx, dense.Sub(o.filter.A, dense.MulT(o.kt, o.regulator.B)), o.innovation)
	if err != nil {
		return nil, err
	}
	mistake, err := o.loopGramian(ctx, dense.Sub(o.regulator.A, dense.MulT(o.l, o.filter.B)), o.effort)
	if err != nil {
		return nil, err
	}
	for _, pair := range [][2]dense.Mat{{mistake, estimate}, {o.x, o.p}} {
		left, _ := root(pair[0])
		right, _ := root(pair[1])
		b, err := statespace.Balance(left, right, dense.TMul(left, right))
		if err != nil {
			return nil, err
		}
		r.balancings = append(r.balancings, b)
	}
	return r, nil
}

// loopGramian returns the cost-to-go of w under a. Over a horizon, a comes from mean gains,
// and is damped until it decays within that time.
func (o *optimum) loopGramian(ctx context.Context, a, w dense.Mat) (dense.Mat, error) {
	if values, _ := schur.Eigenvalues(a); o.horizon > 0 {
		growth := 0.0
		for _, v := range values {
			if o.sample > 0 {
				v = complex(cmplx.Abs(1+v)-1, 0)
			}
			growth = max(growth, real(v))
		}
		if o.sample == 0 {
			a.AddDiag(-2*growth - 1/o.horizon)
		} else {
			damping := 2*growth + o.sample/o.horizon
			a.AddDiag(-damping)
			a.Scale(1 / (1 + damping))
		}
	}
	y, stable, err := o.lyapunov(ctx, a, w)
	if !stable {
		y = w
	}
	return y, err
}

// project returns the optimum with z restricted to right, along left.
func (o *optimum) project(left, right dense.Mat) *Controller {
	small := statespace.Model{A: o.regulator.A, B: o.regulator.B, C: o.filter.B.T()}.Project(left, right)
	c := &Controller{Times: o.times, Sample: o.sample}
	for i := range o.kts {
		a, b, gain := small.A.Clone(), dense.TMul(left, o.ls[i]), dense.TMul(o.kts[i], right).Scaled(-1)
		predicted := dense.Mul(o.d, gain)
		predicted.AddScaled(1, small.C)
		dense.Gemm(false, false, 1, small.B, gain, 1, a)
		if dense.Gemm(false, false, -1, b, predicted, 1, a); o.sample > 0 {
			a.AddDiag(1)
		}
		c.A, c.B, c.C = append(c.A, a), append(c.B, b), append(c.C, gain)
	}
	return c
}

// candidates returns the controllers of that order, or of the highest that a balancing has.
func (r *ranking) candidates(order int) (all []*Controller) {
	if k := r.order(); order >= k {
		return []*Controller{r.project(dense.Eye(k), dense.Eye(k))}
	}
	order = min(order, max(r.balancings[0].Resolved(), r.balancings[1].Resolved()))
	if order == 0 { // nothing can be gained, and one idle state stands for no controller
		c := r.project(dense.New(r.order(), 1), dense.New(r.order(), 1))
		for _, a := range c.A {
			a.AddDiag(-1)
		}
		return []*Controller{c}
	}
	for _, b := range r.balancings {
		if order <= b.Resolved() {
			left, right := b.Truncated(order)
			if right, err := statespace.Biorthogonalize(right, dense.TMul(left, right)); err == nil {
				all = append(all, r.project(left, right))
			}
		}
	}
	return all
}

// try returns the best candidate of that order.
func (r *ranking) try(ctx context.Context, order int) (trial, error) {
	if best, known := r.tried[order]; known {
		return best, nil
	}
	best := trial{cost: math.Inf(1)}
	for _, c := range r.candidates(order) {
		cost, err := r.cost(ctx, c, r.stride)
		if err != nil {
			return best, err
		}
		if best.controller == nil || cost < best.cost {
			best = trial{c, cost}
		}
	}
	r.tried[order] = best
	return best, nil
}

const (
	// scanWork bounds the sum of the cubes of the loops' orders, over all their steps, up to
	// which every order is tried in turn.
	scanWork = 3e8
	// patience is the number of orders in a row that must fail below the one that is taken.
	patience = 3
)

// smallest returns the trial of the least order that costs at most limit, or else that of the
// optimum. The cost does not always fall with the order, so it halves intervals only where
// trying every order would take long.
func (r *ranking) smallest(ctx context.Context, limit float64) (trial, error) {
	var err error
	passes := func(order int) bool {
		var t trial
		if err == nil {
			t, err = r.try(ctx, order)
		}
		return err != nil || t.cost <= limit
	}
	low, high, steps := 0, 1, float64(max(1, len(r.times)/r.stride))
	for work := 0.0; high < r.order() && !passes(high); {
		if work += steps * math.Pow(float64(r.order()+high), 3); work < scanWork {
			low, high = high, high+1
		} else {
			low, high = high, min(high+1+high/2, r.order())
		}
	}
	for high-low > 1 {
		if mid := (low + high) / 2; passes(mid) {
			high = mid
		} else {
			low = mid
		}
	}
	for order := high - 1; order >= max(1, high-patience); order-- {
		if passes(order) {
			high = order
		}
	}
	if err != nil {
		return trial{}, err
	}
	return r.try(ctx, high)
}

// history returns the orders that were tried, rising, and their costs.
func (r *ranking) history() (orders []int, costs []float64) {
	for _, order := range slices.Sorted(maps.Keys(r.tried)) {
		orders, costs = append(orders, order), append(costs, r.tried[order].cost)
	}
	return orders, costs
}
