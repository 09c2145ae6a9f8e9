// Package certify drives a core until its answer stands up to independent
// checks: the residual recomputed from the factors that are returned, and the
// stability of the closed loop.
package certify

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/newton"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Job is an equation and what is asked of its solution.
type Job struct {
	cores.Equation
	// Tol bounds the residual relative to Scale. If Scale is zero, the norm of
	// the quadratic term stands in for it.
	Tol, Scale float64
	// GainOnly says that the cores keep no X, so their own residual must do.
	GainOnly bool
}

// Answer is a result whose Residual is recomputed, unless the job is GainOnly.
type Answer struct {
	cores.Result
	Relative float64
	// Stable says that the closed loop was shown to be stable.
	Stable bool
}

// ErrRounding is wrapped by the error for a tolerance that rounding puts out of reach.
var ErrRounding = fmt.Errorf("%w", lorica.ErrNoConvergence)

// maxRefinements bounds the corrections of rounding errors.
const maxRefinements = 3

// LowRank solves the job from the given iterate. restart serves a GainOnly job
// whose iterates grew so large that the tracked residual lost its digits.
func (j Job) LowRank(ctx context.Context, core *stabilize.Core, restart *newton.Core, state cores.Result) (Answer, error) {
	previous := math.Inf(1)
	for refinements, mirrors := 0, 0; ; {
		var err error
		if state, err = j.advance(ctx, core, restart, state); ctx.Err() != nil {
			return j.answer(state), ctx.Err()
		}
		if refinements > 0 && !j.GainOnly {
			state.Residual = max(state.Residual, j.secondOpinion(state.X))
		}
		answer := j.answer(state)
		if !(answer.Relative <= j.Tol) {
			if err != nil {
				return answer, err
			}
			if refinements++; refinements > maxRefinements || !(state.Residual < previous/2) || j.atRoundingLevel(state) {
				return answer, j.roundingError(answer)
			}
			previous = state.Residual
			continue
		}
		if !j.Quadratic() {
			return answer, nil
		}
		found, err := core.Searcher.Search(ctx, j.Closed(state.Kt))
		if answer.Stable = found.Stable; found.Modes == nil {
			return answer, err
		}
		step, err := stabilize.Mirror(ctx, j.Increment(state), found.Modes, 0)
		switch mirrors++; {
		case found.Modes.OnAxis:
			return answer, direct.ErrOnAxis
		case err != nil:
			return answer, err
		case mirrors > stabilize.MaxMirrors:
			return answer, stabilize.ErrTooUnstable
		}
		state, previous, refinements = state.Plus(step), math.Inf(1), 0
	}
}

// advance solves for what is left of the residual, and recomputes it.
func (j Job) advance(ctx context.Context, core cores.Core, restart *newton.Core, state cores.Result) (cores.Result, error) {
	scale := j.scale(state)
	tol := 0.8 * max(j.Tol, cores.Eps/4) * scale
	var err error
	if state.Residual > tol {
		var step cores.Result
		step, err = core.Solve(ctx, j.Increment(state), tol)
		state = state.Plus(step)
	}
	switch {
	case ctx.Err() != nil:
		return state, ctx.Err()
	case !j.GainOnly:
		return j.settled(state, 0.15*j.Tol*scale), err
	case err == nil && state.Peak*64*cores.Eps > j.Tol*scale && state.Peak > 4*(scale+j.quadraticTerm(state)):
		fresh, err := restart.Kleinman(ctx, j.Equation, state.Kt, tol)
		if err != nil {
			return state, err
		}
		fresh.Add(state.Counts)
		return fresh, nil
	}
	state.Residual = max(state.Residual, 4*j.roundOff(state, scale))
	return state, err
}

// settled compresses X and recomputes the gain and the residual. Compression
// spreads rounding errors over all states, so a badly scaled X may stay as it is.
func (j Job) settled(state cores.Result, budget float64) cores.Result {
	x := state.X
	if !x.Compressed() {
		x = lowrank.Compress(x, lowrank.Tolerance{})
	}
	compressed := j.At(j.Trim(x, budget))
	if compressed.Residual > j.Tol*j.scale(compressed) && compressed.Residual > 2*state.Residual {
		if plain := j.At(state.X); plain.Residual < compressed.Residual/2 {
			compressed = plain
		}
	}
	compressed.Counts = state.Counts
	return compressed
}

// secondOpinion returns the residual of x with other rounding errors. A
// refinement fits those of the residual that it was given.
func (j Job) secondOpinion(x lowrank.Matrix) float64 {
	const odd = 1.2345
	return j.At(lowrank.Matrix{L: x.L.Scaled(odd), D: x.D.Scaled(1 / (odd * odd))}).Residual
}

// atRoundingLevel reports whether the tolerance is below the errors of
// evaluating the residual, so that refining is of no use.
func (j Job) atRoundingLevel(state cores.Result) bool {
	residual := j.Increment(state).W
	lengths, size := residual.L.ColNorms(), 0.0
	for i, length := range lengths {
		for k, d := range residual.D.Row(i) {
			size = math.Hypot(size, length*d*lengths[k])
		}
	}
	return j.Tol*j.scale(state) < cores.Eps*size/2
}

func (j Job) answer(state cores.Result) Answer {
	a := Answer{Result: state}
	if state.Residual != 0 {
		a.Relative = state.Residual / j.scale(state)
	}
	return a
}

func (j Job) scale(state cores.Result) float64 {
	if j.Scale > 0 {
		return j.Scale
	}
	return j.quadraticTerm(state)
}

// roundOff returns one rounding error of the constant term, of norm scale, or of
// the quadratic one if that is larger. No residual is known better than a few of these.
func (j Job) roundOff(state cores.Result, scale float64) float64 {
	return cores.Eps * max(scale, j.quadraticTerm(state))
}

// quadraticTerm returns ‖KᵀRK‖.
func (j Job) quadraticTerm(state cores.Result) float64 {
	if !j.Quadratic() {
		return 0
	}
	return lowrank.Matrix{L: state.Kt, D: j.R()}.Norm()
}

func (j Job) roundingError(a Answer) error {
	if math.IsNaN(a.Relative) || math.IsInf(a.Relative, 0) {
		return fmt.Errorf("%w: the solution overflows; rescale the data", lorica.ErrNoConvergence)
	}
	return fmt.Errorf("%w: rounding errors keep the relative residual at %.2g, above the tolerance %.2g, since the other "+
		"terms of the equation are far larger than that; raise the tolerance", ErrRounding, a.Relative, j.Tol)
}
