package certify

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/newton"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

const (
	// reserve is how far below the first goal an iteration can go on.
	reserve = 1e-6
	// maxPasses bounds the passes between two changes of root.
	maxPasses = 14
)

// run is a low-rank solve. Each pass takes the core to a goal for the residual,
// and then judges the iterate. The next goal follows from how far that fell short.
type run struct {
	Job
	core    *stabilize.Core
	restart *newton.Core
	// state is what the core goes on from, and goal the fraction of the scale that
	// its residual is to reach.
	state cores.Result
	goal  float64
	estimator
}

// pass is a judged iterate.
type pass struct {
	Answer
	// settled is the iterate as it is returned.
	settled cores.Result
	// doubt, if not nil, is a mode whose stability the error may take away, and
	// narrow one that may owe it to rounding errors.
	doubt, narrow *complex128
}

// LowRank solves the job from the given iterate. restart serves if the iterates
// grow so large that the tracked residual loses its digits.
func (j Job) LowRank(ctx context.Context, core *stabilize.Core, restart *newton.Core, state cores.Result) (Answer, error) {
	r := &run{Job: j, core: core, restart: restart, state: state}
	for range stabilize.MaxMirrors {
		r.goal, r.estimator = max(j.Tol, cores.Eps/4), estimator{}
		p, err := r.converge(ctx)
		modes := new(cores.Modes)
		if j.Quadratic() && errors.As(err, &modes) && !modes.OnAxis {
			var step cores.Result
			if step, err = stabilize.Mirror(ctx, j.Increment(p.settled), modes, 0); err == nil {
				p.settled.Counts = r.state.Counts
				r.state = p.settled.Plus(step)
				continue
			}
		}
		p.Counts = r.state.Counts
		if j.Quadratic() {
			err = j.explain(ctx, p, err)
			p.Stable = p.Stable && err == nil
		}
		return p.Answer, err
	}
	return j.Answer(r.state), stabilize.ErrTooUnstable
}

// converge makes passes towards one root. It fails with *cores.Modes if that is
// not the stabilising one.
func (r *run) converge(ctx context.Context) (pass, error) {
	var best pass
	asked := false
	least := math.Inf(1) // of the residuals
	for count, idle := 1, 0; ; count++ {
		failure := r.advance(ctx)
		if miss := r.trackedMiss(); failure == nil && count == 1 && miss > 1 {
			r.goal = 0.5 * r.state.Residual / r.Scale / miss
			failure = r.advance(ctx)
		}
		if ctx.Err() != nil {
			return pass{Answer: r.Answer(r.state)}, ctx.Err()
		}
		settled := r.settle()
		p := pass{Answer: r.answer(settled), settled: settled.Result}
		// The rounding level matters only to a residual that misses the tolerance.
		floor := 0.0
		if !(max(p.Relative, p.settled.Residual/r.scale(p.settled)) <= r.goal) {
			floor = r.roundingLevel(p.settled)
		}
		if failure != nil && count == 1 && !(p.Relative <= r.Tol || p.settled.Residual <= 100*floor) || math.IsNaN(p.Relative) {
			return p, cmp.Or(failure, r.Shortfall(p.Answer))
		}
		if err := r.judge(ctx, &p, floor); err != nil {
			return p, err
		}
		if !asked && (p.doubt != nil || p.narrow != nil && p.Estimate > r.Tol) { // a double root would be approached only slowly
			asked = true
			if err := r.explain(ctx, p, nil); err != nil {
				return p, err
			}
		}
		// So large a residual is no small perturbation; X may have left the range of numbers.
		if !(p.settled.Residual <= max(r.Tol, 1e-3)*r.scale(p.settled)+100*floor) {
			p.Estimate = math.Inf(1)
		}
		excess := r.excess(p)
		// The error stays put while its cause is too small a part of the residual.
		stuck := count > 1 && !(excess < r.excess(best)/2 || p.doubt != nil && p.Estimate < best.Estimate/2)
		if idle++; !stuck || p.settled.Residual < least/3 && p.settled.Residual > floor {
			idle = 0
		}
		least = min(least, p.settled.Residual)
		if count == 1 || r.better(p, best) {
			best = p
		}
		// A tracked residual leaves out rounding errors; the recomputed one has them.
		afresh := !r.GainOnly && (p.settled.Residual > 2*r.goal*r.scale(p.settled) || idle > 0 || r.state.Projected)
		accurate := best.Estimate <= r.Tol && best.doubt == nil
		switch {
		// The user's units alone are not worth a pass with a wide residual.
		case excess <= 1, accurate && (p.settled.Residual <= floor || afresh && p.settled.Residual <= 0.1*r.Tol*r.scale(p.settled)):
			return best, nil
		case failure == nil && count < maxPasses && idle < 2 && !(accurate && idle > 0):
		case accurate:
			return best, nil
		case errors.Is(failure, cores.ErrLimit) || failure != nil && p.settled.Residual > 100*floor:
			return best, failure
		case best.doubt != nil:
			return best, errMarginal
		default:
			return best, r.Shortfall(best.Answer)
		}
		reached := p.settled.Residual / r.scale(p.settled)
		fall := min(max(0.3/excess, 1e-6), 0.3)
		if stuck {
			fall = min(fall, 1e-2)
		}
		if r.goal = min(r.goal, reached) * fall; afresh || r.state.Remainder.Dim() == 0 {
			p.settled.Counts = r.state.Counts
			r.state, r.goal = p.settled, max(reached*max(fall, 1e-4), floor/16/r.scale(p.settled))
		}
		if math.IsInf(p.Estimate, 0) { // the next iterate is to be compared with this one
			r.goal = reached * comparisonGap / 3
		}
	}
}

