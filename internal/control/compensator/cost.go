package compensator

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// loop is a model under a controller, in the state (x, z): its matrix, the weight of its
// cost and the intensity of its noise. With samples they are those of one, and a is its Phi.
type loop struct{ a, weight, noise dense.Mat }

// close returns the loop under the controller (a, b, c).
func (m *model) close(a, b, c dense.Mat) loop {
	own := a.Clone()
	if dense.Gemm(false, false, 1, b, dense.Mul(m.d, c), 1, own); m.sample > 0 {
		own.AddDiag(-1)
	}
	form := func(w, s, r, outer dense.Mat) dense.Mat {
		cross := dense.New(w.Rows, outer.Rows)
		if !s.Empty() {
			cross = dense.MulT(s, outer)
		}
		return dense.VCat(dense.HCat(w, cross), dense.HCat(cross.T(), dense.Congruence(outer, r)))
	}
	r, f := m.regulator, m.filter
	return loop{
		a:      dense.VCat(dense.HCat(r.A, dense.Mul(r.B, c)), dense.HCat(dense.MulT(b, f.B), own)),
		weight: form(r.W, r.S, r.R, c.T()), noise: form(f.W, f.S, f.R, b),
	}
}

// cost returns what c costs on m, which is +Inf for an unstable loop. A continuous
// controller over a horizon is followed in steps of stride of its intervals.
func (m *model) cost(ctx context.Context, c *Controller, stride int) (cost float64, err error) {
	switch {
	case m.horizon == 0:
		return m.steadyCost(ctx, m.close(c.A[0], c.B[0], c.C[0]))
	case m.sample > 0:
		cost, err = m.costOver(ctx, c.Order(), len(c.Times), func(i int) ([]held.Interval, error) {
			l := m.close(c.A[i], c.B[i], c.C[i])
			return []held.Interval{{Phi: l.a, W: l.weight, Noise: l.noise, Cost: m.idle}}, nil
		})
	default:
		last := len(c.Times) - 1
		cost, err = m.costOver(ctx, c.Order(), (last+stride-1)/stride, func(i int) ([]held.Interval, error) {
			return m.halves(ctx, c, i*stride, min((i+1)*stride, last))
		})
	}
	if errors.Is(err, held.ErrOverflow) || math.IsNaN(cost) {
		return math.Inf(1), nil
	}
	return cost, err
}

func (m *model) steadyCost(ctx context.Context, l loop) (float64, error) {
	y, stable, err := m.lyapunov(ctx, l.a, l.weight)
	if err != nil || !stable {
		return math.Inf(1), err
	}
	return (dense.Dot(y, l.noise) + m.idle) / cmp.Or(m.sample, 1), nil
}

// lyapunov returns the cost-to-go of the weight w under a, if a is stable.
func (m *model) lyapunov(ctx context.Context, a, w dense.Mat) (y dense.Mat, stable bool, err error) {
	if m.sample > 0 {
		mean, ok := held.MeanState(a)
		if !ok {
			return y, false, nil
		}
		a, w = dense.Mul(mean, a), dense.TCongruence(mean, w)
	}
	modes, err := statespace.Free(a).Modes(ctx)
	if err != nil {
		return y, false, err
	}
	y, stable = modes.CostToGo(w)
	return y, stable, nil
}

// costOver carries the cost-to-go back through count steps, each of some intervals.
func (m *model) costOver(ctx context.Context, order, count int, step func(i int) ([]held.Interval, error)) (float64, error) {
	const batch = 16
	none := dense.New(order, order)
	y, cost := dense.BlockDiag(m.regulator.Start, none), 0.0
	for end := count; end > 0; end -= batch {
		steps, errs := make([][]held.Interval, min(batch, end)), make([]error, batch)
		parallel.For(len(steps), func(i int) { steps[i], errs[i] = step(end - 1 - i) })
		if err := cmp.Or(append(errs, ctx.Err())...); err != nil {
			return 0, err
		}
		for _, intervals := range steps {
			for _, v := range intervals {
				cost += v.Cost + dense.Dot(y, v.Noise)
				y = dense.TCongruence(v.Transition(), y)
				y.AddScaled(1, v.W)
			}
		}
	}
	return cost + dense.Dot(y, dense.BlockDiag(m.filter.Start, none)), nil
}

// halves returns the later and the earlier half of the step between two of c's times. In
// each the loop is frozen at a mean over the whole step, with the weight 1 ± 4(τ − ½) at
// the share τ of it. That is the commutator-free Magnus method of order 4.
func (m *model) halves(ctx context.Context, c *Controller, first, last int) ([]held.Interval, error) {
	n, start, length := m.order()+c.Order(), c.Times[first], c.Times[last]-c.Times[first]
	means := [2]loop{{dense.New(n, n), dense.New(n, n), dense.New(n, n)}, {dense.New(n, n), dense.New(n, n), dense.New(n, n)}}
	for i := first; i < last; i++ {
		for _, node := range []float64{0.5 - math.Sqrt(3)/6, 0.5 + math.Sqrt(3)/6} {
			between := func(values []dense.Mat) dense.Mat {
				v := values[i].Scaled(1 - node)
				v.AddScaled(node, values[i+1])
				return v
			}
			l, width := m.close(between(c.A), between(c.B), between(c.C)), (c.Times[i+1]-c.Times[i])/length
			tilt := 4 * ((c.Times[i]-start)/length + node*width - 0.5)
			for j, weight := range []float64{width * (1 + tilt) / 2, width * (1 - tilt) / 2} {
				means[j].a.AddScaled(weight, l.a)
				means[j].weight.AddScaled(weight, l.weight)
				means[j].noise.AddScaled(weight, l.noise)
			}
		}
	}
	intervals := make([]held.Interval, 2)
	for j, l := range means {
		var err error
		if intervals[j], err = held.Over(ctx, l.a, l.weight, l.noise, held.Rate(l.a), length/2); err != nil {
			return nil, err
		}
	}
	return intervals, nil
}
