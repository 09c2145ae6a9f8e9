// Package bdf provides the backward differentiation formulas of orders 1 to 6.
//
// The formula of order p asks that the polynomial through the new value and p
// past ones satisfy the equation at the new time. With its derivative there
// written Σ wⱼ Xₖ₊₁₋ⱼ, a step is the one Riccati equation
//
//	Xₖ₊₁ − f(tₖ₊₁, Xₖ₊₁)/w₀ = −Σ (wⱼ/w₀) Xₖ₊₁₋ⱼ,  j = 1…p.
//
// The weights follow the step sizes, so the grid need not be uniform. Where
// there is too little past, at the start and after a kink in the data, the step
// is taken by extrapolating the implicit Euler rule, which keeps the order.
//
// Orders 1 and 2 are stable for every stable system. Higher orders need short
// steps on lightly damped ones.
package bdf

import (
	"context"
	"fmt"
	"strconv"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
)

// New returns the formula of the given order. A solver refuses an order that is
// not from 1 to 6.
func New(order int) integrators.Scheme { return scheme(order) }

type scheme int

// growth bounds, by order, the ratio of a step to each earlier one in its
// formula, so that steps that grow without end leave the formula zero-stable.
var growth = [...]float64{1: 8, 2: 2.4, 3: 2.25, 4: 2.1, 5: 1.6, 6: 1.24}

func (s scheme) String() string { return "bdf" + strconv.Itoa(int(s)) }

func (s scheme) Order() int { return int(s) }

func (s scheme) Traits() (stepping.Traits, error) {
	p := int(s)
	if p < 1 || p >= len(growth) {
		return stepping.Traits{}, check.One("Scheme", fmt.Sprintf("is BDF of order %d, but the orders are 1 to 6", p))
	}
	if growth[p] < 2 { // a doubled step uses every second node
		return stepping.Traits{Depth: 2*p + 1, Adaptive: true}, nil
	}
	return stepping.Traits{Depth: p + 1, Adaptive: true}, nil
}

func (s scheme) Advance(ctx context.Context, space stepping.Space, step stepping.Step) (stepping.Trial, error) {
	p := int(s)
	times, values := stepping.Split(s.stencil(step))
	if len(times) < p || step.Estimate && len(times) == p {
		// The few steps of a start need only the order p − 1.
		return stepping.Extrapolate(ctx, space, step, min(p, 5))
	}
	w := interp.Slopes(append([]float64{step.T}, times[:p]...))
	predictor := interp.Values(times, step.T)
	load := stepping.Load{Terms: stepping.Terms(-1/w[0], w[1:], values)}
	x, err := space.Implicit(ctx, step.T, 1/w[0], load, values[0], stepping.Terms(1, predictor, values)...)
	if err != nil || !step.Estimate {
		return stepping.Trial{X: x}, err
	}
	// This is h times the defect of the derivative, which is what a step adds to
	// the global error. Past values bear the errors of their own, shorter steps, so
	// a step that has grown gets no more than the uniform grid's factor.
	share := min(step.Length()/(step.T-times[p]), 1/float64(p+1))
	return stepping.Trial{X: x, Local: append(stepping.Terms(-share, predictor, values), stepping.Term{Weight: share, X: x})}, nil
}

// stencil returns up to order + 1 past nodes, passing over those that lie too
// close to the next for a step of this size.
func (s scheme) stencil(step stepping.Step) []stepping.Node {
	nodes := []stepping.Node{step.Past[0]}
	for _, node := range step.Past[1:] {
		if len(nodes) <= int(s) && (nodes[len(nodes)-1].T-node.T)*growth[s] >= step.Length() {
			nodes = append(nodes, node)
		}
	}
	return nodes
}
