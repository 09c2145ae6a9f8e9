// Package implicit provides the midpoint and trapezoidal rules. Both have order
// 2, solve one Riccati equation a step, and are stable for every stable system.
//
// Neither damps stiff components: on a stiff system with fixed steps, the error
// made in the initial layer alternates in sign and fades slowly. With adaptive
// steps that oscillation is measured, and removed by a step of the extrapolated
// implicit Euler rule, as is taken at the start and after each rejection.
package implicit

import (
	"context"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Midpoint returns the rule Xₖ₊₁ = Xₖ + h f(tₖ + h/2, (Xₖ + Xₖ₊₁)/2).
func Midpoint() integrators.Scheme { return midpoint }

// Trapezoid returns the rule Xₖ₊₁ = Xₖ + h/2 (f(tₖ, Xₖ) + f(tₖ₊₁, Xₖ₊₁)).
func Trapezoid() integrators.Scheme { return trapezoid }

type rule string

const (
	midpoint  rule = "midpoint"
	trapezoid rule = "trapezoid"
	// depth is the number of past nodes in the error estimate.
	depth = 4
)

func (r rule) String() string { return string(r) }

func (rule) Order() int { return 2 }

func (rule) Traits() (stepping.Traits, error) {
	return stepping.Traits{Depth: depth, Adaptive: true}, nil
}

func (r rule) Advance(ctx context.Context, space stepping.Space, step stepping.Step) (stepping.Trial, error) {
	if step.Estimate && (step.Retry || len(step.Past) < depth || step.Length() > 4*(step.Past[0].T-step.Past[1].T)) {
		return stepping.Extrapolate(ctx, space, step, 3)
	}
	x, err := r.solve(ctx, space, step)
	if err != nil || !step.Estimate {
		return stepping.Trial{X: x}, err
	}
	times, values := stepping.Split(step.Past[:depth])
	return estimate(append([]float64{step.T}, times...), append([]*stepping.Value{x}, values...)), nil
}

func (r rule) solve(ctx context.Context, space stepping.Space, step stepping.Step) (*stepping.Value, error) {
	t, x, h := step.Past[0].T, step.Past[0].Value, step.Length()
	load := stepping.Load{Terms: []stepping.Term{{Weight: 1, X: x}}}
	if r == trapezoid {
		load.Rates = []stepping.Rate{{Weight: h / 2, T: t, X: x}}
		return space.Implicit(ctx, step.T, h/2, load, x)
	}
	mean, err := space.Implicit(ctx, t+h/2, h/2, load, x)
	if err != nil {
		return nil, err
	}
	return space.Sum(stepping.Term{Weight: 2, X: mean}, stepping.Term{Weight: -1, X: x}), nil
}

// estimate splits five values, newest first, into a cubic and an alternating
// part. The local error is h³X‴/12 for the cubic; the amplitude of the other is
// an error that is there already.
func estimate(times []float64, values []*stepping.Value) stepping.Trial {
	h := times[0] - times[1]
	fourth := interp.Leading(times, h)
	third := append(interp.Leading(times[:depth], h), 0)
	var inFourth, inThird float64 // what the sequence 1, −1, 1, … gives
	for j, sign := 0, 1.0; j < len(times); j, sign = j+1, -sign {
		inFourth += sign * fourth[j]
		inThird += sign * third[j]
	}
	for j := range third {
		third[j] -= inThird / inFourth * fourth[j]
	}
	return stepping.Trial{
		X:     values[0],
		Local: stepping.Terms(0.5, third, values),
		Bound: stepping.Terms(1/inFourth, fourth, values), BoundOrder: 2,
	}
}
