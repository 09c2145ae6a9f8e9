// Package newton is Newton's method for Riccati equations, with inexact inner
// solves by ADI and a line search.
//
// Each step solves for an increment, with the whole Riccati residual in factored
// form as its constant term. What an inner solve leaves is thus part of the next
// right-hand side, and does not pile up. With exact solves the iterates are
// Kleinman's.
package newton

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Forcing says by what factor η the inner solve of step k lowers the residual.
type Forcing int

const (
	// Adaptive stops at η ≤ 0.1 once the quadratic term, which no inner solve
	// removes, is ten times what is left.
	Adaptive Forcing = iota
	// Exact solves to the final tolerance.
	Exact
	// Linear has η = 0.1.
	Linear
	// Superlinear has η = 1/(k³ + 1).
	Superlinear
	// Quadratic has η = min(0.1, 0.9·relative residual).
	Quadratic
)

// DefaultLimit bounds the Newton steps, unless the core says otherwise.
const DefaultLimit = 60

// Core solves Riccati equations from X = 0. It fails with *cores.Modes when a
// closed loop is unstable, and solves exactly for the rest of its life if that
// follows an inexact step for the second time.
type Core struct {
	// ADI does the inner solves. Its GainOnly holds for this core too.
	ADI        *adi.Core
	Forcing    Forcing
	LineSearch LineSearch
	Limit      int
	Observer   cores.Observer

	losses int
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	eq = eq.Compressed(0.02 * eq.Truncation(tol))
	state := eq.ZeroWith(eq.W.D.Norm())
	history := []float64{state.Residual}
	compressed := 0 // the rank of X when it was last compressed
	for k := 1; state.Residual > 0.85*tol || !eq.W.D.Finite(); k++ {
		if k > cmp.Or(c.Limit, DefaultLimit) {
			return state, cores.Exhausted("Newton's method", k-1, state.Residual/tol)
		}
		search, forcing := c.LineSearch, c.Forcing
		if c.losses > 1 {
			forcing = Exact
		}
		if creeping(history) {
			search, forcing = FullSteps, Exact
		}
		loss := 0.05 * eq.Truncation(tol) / float64(k*(k+1))
		current := eq.Increment(state)
		current.Slack = eq.Slack / float64(k*(k+1))
		inner, err := c.ADI.Iterate(ctx, current.Linear(current.W), c.goal(current, forcing, history, tol, loss))
		if state.Iterations += inner.Iterations; err != nil {
			if k > 1 {
				c.losses++
			}
			return state, err
		}
		state = state.Plus(advance(current, inner, search, loss))
		if !state.Remainder.D.Finite() {
			return eq.Zero(), fmt.Errorf("%w: Newton's method overflowed; rescale the data", lorica.ErrNoConvergence)
		}
		if state.X.Rank() > 3*inner.X.Rank()+2*compressed+100 {
			state.X = lowrank.CompressOver(eq.Op.Ranks, state.X, lowrank.Tolerance{Abs: c.ADI.Shifts.Scale.Allowance(current, loss/2)})
			compressed = state.X.Rank()
		}
		history = append(history, state.Residual)
		c.Observer.Report(state.Remainder)
	}
	return state, nil
}

// creeping reports whether the line search is closing in on a local minimum of
// the residual. Short steps that gain more each time are on their way.
func creeping(history []float64) bool {
	if len(history) < 5 {
		return false
	}
	r := history[len(history)-5:]
	return r[4] > 0.9*r[0] && r[4] <= r[3] && r[2]-r[4] <= r[0]-r[2]
}

// goal returns the goal of the next inner solve, given the residuals so far.
func (c *Core) goal(eq cores.Equation, forcing Forcing, history []float64, tol, loss float64) adi.Goal {
	k, residual := float64(len(history)), history[len(history)-1]
	goal := adi.Goal{Tol: 0.5 * tol, Inputs: true, Remainder: true}
	if !c.ADI.GainOnly {
		goal.Loss = loss
	}
	if forcing == Adaptive && k > 1 && residual > 0.2*history[len(history)-2] {
		// Far from the solution a known goal lets ADI set most columns aside.
		forcing = Linear
	}
	switch forcing {
	case Adaptive:
		goal.Enough = func(left float64, xb dense.Mat) bool {
			return left <= 0.1*residual && left <= 0.1*quadraticNorm(eq, eq.Op.ET(xb))
		}
	case Exact:
		goal.Tol = 0.1 * tol
	case Linear:
		goal.Tol = max(goal.Tol, 0.1*residual)
	case Superlinear:
		goal.Tol = max(goal.Tol, residual/(k*k*k+1))
	case Quadratic:
		goal.Tol = max(goal.Tol, residual*min(0.1, 0.9*residual/history[0]))
	}
	return goal
}

// quadraticNorm estimates ‖g·Rinv·gᵀ‖ from the Gram matrix of g.
func quadraticNorm(eq cores.Equation, g dense.Mat) float64 {
	return dense.Mul(eq.Op.Ranks.TMul(g, g), eq.Rinv).Norm()
}

// advance returns the step along the inner solution.
func advance(eq cores.Equation, inner adi.Outcome, search LineSearch, loss float64) cores.Result {
	exb := eq.Op.ET(inner.XB)
	step := cores.Result{Counts: cores.Counts{NewtonSteps: 1}}
	quadratic := lowrank.Matrix{L: exb, D: eq.Rinv}
	xi := 1.0
	step.Remainder = lowrank.CompressOver(eq.Op.Ranks, lowrank.Sum(inner.Remainder, quadratic.Scaled(-1)), lowrank.Tolerance{Abs: loss})
	if search != FullSteps && !(step.Remainder.D.Norm() <= 0.2*eq.W.D.Norm()) {
		l := newLine(eq.Op.Ranks, eq.W, inner.Remainder, quadratic)
		if xi = l.length(search); xi != 1 {
			step.Remainder, step.LineSearches = l.residual(xi, loss), 1
		}
	}
	step.X, step.Kt, step.Residual = inner.X.Scaled(xi), dense.Mul(exb, eq.Rinv.Scaled(xi)), step.Remainder.D.Norm()
	return step
}

// Kleinman returns the cost X of the feedback kt, which must stabilise eq: the
// first iterate of Kleinman's form of the method, which needs no X to start from.
func (c *Core) Kleinman(ctx context.Context, eq cores.Equation, kt dense.Mat, tol float64) (cores.Result, error) {
	r := eq.R()
	w := lowrank.CompressOver(eq.Op.Ranks, lowrank.Sum(eq.W, lowrank.Matrix{L: kt, D: r}), lowrank.Tolerance{})
	goal := c.goal(eq, Exact, []float64{w.D.Norm()}, tol, 0.05*tol)
	inner, err := c.ADI.Iterate(ctx, eq.Closed(kt).Linear(w), goal)
	if err != nil {
		zero := eq.Zero()
		zero.Counts = inner.Counts
		return zero, err
	}
	out := inner.Result
	out.Kt, out.NewtonSteps = dense.Mul(eq.Op.ET(inner.XB), eq.Rinv), 1
	out.Remainder = lowrank.Sum(inner.Remainder, lowrank.Matrix{L: dense.Sub(out.Kt, kt), D: r.Scaled(-1)})
	out.Residual = out.Remainder.NormOver(eq.Op.Ranks)
	c.Observer.Report(out.Remainder)
	return out, nil
}
