package algebraic

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores/certify"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// solveSampled is [Riccati] for a problem with a Sample.
func solveSampled(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	var f check.Faults
	steady := &regulator.Steady{Sample: p.Sample, Tol: f.Tolerance("Tol", s.Tol, differential.DefaultTol), Solver: s.Solver}
	if s.Solver != lorica.Auto && s.Solver != lorica.Dense && s.Solver != lorica.RKSM {
		f.Add("Solver", fmt.Sprintf("is %v, but a held input needs auto, dense or rksm", s.Solver))
	}
	if p.Form != lorica.Control {
		f.Add("Form", "must be control for a held input; lqg makes the Kalman filter for sampled outputs")
	}
	if s.FactorBytes < 0 {
		f.Add("FactorBytes", "is out of range")
	}
	if err := cmp.Or(regulator.CheckSample(p.Sample), f.Err()); err != nil {
		return nil, err
	}
	eq, err := s.build(ctx, p.data(equation.Regulator))
	if err == nil {
		err = eq.CheckHeld()
	}
	if err != nil {
		return nil, err
	}
	if eq.Op.Budget, steady.Equation = cmp.Or(s.FactorBytes, eq.Op.Budget), eq; eq.Wide != nil {
		defer eq.Op.Release()
		s = Settings{Tol: steady.Tol, Solver: s.Solver, GainOnly: s.GainOnly, Progress: s.Progress}
		return (&run{Settings: s, eq: eq, job: certify.NewJob(eq, s.Tol), sample: p.Sample}).solve(ctx)
	}
	var history []float64
	steady.Observe = func(change float64) {
		if history = append(history, change); s.Progress != nil {
			s.Progress(Progress{Step: len(history), Residual: change})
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
	return &Solution{
		X: x, GainOnly: s.GainOnly, K: eq.LiftGain(sol.Kt).Dense(),
		ErrorEstimate: sol.Estimate, Residual: sol.Residual, StabilityProved: sol.Proved, Solver: sol.Solver, History: append(history, sol.Estimate),
		Stats: Stats{Iterations: len(history), Factorizations: eq.Op.Counts.Factorizations, Solves: eq.Op.Counts.Solves},
	}, err
}
