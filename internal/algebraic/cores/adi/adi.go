// Package adi is the low-rank ADI iteration for Lyapunov equations and its
// extension RADI for Riccati equations, with real LDLᵀ factors.
package adi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/shifts"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// DefaultLimit bounds the steps of one iteration, unless the core says otherwise.
const DefaultLimit = 5000

// Core runs ADI on a Lyapunov equation and RADI on a Riccati equation. Its zero
// value is ready for use. ADI fails with *cores.Modes on an unstable pencil.
// RADI may converge to any root.
type Core struct {
	Shifts shifts.Chooser
	// Limit bounds the steps of one iteration.
	Limit int
	// GainOnly does without X.
	GainOnly bool
	Observer cores.Observer

	z, ez buffer
}

// Goal says when an iteration stops, and what it returns.
type Goal struct {
	// Tol is the residual to reach.
	Tol float64
	// Loss bounds what truncating X may add to the residual. X is not kept if it is 0.
	Loss float64
	// Inputs asks for XB, and Remainder for the residual itself.
	Inputs, Remainder bool
	// Enough, if not nil, may stop the iteration early, seeing the residual and XB.
	Enough func(residual float64, xb dense.Mat) bool
}

// Outcome is the result of an iteration, with XB if that was asked for.
type Outcome struct {
	cores.Result
	XB dense.Mat
	// Shifts are those of the operator, step by step.
	Shifts []complex128
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	goal := Goal{Tol: 0.8 * tol, Loss: 0.2 * eq.Truncation(tol), Remainder: eq.Reserve > 0}
	if c.GainOnly {
		goal.Loss, goal.Remainder = 0, true
	}
	out, err := c.Iterate(ctx, eq.Compressed(0), goal)
	return out.Result, err
}

// Iterate works towards the goal. eq.W must be compressed.
func (c *Core) Iterate(ctx context.Context, eq cores.Equation, goal Goal) (Outcome, error) {
	res, err := newResidual(ctx, eq.Op, eq.W, goal.Tol/2)
	if err != nil {
		return Outcome{Result: eq.Zero()}, err
	}
	it, err := c.begin(ctx, eq, goal, res)
	if err != nil {
		return Outcome{Result: eq.Zero()}, err
	}
	sum := lowrank.NewAccumulator(eq.Op.Ranks, eq.Op.Dim(), c.Shifts.Scale.Allowance(eq, goal.Loss))
	if goal.Loss > 0 {
		it.keep = sum.Add
	}
	// The start needs no copy: it is eq.W.
	best := Outcome{Result: cores.Result{Kt: it.kt.Clone(), Residual: res.norm(), Remainder: eq.W}, XB: it.xb.Clone()}
	for done := it.done(); !done && err == nil; {
		err = it.batch(ctx)
		if done = it.done(); done || res.norm() < best.Residual {
			best.Kt.CopyFrom(it.kt)
			best.XB.CopyFrom(it.xb)
			if best.Residual = res.norm(); goal.Remainder {
				best.Remainder = res.whole()
			}
			sum.Mark()
		}
	}
	if !goal.Remainder {
		best.Remainder = lowrank.Matrix{}
	}
	best.X, best.Iterations, best.Peak, best.Shifts = sum.Finish(), it.steps, it.peak, it.taken
	return best, err
}

// iteration is the state of one run.
type iteration struct {
	*Core
	goal Goal
	// eq has the current closed loop.
	eq       cores.Equation
	residual *residual
	// keep, if not nil, takes each term of X. Its L lives in a buffer.
	keep    func(lowrank.Matrix)
	kt, xb  dense.Mat
	solvers []keptSolver

	steps int
	taken []complex128
	// least is the residual at its last marked fall, at step improved.
	least, peak float64
	improved    int
}