// trackedMiss returns the multiple of the tolerance that the tracked residual is in
// the user's units, or 0 if the core cannot simply go on.
func (r *run) trackedMiss() float64 {
	if !r.Op.Scaled() || r.Scale == 0 || r.state.Remainder.Dim() == 0 || r.state.Projected {
		return 0
	}
	return cores.Pursued(r.state.Residual/r.Scale, r.Relative(r.state.Remainder)) / r.Tol
}

// excess is the multiple of what is allowed by which p misses.
func (r *run) excess(p pass) float64 {
	excess := max(p.Estimate, cores.Pursued(cores.Ratio(p.settled.Residual, r.scale(p.settled)), p.Relative)) / r.Tol
	if p.doubt != nil {
		return max(excess, 1e4)
	}
	return excess
}

func (r *run) better(p, best pass) bool {
	if (p.doubt == nil) != (best.doubt == nil) {
		return p.doubt == nil && p.Estimate <= max(r.Tol, best.Estimate) || best.Estimate > max(r.Tol, p.Estimate)
	}
	if p.Estimate <= r.Tol && best.Estimate <= r.Tol {
		return p.Relative <= best.Relative
	}
	return p.Estimate <= best.Estimate
}

// advance solves for what is left of the residual.
func (r *run) advance(ctx context.Context) error {
	scale := r.scale(r.state)
	tol := 0.8 * r.goal * scale
	if !(r.state.Residual > tol) {
		return nil
	}
	eq := r.Increment(r.state)
	if r.state.Remainder.Dim() > 0 { // and so is narrow
		eq.Reserve = reserve
	}
	if r.state.X.Rank() == 0 && r.Op.Ranks.MaxAbs(r.state.Kt) == 0 {
		eq.Accuracy = 0.8 * r.Tol
	}
	step, err := r.core.Solve(ctx, eq, tol)
	r.state = r.state.Plus(step)
	// Small rounding errors in X are refined away; large ones may cost its stability.
	bearable := r.goal
	if !r.GainOnly {
		bearable = max(r.goal, 1e-3)
	}
	if peak := r.state.Peak; err == nil && r.Quadratic() && peak*64*cores.Eps > bearable*scale && peak > 4*(scale+r.quadraticTerm(r.state)) {
		fresh, err := r.restart.Kleinman(ctx, r.Equation, r.state.Kt, tol)
		if err != nil {
			return err
		}
		fresh.Add(r.state.Counts)
		r.state = fresh
	}
	return err
}

// settle compresses X and recomputes the gain and the residual. Compression
// spreads rounding errors over all states, so a badly scaled X may stay as it is.
func (r *run) settle() evaluated {
	if r.GainOnly || r.state.Projected {
		return r.evaluateState(r.state)
	}
	eq, x, allowed := r.Equation, r.state.X, r.goal*r.scale(r.state)
	if eq.Accuracy = r.Tol; !x.CompressedOver(r.Op.Ranks) {
		x = lowrank.CompressOver(r.Op.Ranks, x, lowrank.Tolerance{})
	}
	settled := r.evaluate(eq.Trim(x, 0.15*allowed), r.state.Remainder)
	harmless := settled.Residual <= r.Tol*r.scale(r.state) && r.relative(settled.users, settled.Kt) <= r.Tol &&
		r.gauge().Gain(dense.Sub(settled.Kt, r.state.Kt), r.gain(r.state)) <= r.Tol/4
	if !harmless && settled.Residual > allowed && settled.Residual > 2*r.state.Residual {
		if plain := r.evaluateState(r.state); plain.Residual < settled.Residual/2 {
			return plain
		}
	}
	return settled
}

// roundingLevel returns the size of the errors of evaluating the residual.
func (r *run) roundingLevel(state cores.Result) float64 {
	if r.GainOnly {
		return 4 * cores.Eps * max(r.Scale, r.quadraticTerm(state))
	}
	return r.RoundingLevel(state.X)
}
