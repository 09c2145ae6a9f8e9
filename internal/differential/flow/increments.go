package flow

import (
	"context"
	"math/bits"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// Increments pay from this order and this many steps on.
	leastOrder, leastStretch = 48, 8
	// stretchBytes bounds the points that wait for their check.
	stretchBytes = 256 << 20
	// incrementShare is the part of the tolerance that increments may use.
	incrementShare = 1e-3
)

// stretch returns how many of the steps from the done-th on to take together.
func (f *Flow) stretch(s state, done int) int {
	k := f.small.A.Rows
	count := min(f.steps-done, 64, stretchBytes/(8*k*k+1))
	if done == 0 || count < leastStretch || !f.incremental(s) {
		return 1
	}
	return count
}

// incremental reports whether increments may serve from s on.
func (f *Flow) incremental(s state) bool {
	return s.position == nil && f.small.A.Rows >= leastOrder && !f.ladder.guarded && len(f.small.Passive) == 0
}

// increments returns the first of the steps of the level from s, or nil unless the change
// over it has low rank. Each may drop tol of Y.
func (f *Flow) increments(ctx context.Context, s state, level int, tol float64) *increment {
	m, reached, err := f.ladder.upTo(ctx, level)
	if err != nil || reached < level || s.settled || !f.ladder.work.couple(m, s.y) {
		return nil
	}
	inc := newIncrement(f.ladder.work.centered(m, s.y), tol/4*s.y.Norm())
	if 3*inc.l.Cols > s.y.Rows {
		return nil
	}
	return inc
}

// byIncrements returns the points of the next count unit steps and the state
// after them, or no points if it cannot vouch for them.
//
// Past the initial layer the change over a step has low rank, and each change
// follows from the last in O(k²) operations a column. What truncation drops might
// grow, as along an unstable mode, so the last point must agree with the ladder's.
func (f *Flow) byIncrements(ctx context.Context, s state, count int) ([]course.Point, state) {
	tol := incrementShare * min(f.plan.Tol, 1e-6)
	inc := f.increments(ctx, s, 0, tol/float64(count))
	if inc == nil {
		return nil, s
	}
	y, points := s.y.Clone(), make([]course.Point, count)
	for i := range points {
		if ctx.Err() != nil || i > 0 && !inc.next(bits.OnesCount(uint(i)) == 1) {
			return nil, s
		}
		dense.GemmLower(false, true, 1, dense.Mul(inc.l, inc.d), inc.l, 1, y)
		y.MirrorLower()
		points[i] = f.point(state{y: y})
	}
	end, err := f.advanceBy(ctx, s, float64(count))
	if err != nil {
		return nil, s
	}
	got, want := points[count-1], f.point(end)
	if !(dense.Sub(got.Y, want.Y).Norm() <= tol*want.Y.Norm() && dense.Sub(got.Kt, want.Kt).Norm() <= tol*want.Kt.Norm()) {
		return nil, s
	}
	points[count-1] = want
	return points, end
}

// increment is the map of a step, centred on the present solution. Its W, the
// change over that step, is l·d·lᵀ.
type increment struct {
	gf, l, d dense.Mat // gf is [G F]
	cut      float64
}

func newIncrement(centered stepMap, cut float64) *increment {
	k := centered.w.Rows
	inc := &increment{gf: aligned(k, 2*k), cut: cut}
	inc.gf.ColRange(0, k).CopyFrom(centered.g)
	plusIdentity(inc.gf.ColRange(k, 2*k), centered.phi)
	inc.l, _ = dense.PivotedQR(centered.w, cut)
	inc.d = dense.TCongruence(inc.l, centered.w)
	return inc
}

// next centres the map one step later. With M = D (I + LᵀGL D)⁻¹,
//
//	[G F] ← [G F] − G L M Lᵀ[G F],  L ← FᵀL,  D ← M.
func (inc *increment) next(compress bool) (ok bool) {
	k := inc.l.Rows
	if inc.l.Cols == 0 {
		return true
	}
	both := dense.TMul(inc.l, inc.gf)
	coupling := dense.Mul(inc.d, dense.Mul(both.ColRange(0, k), inc.l))
	coupling.AddDiag(1)
	lu, ok := dense.FactorLU(coupling)
	if !ok {
		return false
	}
	lu.Solve(inc.d, false)
	inc.d.Symmetrize()
	dense.Gemm(false, false, -1, dense.TMul(both.ColRange(0, k), inc.d), both, 1, inc.gf)
	if inc.l = both.ColRange(k, 2*k).T(); compress {
		q, r := dense.QR(inc.l)
		core := dense.Congruence(r, inc.d)
		kept, _ := dense.PivotedQR(core, inc.cut/4)
		inc.l, inc.d = dense.Mul(q, kept), dense.TCongruence(kept, core)
	}
	return true
}
