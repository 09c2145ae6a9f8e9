package compensator

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
)

// optimum is the best controller of a model, which has as many states:
//
//	ż = A z + B u + L (y − C z − D u),  u = −K z.
//
// With the cost-to-go X and the covariance P of x − z, it costs at the rate
// tr(X·noise) + tr(K P KᵀR).
type optimum struct {
	*model
	// times is empty if the gains are constant. kts holds Kᵀ, and ls holds L.
	times   []float64
	kts, ls []dense.Mat
	// least is the cost over the horizon, or else its rate.
	least float64
	// The means over time of X, P, Kᵀ, L, KᵀR K and L Rn Lᵀ.
	x, p, kt, l, effort, innovation dense.Mat
}

// instant is the optimum at one time. r and rn weigh a change of the input and of the measurement.
type instant struct{ x, p, kt, l, r, rn dense.Mat }

func (m *model) rate(i instant) float64 {
	return dense.Dot(i.x, m.filter.W) + dense.Dot(dense.TCongruence(i.kt, i.p), i.r) + m.idle
}

// include adds an instant to the means.
func (o *optimum) include(share float64, i instant) {
	means := []*dense.Mat{&o.x, &o.p, &o.kt, &o.l, &o.effort, &o.innovation}
	for j, value := range []dense.Mat{i.x, i.p, i.kt, i.l, dense.Congruence(i.kt, i.r), dense.Congruence(i.l, i.rn)} {
		if means[j].Cols == 0 {
			*means[j] = dense.New(value.Rows, value.Cols)
		}
		means[j].AddScaled(share, value)
	}
}

func (m *model) solve(ctx context.Context) (*optimum, error) {
	o := &optimum{model: m}
	switch {
	case m.horizon == 0:
		return o, o.steady(ctx)
	case m.sample > 0:
		return o, o.bySamples(ctx)
	}
	return o, o.byFlows(ctx)
}

// failure is that of the regulator's equation, or of the filter's.
type failure struct {
	form lorica.Form
	err  error
}

func (f *failure) Unwrap() error { return f.err }

func (f *failure) Error() string {
	if f.form == lorica.Filter {
		return "the Kalman filter: " + f.err.Error()
	}
	return "the regulator: " + f.err.Error()
}

func (o *optimum) steady(ctx context.Context) (err error) {
	var i instant
	if i.x, i.kt, i.r, err = o.riccati(ctx, o.regulator); err != nil {
		return &failure{lorica.Control, err}
	}
	if i.p, i.l, i.rn, err = o.riccati(ctx, o.filter); err != nil {
		return &failure{lorica.Filter, err}
	}
	o.include(1, i)
	if o.kts, o.ls, o.least = []dense.Mat{i.kt}, []dense.Mat{i.l}, o.rate(i); o.sample > 0 {
		o.least /= o.sample
	}
	return nil
}

// riccati returns the steady solution of s, its transposed gain, and the weight of a change in that.
func (m *model) riccati(ctx context.Context, s *equation.Small) (y, kt, weight dense.Mat, err error) {
	const cheap = 100
	if m.sample > 0 {
		y, choice, err := step(s).Steady(ctx, m.sample, dense.Mat{}, m.order() <= cheap)
		return y, choice.Kt, dense.MulT(choice.L, choice.L), err
	}
	if y, err = held.Riccati(ctx, s, dense.Mat{}, m.order() <= cheap); err != nil {
		return y, kt, weight, err
	}
	return y, s.Gain(y), s.R, nil
}

// bySamples runs the regulator backwards, and then the filter forwards. Of each X the
// cost needs only one number, so the means are taken apart.
func (o *optimum) bySamples(ctx context.Context) error {
	count, k := int(math.Round(o.horizon/o.sample)), o.order()
	if err := memory.Check(32*float64(count)*float64(k*k), fmt.Sprintf("a controller for %d samples", count), "shorten the horizon, or leave it out"); err != nil {
		return err
	}
	choices, x, mean := make([]held.Choice, count), o.regulator.Start, dense.New(k, k)
	for i := count - 1; i >= 0; i-- {
		mean.AddScaled(1/float64(count), x)
		var err error
		if x, choices[i], err = step(o.regulator).Back(x); err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	p := o.filter.Start
	o.least = dense.Dot(x, p)
	for i, c := range choices {
		next, filter, err := step(o.filter).Back(p)
		if err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		now := instant{mean, p, c.Kt, filter.Kt, dense.MulT(c.L, c.L), dense.MulT(filter.L, filter.L)}
		o.include(1/float64(count), now)
		o.least += o.rate(now)
		o.times, o.kts, o.ls, p = append(o.times, o.horizon*float64(i)/float64(count)), append(o.kts, now.kt), append(o.ls, now.l), next
	}
	return nil
}
