// Package truncation reduces a large system by balanced truncation. Each Gramian
// lies in a Krylov basis, and comes from the surrogate on it.
package truncation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Request gives the order, or the bound on the error, or neither.
type Request struct {
	Order int
	Tol   float64
	// Progress, if set, is told a guess at the fraction of the work that is done.
	Progress func(fraction float64)
}

// Result is a reduced model, with its unstable states first.
type Result struct {
	statespace.Model
	D dense.Mat
	// Left and Right are the projections, in working coordinates.
	Left, Right dense.Mat
	Unstable    int
	// Hankel holds the Hankel singular values of the stable part.
	Hankel []float64
	// Bound includes Uncertainty, the error that the bases and rounding leave in the response.
	Bound, Uncertainty float64
	Curve
	// Basis is the size of the larger basis.
	Basis int
}

const (
	// defaultTol is the bound if nothing is asked, relative to the largest Hankel value.
	defaultTol = 1e-4
	// The bases grow until their uncertainty is below fine times that value and share
	// times the bound. From costlySize on, roughShare times the bound will do.
	fine, share, roughShare = 1e-9, 1e-3, 2e-2
	costlySize              = 300
	// maxIdle is the number of stages in a row that may bring nothing.
	maxIdle = 4
)

// Reduce returns the reduced model. If that misses its bound, it comes beside the error.
func Reduce(ctx context.Context, sys surrogate.System, r Request) (*Result, error) {
	left, right := &surrogate.Builder{System: sys}, &surrogate.Builder{System: sys.Dual()}
	right.Op.Budget, left.Op.Budget = sys.Op.Budget/2, sys.Op.Budget/2
	defer left.Op.Release()
	for {
		best, last, err := r.converge(ctx, left, right)
		if err != nil {
			return nil, err
		}
		restarted, _, err := left.Complete(ctx, last.left.Spectrum)
		// If the left basis has every unstable mode, their count tells whether the right one has.
		if err == nil && !restarted && len(last.kept.Values) < last.left.Unstable.Order() {
			restarted, _, err = right.Complete(ctx, last.right.Spectrum)
		}
		if err != nil {
			return nil, err
		}
		if right.Op.Release(); !restarted {
			left.Op.Release()
			return r.truncate(ctx, sys, best)
		}
	}
}

// converge returns the most accurate stage and the last one.
func (r Request) converge(ctx context.Context, left, right *surrogate.Builder) (best, last *stage, err error) {
	for idle := 0; ; {
		s, err := newStage(ctx, left, right, last)
		if err != nil {
			return nil, nil, err
		}
		if idle++; best == nil || !(s.uncertainty > best.uncertainty/2) {
			idle = 0
		}
		if last = s; best == nil || s.uncertainty <= best.uncertainty || len(s.kept.Values) != len(best.kept.Values) {
			best = s
		}
		if s.exact() || r.settled(best, idle) {
			return best, last, nil
		}
		if idle == maxIdle {
			return nil, nil, fmt.Errorf("%w: with %d basis vectors the response is still uncertain by %.2g, and more do not help; the Gramians are not of low rank, "+
				"as with a long delay, no damping, or a flow that amplifies by many decades", lorica.ErrNoConvergence, s.left.Order(), best.uncertainty)
		}
		if r.Progress != nil {
			r.Progress(max(0, min(1, math.Log(best.uncertainty/best.hankel.Largest())/math.Log(fine))))
		}
	}
}

// settled reports whether s is accurate enough, or as accurate as rounding lets it be.
// idle counts the stages in a row that have not halved the uncertainty.
func (r Request) settled(s *stage, idle int) bool {
	largest, bound := s.hankel.Largest(), cmp.Or(r.Tol, s.hankel.Bound(r.stableOrder(s)))
	rough := min(roughShare*bound, 1e-3*largest)
	switch {
	case idle > 1:
		return s.uncertainty <= max(rough, 1e-4*largest)
	case idle > 0:
		return s.uncertainty <= max(rough, 1e-9*largest)
	case s.left.Order() >= costlySize && s.uncertainty <= rough:
		return true
	}
	return s.uncertainty <= max(min(fine*largest, share*bound), 1e-13*largest)
}

