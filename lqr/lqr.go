// Package lqr solves the finite-horizon linear-quadratic regulator problem: for
// E ẋ = A x + B u and y = C x + D u, minimise
//
//	∫₀ᵀ (yᵀQy + 2xᵀSu + uᵀRu) dt + x(T)ᵀ CfᵀQfCf x(T).
//
// The optimal control is u = −K(t) x, and the least cost from x at time t is
// xᵀEᵀX(t)E x. With D = 0,
//
//	K = R⁻¹(BᵀXE + Sᵀ),  −EᵀẊE = CᵀQC + AᵀXE + EᵀXA − KᵀRK,  EᵀX(T)E = CfᵀQfCf.
//
// To track a reference, the cost weighs y − yref in place of y, and the control is
// u = −K(t) x + f(t).
//
// [Solve] gives K and f at the output times, [Solution.Controller] the law at any
// time, and [Simulate] the closed loop.
package lqr

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

// Problem is a system with n states, m inputs and q outputs, and its cost.
// Sparse matrices stay sparse.
type Problem struct {
	// A is n×n. E is the identity if nil, and may be singular in the ways that
	// package pencil lists. J, if set, adds Jᵀp to the right-hand side and the
	// constraint J x = 0.
	A, E, J mat.Matrix
	// Pencil replaces A, E and J.
	Pencil pencil.Pencil

	// B is n×m. C is q×n, the identity if nil. D is q×m, zero if nil.
	B, C, D mat.Matrix
	// Q (q×q) and R (m×m) are symmetric, and the identity if nil. R + DᵀQD is
	// positive definite. S is n×m, zero if nil.
	Q, R, S mat.Matrix
	// Cf (r×n) and Qf (r×r) give the terminal cost, if either is set. Cf is then
	// C if nil, and Qf the identity.
	Cf, Qf mat.Matrix

	// Yref is the reference for y: q×1 if it is constant, or else q×p with the
	// values at the p YrefTimes, which are joined by straight lines and must cover
	// the horizon. It does not enter the terminal cost, which weighs Cf x − Yf for
	// the r×1 Yf. Both are zero if nil.
	Yref, Yf  mat.Matrix
	YrefTimes []float64

	// Varying holds those of E, A, B, C, Q and R that depend on time. With a
	// time-varying E, the equation for X has A + Ė in place of A; Ė is not asked for.
	Varying varying.Data

	// Horizon is T.
	Horizon float64
	// Sample, if not zero, is a time H that divides T. The input is then held for H at a
	// time, and the gains are the best for the same cost: from Times[i] = iH to the next
	// sample, u = −K[i] x(Times[i]) + f[i]. The coefficients must be constant.
	Sample float64
}

// Settings say how to solve. The zero value works. Every time in them is the
// regulator's own, although the solve runs from T down to 0.
type Settings = integrators.Settings

// Solve returns the optimal gains, and the feedforward term if p has Yref or Yf.
// Settings.Tol holds for K. f is the one that belongs to the computed K, and is
// integrated with the same tolerance.
//
// After a numerical failure or the end of ctx, the solution holds the times that
// were reached, which are the last ones, or is nil if there are none. It then has
// no feedforward term.
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	if p.Sample != 0 {
		return solveSampled(ctx, p, s)
	}
	plan, err := differential.NewPlan(p.Horizon, s)
	if err != nil {
		return nil, err
	}
	if ctx, p.Pencil, err = operator.Join(ctx, p.Pencil); err != nil {
		return nil, err
	}
	task := p.task()
	targets, err := task.Targets()
	if err != nil {
		return nil, err
	}
	if task.Tracks() && s.Keep == integrators.KeepLast {
		return nil, check.One("Keep", "is KeepLast, but tracking needs the gains at every time")
	}
	job := differential.Job{Horizon: p.Horizon, GainOnly: true, Data: task.Data, Varying: togo.Data(p.Varying, p.Horizon)}
	result, err := differential.Run(ctx, job, togo.Settings(s, p.Horizon))
	if result == nil {
		return nil, togo.Error(err, p.Horizon)
	}
	sol := &Solution{Stats: result.Stats, result: result, horizon: p.Horizon}
	// Gains that cover the horizon but miss the tolerance still make a law.
	if result.Times[result.Len()-1] == p.Horizon && ctx.Err() == nil {
		var failure error
		sol.design, failure = regulator.NewDesign(ctx, task, targets, result, s.Keep == integrators.KeepAll, len(plan.Times) == 0)
		sol.handle, err = sol.design.Handle(), cmp.Or(err, failure)
	}
	if sol.Times = togo.Times(result.Times, p.Horizon); len(plan.Times) > 0 {
		// The caller's own, without the rounding of T − (T − t).
		sol.Times = plan.Times[len(plan.Times)-result.Reached:][:len(sol.Times)]
	}
	return sol, togo.Error(err, p.Horizon)
}

func (p Problem) task() *regulator.Task {
	return &regulator.Task{
		Data: equation.Data{
			Kind: equation.Regulator, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J,
			B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, Cf: p.Cf, Qf: p.Qf,
		},
		Varying: p.Varying, Horizon: p.Horizon, Yref: p.Yref, Yf: p.Yf, YrefTimes: p.YrefTimes,
	}
}
