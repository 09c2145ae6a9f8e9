package precise

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
)

// corrector turns a residual into a correction of X.
type corrector interface {
	// correct fails if it cannot solve, or cannot show that the closed loop is stable.
	correct(ctx context.Context, it Iterate) (doubled.Mat, bool)
	// secure reports whether the closed loop is still stable after several more
	// changes like this one of Kᵀ. On the way to a double root it never is.
	secure(change dense.Mat) bool
}

const (
	maxSteps = 60
	// patience is the number of steps in a row that may bring no progress.
	patience = 3
)

// refine corrects it until the corrections vanish or stop shrinking, and keeps
// the outcome if it is the best so far.
func (r *run) refine(ctx context.Context, it Iterate, c corrector) {
	var last change
	best, least := Solution{Estimate: math.Inf(1)}, math.Inf(1)
	for step, idle := 0, 0; step < maxSteps && idle < patience && !r.done(ctx); step++ {
		correction, ok := c.correct(ctx, it)
		if !ok {
			break
		}
		next := r.At(it.X.Plus(correction))
		if !next.Residual.Hi.Finite() {
			r.overflowed = true
			break
		}
		now := change{correction.Hi, next.Kt.Minus(it.Kt).Hi}
		estimate, ofX := r.estimate(now, last, next)
		secure := c.secure(now.kt)
		switch {
		case secure && estimate < best.Estimate && step > 0:
			best = Solution{next, estimate}
		case idle == 0 && best.Estimate > enough: // one small correction among rounding errors is luck
			best.Estimate = 4 * max(best.Estimate, estimate)
		}
		// Far from the solution, each step of Newton's method halves K.
		if size := max(estimate, ofX); size < 0.9*least || r.quadratic() && !secure {
			least, idle = size, 0
		} else {
			idle++
		}
		if best.Estimate <= cores.Eps/2 && ofX <= cores.Eps/2 {
			break
		}
		it, last = next, now
	}
	if best.Estimate < r.best.Estimate {
		r.best = best
	}
}

// change is that of X and of Kᵀ in one step.
type change struct{ x, kt dense.Mat }

// estimate returns the error before a step, which bounds that after it: the one
// that counts, and that of X. Corrections that repeat themselves, as those of a
// solver that is too timid do, are taken to go on as a geometric series.
func (r *run) estimate(now, last change, it Iterate) (counted, ofX float64) {
	remaining := func(size func(dense.Mat) float64, now, last dense.Mat) float64 {
		if last.Empty() || size(now) <= 1e-8*cores.Eps {
			return size(now)
		}
		return 2 * size(now) * max(1, cores.Ratio(size(last), size(dense.Sub(now, last))))
	}
	ofX = remaining(func(m dense.Mat) float64 { return r.Gauge.Solution(m, it.X.Hi) }, now.x, last.x)
	if !r.quadratic() || r.vanishes(it) {
		return ofX, ofX
	}
	return remaining(func(m dense.Mat) float64 { return r.Gauge.Gain(m, it.Kt.Hi) }, now.kt, last.kt), ofX
}

// vanishes reports whether the gain is all cancellation, as when symmetry hides
// the outputs from the inputs. It has no relative error then, and X stands in for it.
func (r *run) vanishes(it Iterate) bool {
	terms := dense.Mul(direct.Absolute(it.X.Hi), direct.Absolute(dense.Mul(r.b.Hi, r.rinv.Hi)))
	if !r.et.Hi.Empty() {
		terms = dense.Mul(direct.Absolute(r.et.Hi), terms)
	}
	return it.Kt.Hi.Norm() < 1e-2*cores.Eps*terms.Norm()
}

// newton corrects by the Lyapunov equation of a recent closed loop.
type newton struct {
	*System
	scaling  func(loop dense.Mat) []float64
	inverted bool

	operator *direct.Operator
	// kt is the gain in the operator, margin its margin of stability, and forms
	// the number of operators so far.
	kt     dense.Mat
	margin float64
	forms  int
}

// maxForms bounds the Schur forms of one refinement. Halving a margin from √ε to ε
// takes 26, which a large equation cannot afford.
func (n *newton) maxForms() int {
	if n.small.A.Rows > maxExtended {
		return 8
	}
	return 30
}

func (n *newton) correct(ctx context.Context, it Iterate) (doubled.Mat, bool) {
	if n.operator == nil || n.quadratic() && n.movement(dense.Sub(it.Kt.Hi, n.kt)) > 1e-3 {
		loop := dense.Sub(n.small.A, n.feedback(it.Kt.Hi))
		operator, err := direct.NewOperator(ctx, loop, n.scaling(loop), n.inverted)
		if n.forms++; err != nil || n.forms > n.maxForms() {
			return doubled.Mat{}, false
		}
		n.operator, n.kt, n.margin = operator, it.Kt.Hi, operator.Margin()
		if _, singular := operator.Opposite(2); singular || n.quadratic() && n.margin == 0 {
			return doubled.Mat{}, false
		}
	}
	return doubled.Of(n.leave(n.operator.Solve(n.enter(it.Residual.Hi)))), true
}

func (n *newton) secure(change dense.Mat) bool { return !n.quadratic() || n.movement(change) < 1e-2 }

// movement returns how far a change of Kᵀ moves the closed loop, in margins.
func (n *newton) movement(change dense.Mat) float64 {
	return n.operator.Size(n.feedback(change)) / n.margin
}
