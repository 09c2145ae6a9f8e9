package lqr

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// SteadySampled is [algebraic.Riccati] for an input that is held for the time sample:
// u = −K x(i·sample) is the best such input for the same integral cost, and xᵀEᵀXE x is
// that cost from a sample on. R + DᵀQD must be positive definite.
//
// Of the settings it reads Tol, FactorBytes, GainOnly, Progress, and Solver, which is Auto, Dense or
// RKSM. The solution's Residual is that of the discrete Riccati equation on the basis,
// relative to its largest term, and History holds the changes of K as the basis grew.
func SteadySampled(ctx context.Context, p algebraic.Problem, sample float64, s algebraic.Settings) (*algebraic.Solution, error) {
	var f check.Faults
	steady := &regulator.Steady{Sample: sample, Tol: f.Tolerance("Tol", s.Tol, differential.DefaultTol), Solver: s.Solver}
	if s.Solver != lorica.Auto && s.Solver != lorica.Dense && s.Solver != lorica.RKSM {
		f.Add("Solver", fmt.Sprintf("is %v, but a held input needs auto, dense or rksm", s.Solver))
	}
	if p.Form != lorica.Control {
		f.Add("Form", "must be control for a held input; lqg makes the Kalman filter for sampled outputs")
	}
	if s.FactorBytes < 0 {
		f.Add("FactorBytes", "is out of range")
	}
	if err := cmp.Or(regulator.CheckSample(sample), f.Err()); err != nil {
		return nil, err
	}
	eq, err := equation.Build(ctx, equation.Data{
		Kind: equation.Regulator, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S,
	})
	if err == nil {
		err = eq.CheckHeld()
	}
	if err != nil {
		return nil, err
	}
	var history []float64
	eq.Op.Budget, steady.Equation = cmp.Or(s.FactorBytes, eq.Op.Budget), eq
	steady.Observe = func(change float64) {
		if history = append(history, change); s.Progress != nil {
			s.Progress(algebraic.Progress{Step: len(history), Residual: change})
		}
	}
	sol, err := steady.Solve(ctx)
	if sol == nil {
		return nil, eq.Explain(err)
	}
	x := ldlt.Zero(eq.Op.States())
	if !s.GainOnly {
		x = ldlt.Matrix(lowrank.Seal(eq.Lift(sol.X)))
	}
	return &algebraic.Solution{
		X: x, GainOnly: s.GainOnly, K: eq.LiftGain(sol.Kt).Dense(),
		ErrorEstimate: sol.Estimate, Residual: sol.Residual, StabilityProved: sol.Proved, Solver: sol.Solver, History: append(history, sol.Estimate),
		Stats: algebraic.Stats{Iterations: len(history), Factorizations: eq.Op.Counts.Factorizations, Solves: eq.Op.Counts.Solves},
	}, err
}
