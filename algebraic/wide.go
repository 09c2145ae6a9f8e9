package algebraic

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/certify"
	"github.com/lorica-go/lorica/internal/algebraic/modal/stationary"
	"github.com/lorica-go/lorica/internal/algebraic/wide"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// build returns the equation. It has wide weights if X cannot be had, or if X is
// not asked for and K is quicker so.
func (s Settings) build(ctx context.Context, data equation.Data) (*equation.Equation, error) {
	switch {
	case s.Solver != lorica.Auto && s.Solver != lorica.RKSM:
	case s.GainOnly:
		data.Width = equation.WideIfFaster
	default:
		data.Width = equation.WideAtNeed
	}
	return wide.Build(ctx, data, s.Solver)
}

// wide finds the gain for wide weights. It stabilises the states that the inputs
// reach, so what is left is the equation of its closed loop with no constant term:
// that has the solution zero if the loop is stable, and otherwise moves the modes
// that are not, or shows that nothing can.
func (r *run) wide(ctx context.Context) (certify.Answer, lorica.Solver, error) {
	eq, solver := r.eq, lorica.RKSM
	gain, err := wide.Gain(ctx, eq, r.Tol, wide.Options{
		MayBeDense: r.Solver == lorica.Auto, Held: held.SteadyGain, Sample: r.sample,
		Progress: func(_ int, fraction float64) { r.record(math.Pow(r.Tol, fraction)) },
	})
	if gain.Dense {
		solver = lorica.Dense
	}
	answer := certify.Answer{Equation: eq, Gain: gain.Kt, Stable: gain.Dense && err == nil}
	if gain.Kt.Empty() {
		answer.Gain = dense.New(eq.Op.Dim(), eq.Inputs())
	}
	rounds := len(r.history)
	search := err == nil && !answer.Stable
	if search && stationary.Takes(eq) {
		search, err = byLosses(ctx, eq.Op.Structure(), &answer)
	}
	if search {
		rest := *r
		rest.GainOnly, rest.x0, rest.k0 = true, lowrank.Matrix{}, dense.Mat{}
		rest.job = certify.Job{Whole: eq, Tol: r.Tol, Equation: cores.Equation{
			Op: eq.Op, B: eq.B, Kt: gain.Continuous, Rinv: eq.Rinv, W: lowrank.Zero(eq.Op.Dim()),
		}}
		if answer, _, err = rest.attempt(ctx, lorica.RADI); r.sample > 0 {
			if err == nil && dense.Sub(answer.Gain, gain.Continuous).Norm() > r.Tol*gain.Continuous.Norm() {
				err = fmt.Errorf("%w: the inputs reach an unstable mode too faintly for a weight on every state with a held input; "+
					"weigh a few outputs", lorica.ErrNoConvergence)
			}
			answer.Gain = gain.Kt
		}
	}
	answer.Estimate = max(answer.Estimate, gain.Estimate)
	answer.Relative, answer.Iterations = answer.Estimate, answer.Iterations+rounds
	r.record(answer.Relative)
	return answer, solver, err
}

// byLosses judges the modes of a structure that the inputs do not reach, or asks for a search.
func byLosses(ctx context.Context, s *secondorder.System, answer *certify.Answer) (search bool, err error) {
	losses, err := s.Losses(ctx)
	switch {
	case err != nil:
	case losses == secondorder.Damped:
		answer.Stable = true
	case losses == secondorder.Active && !s.Singular:
		return true, nil
	default:
		answer.Open = "every mode that the inputs reach is stable in the closed loop, but the damping does not show that the others decay"
	}
	return false, err
}