// stableOrder returns the number of stable states to keep.
func (r Request) stableOrder(s *stage) int {
	order := r.Order - len(s.kept.Values)
	if r.Order == 0 {
		order = s.hankel.OrderFor(cmp.Or(r.Tol, defaultTol*s.hankel.Largest()) - s.uncertainty)
		if r.Tol == 0 {
			order = min(order, s.hankel.Above(s.uncertainty/8))
		}
		order = max(order, 1-len(s.kept.Values))
	}
	return max(0, min(order, s.hankel.Resolved()))
}

func (r Request) truncate(ctx context.Context, sys surrogate.System, s *stage) (*Result, error) {
	unstable := len(s.kept.Values)
	if r.Order > 0 && r.Order < unstable {
		return nil, check.One("Order", fmt.Sprintf("is %d, but the system has %d modes that are not stable, and all of them are kept", r.Order, unstable))
	}
	result, stable, err := s.project(ctx, sys, r.stableOrder(s))
	if err != nil {
		return nil, err
	}
	result.Bound = s.hankel.Bound(stable.Order()) + s.uncertainty
	if result.Curve, err = measure(ctx, sys, s, result.Model, stable); err != nil {
		return nil, err
	}
	// The truncation has rounding errors of its own.
	excess := max(0, slices.Max(result.Errors)-result.Bound)
	result.Bound, result.Uncertainty = result.Bound+2*excess, s.uncertainty+2*excess
	switch {
	case r.Tol > 0 && !(result.Bound <= r.Tol):
		err = fmt.Errorf("%w: rounding errors keep the bound at %.2g, above the tolerance %.2g; raise the tolerance", lorica.ErrNoConvergence, result.Bound, r.Tol)
	case !(excess <= max(1e-4*s.hankel.Largest(), 1e-10*result.Peak)):
		err = fmt.Errorf("%w: the reduced model is off by %.2g, far more than its Hankel values allow, so rounding errors have spoilt the Gramians; scale the system",
			lorica.ErrNoConvergence, slices.Max(result.Errors))
	}
	return result, err
}

// project returns the model with that many stable states, and those states as a part.
// It keeps fewer if the last are so uncertain that they come out unstable.
func (s *stage) project(ctx context.Context, sys surrogate.System, order int) (*Result, statespace.Part, error) {
	u := len(s.kept.Values)
	keptLeft, keptRight := s.kept.Truncated(u)
	stableLeft, stableRight := s.hankel.Truncated(order)
	onLeft, onRight := dense.HCat(keptLeft, stableLeft), dense.HCat(keptRight, stableRight)
	w, v := s.left.Frame.Primal(onLeft), s.right.Frame.Primal(onRight)
	e := dense.TMul(onLeft, dense.Mul(s.cross, onRight))
	whole := s.left.Project(onLeft, dense.Mul(s.cross, onRight))
	if sys.Op.Structure() == nil { // a product with a structure's K is mostly rounding error
		e, whole = dense.TMul(w, sys.Op.E(v)), statespace.Model{A: dense.TMul(w, sys.Op.A(v)), B: whole.B, C: dense.TMul(sys.G, v)}
	}
	for ; ; order-- {
		k := u + order
		left := dense.Eye(e.Rows).ColRange(0, k)
		right, err := statespace.Biorthogonalize(left, e.Slice(0, k, 0, k))
		if err != nil {
			return nil, statespace.Part{}, err
		}
		m, tail := whole.Project(left, right), dense.Eye(k).ColRange(u, k)
		stable, err := m.Project(tail, tail).Modes(ctx)
		if err != nil {
			return nil, stable, err
		}
		if !slices.ContainsFunc(stable.Eigenvalues(), func(v complex128) bool { return real(v) >= 0 }) {
			return &Result{
				Model: m, D: s.left.D, Left: w.ColRange(0, k), Right: dense.Mul(v, right), Unstable: u,
				Hankel: s.hankel.Values, Basis: max(s.left.Order(), s.right.Order()),
			}, stable, nil
		}
		if s.hankel.Values[order-1] > max(100*s.uncertainty, 1e-10*s.hankel.Largest()) {
			return nil, stable, fmt.Errorf("%w: the model of order %d is not stable, as happens when the cut parts equal Hankel values; choose another order",
				lorica.ErrNoConvergence, k)
		}
	}
}
