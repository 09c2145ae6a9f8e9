// Package rosenbrock provides linearly implicit schemes: a step solves one
// Lyapunov equation for each stage, all with the same operator, and no Riccati
// equation.
//
// With J and fₜ the derivatives of f by X and by t at the start of the step,
// stage i is
//
//	(1/(γh) − J) Uᵢ = f(t + αᵢh, X + Σ aᵢⱼUⱼ) + Σ (cᵢⱼ/h) Uⱼ + γᵢ h fₜ,  j < i,
//
// and the new value is X + Σ mᵢUᵢ.
package rosenbrock

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// scheme is a checked Table, with αᵢ and γᵢ.
type scheme struct {
	Table
	times, drifts []float64
	// stencil holds the fractions of a step at which f is sampled for fₜ.
	stencil []float64
}

func (s *scheme) String() string { return s.Name }

func (s *scheme) Order() int { return s.Table.Order }

func (s *scheme) Traits() (stepping.Traits, error) {
	return stepping.Traits{Depth: 1, Adaptive: len(s.Error) > 0}, nil
}

func (s *scheme) Advance(ctx context.Context, space stepping.Space, step stepping.Step) (stepping.Trial, error) {
	t, x, h := step.Past[0].T, step.Past[0].Value, step.Length()
	drift, err := s.timeDerivative(ctx, space, step)
	if err != nil {
		return stepping.Trial{}, err
	}
	u := make([]*stepping.Value, s.stages(step.Estimate))
	plus := func(weights []float64) *stepping.Value {
		return space.Sum(append([]stepping.Term{{Weight: 1, X: x}}, stepping.Terms(1, weights, u)...)...)
	}
	for i := range u {
		load := stepping.Load{
			Rates: []stepping.Rate{{Weight: s.Gamma * h, T: step.At(s.times[i]), X: plus(s.A[i])}},
			Terms: stepping.Terms(s.Gamma, s.C[i], u),
		}
		if drift != nil && s.drifts[i] != 0 {
			load.Terms = append(load.Terms, stepping.Term{Weight: s.Gamma * s.drifts[i], X: drift})
		}
		if u[i], err = space.Linear(ctx, t, x, s.Gamma*h, load); err != nil {
			return stepping.Trial{}, err
		}
	}
	trial := stepping.Trial{X: plus(s.M)}
	switch {
	case !step.Estimate:
	case s.EmbeddedOrder > s.Table.Order:
		trial.Local = stepping.Terms(1, s.Error, u)
	default:
		trial.Bound, trial.BoundOrder = stepping.Terms(1, s.Error, u), s.EmbeddedOrder+1
	}
	return trial, nil
}

// stages returns the number of stages that a step needs: the last ones may serve
// the error estimate alone.
func (s *scheme) stages(estimate bool) int {
	count := len(s.M)
	for !estimate && s.M[count-1] == 0 {
		count--
	}
	return count
}

// timeDerivative returns h²fₜ, or nil if it is zero. It differentiates the
// quartic through five times inside the step, so it never looks across a kink,
// and is exact where A, B, C and Q are linear in t.
func (s *scheme) timeDerivative(ctx context.Context, space stepping.Space, step stepping.Step) (*stepping.Value, error) {
	if !step.Varying {
		return nil, nil
	}
	from, h := step.Past[0], step.Length()
	times := make([]float64, len(s.stencil))
	for j, fraction := range s.stencil {
		times[j] = step.At(fraction)
	}
	rates := make([]stepping.Rate, len(times))
	for j, w := range interp.Slopes(times) {
		rates[j] = stepping.Rate{Weight: h * h * w, T: times[j], X: from.Value}
	}
	return space.Slope(ctx, rates...)
}