func (c *Core) begin(ctx context.Context, eq cores.Equation, goal Goal, res *residual) (*iteration, error) {
	if !eq.W.D.Finite() || !res.gram.Finite() {
		return nil, fmt.Errorf("%w: the constant term overflows; rescale the data", lorica.ErrNoConvergence)
	}
	n := eq.Op.Dim()
	it := &iteration{Core: c, goal: goal, eq: eq, residual: res, kt: dense.New(n, eq.Rinv.Cols), least: res.norm()}
	if eq.Quadratic() {
		it.eq = eq.Closed(it.kt.Clone())
	}
	if goal.Inputs {
		it.xb = dense.New(n, eq.B.Cols)
	}
	res.spare = &c.ez
	return it, c.Shifts.Begin(ctx, eq)
}

func (it *iteration) done() bool {
	norm := it.residual.norm()
	return norm <= it.goal.Tol || it.goal.Enough != nil && it.goal.Enough(norm, it.xb)
}

// add adds a term to X.
func (it *iteration) add(block lowrank.Matrix) {
	if it.goal.Inputs {
		dense.Gemm(false, false, 1, block.L, dense.Mul(block.D, it.eq.Op.Ranks.TMul(block.L, it.eq.B)), 1, it.xb)
	}
	if it.keep != nil {
		it.keep(block)
	}
}

// batch takes the steps for one batch of shifts.
func (it *iteration) batch(ctx context.Context) error {
	request := shifts.Request{Equation: it.eq, Reduction: it.goal.Tol / it.residual.norm(), Watch: it.watch()}
	request.W = it.residual.active()
	batch, err := it.Shifts.Next(ctx, request)
	if modes := new(cores.Modes); it.eq.Quadratic() && errors.As(err, &modes) {
		return it.failure("met an unstable mode that it does not move")
	}
	for i := 0; i < len(batch) && err == nil && !it.done(); i++ {
		if limit := cmp.Or(it.Limit, DefaultLimit); it.steps >= limit {
			return cores.Exhausted(it.method(), limit, it.least/it.goal.Tol)
		}
		if err = it.eq.Op.Prepare(ctx, batch[i:min(i+2, len(batch))]...); err != nil {
			break
		}
		err = it.step(ctx, batch[i])
		if errors.Is(err, lorica.ErrSingular) {
			err = it.step(ctx, batch[i]+complex(0.07*(real(batch[i])+it.eq.Shift), 0))
		}
		if err == nil {
			err = cmp.Or(it.judge(), ctx.Err())
		}
		if it.residual.norm() > 1e8*it.least && i > 0 {
			break // look at the growing mode before it overflows
		}
	}
	return err
}

// watch returns the accuracy at which an unstable Ritz pair ends the iteration.
// RADI moves unstable modes by itself, so it is watched only once it has stalled.
func (it *iteration) watch() float64 {
	switch growth := it.residual.norm() / it.least; {
	case growth > 1e40:
		return 1e-4
	case it.eq.Quadratic() && growth < 1e16 && it.steps < it.improved+20:
		return 0
	}
	return 1e-10
}

// judge reports the step, and ends an iteration that is getting nowhere.
func (it *iteration) judge() error {
	norm := it.residual.norm()
	if it.Observer != nil {
		it.Observer(it.residual.whole())
	}
	if it.peak = max(it.peak, norm); norm < 0.95*it.least {
		it.least, it.improved = norm, it.steps
	}
	patience := 400 // oscillatory systems have long plateaus
	if it.eq.Op.Symmetric() {
		patience = 60
	}
	switch {
	case !(norm < 1e80*it.least) || math.IsInf(norm, 0):
		return it.failure("diverged")
	case it.steps > 2*it.improved+patience:
		return it.failure(fmt.Sprintf("stagnated after %d steps", it.steps))
	}
	return nil
}

func (it *iteration) failure(reason string) error {
	return cores.Unconverged(it.method(), reason, it.least/it.goal.Tol)
}

func (it *iteration) method() string {
	if it.eq.Quadratic() {
		return "RADI"
	}
	return "ADI"
}
