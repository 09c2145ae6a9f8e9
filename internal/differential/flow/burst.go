package flow

import (
	"context"
	"math"
	"math/bits"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// A burst costs about four steps of the ladder, and has between these numbers of its own.
	leastBurst, longestBurst = 24, 1024
	// burstShare is the part of the tolerance that it may use.
	burstShare = 0.02
)

// burst is the gains of many equal steps, found by increments without forming Y. It
// serves a gain that rings, which takes thousands of samples.
type burst struct {
	// from, to and step count units.
	from, to, step float64
	first, last    state
	// kts are the gains after each step. There are none if increments did not serve.
	kts []dense.Mat
}

// gainAt returns the gain at a position, if the burst has it.
func (b *burst) gainAt(position float64) (dense.Mat, bool) {
	if b == nil {
		return dense.Mat{}, false
	}
	count := (position - b.from) / b.step
	if count < 1 || count > float64(len(b.kts)) || count != math.Trunc(count) {
		return dense.Mat{}, false
	}
	return b.kts[int(count)-1], true
}

// newBurst takes steps of the level from s, which is at the position from, and at most
// doubles the time. It returns nil if they would be too few to pay.
func (f *Flow) newBurst(ctx context.Context, s state, from float64, level int) *burst {
	if !f.incremental(s) || from == 0 {
		return nil
	}
	b := &burst{from: from, step: math.Ldexp(1, level), first: s}
	// An end at a round position takes the ladder few steps.
	block := min(math.Ldexp(1, math.Ilogb(from)), longestBurst*b.step)
	b.to = min(block*(math.Floor(from/block)+1), float64(f.steps))
	count := int((b.to - from) / b.step)
	if count < leastBurst {
		return nil
	}
	tol := burstShare * min(f.plan.Tol, 1e-6)
	inc := f.increments(ctx, s, level, tol/float64(count))
	if inc == nil {
		return b
	}
	inputs := f.ladder.inputs(dense.Mul(f.small.B, f.small.Rinv))
	kt, kts := f.point(s).Kt, make([]dense.Mat, count)
	for i := range kts {
		if ctx.Err() != nil || i > 0 && !inc.next(bits.OnesCount(uint(i)) == 1) {
			return b
		}
		kt = sum(kt, f.ladder.gains(dense.Mul(inc.l, dense.Mul(inc.d, dense.TMul(inc.l, inputs)))))
		kts[i] = kt
	}
	// What truncation drops might grow, so the last gain must agree with the ladder's.
	var err error
	if b.last, err = f.climb(ctx, s, b.to-from); err == nil {
		want := f.point(b.last).Kt
		if dense.Sub(kt, want).Norm() <= tol*want.Norm() {
			b.kts = kts
		}
	}
	return b
}

// inputs returns the b for which Y times the given columns is gains(y·b), with y the scaled Y.
func (s scaled) inputs(b dense.Mat) dense.Mat {
	if !s.from.Empty() {
		b = dense.TMul(s.from, b)
	}
	b.ScaleRows(dense.Reciprocals(s.d))
	return b
}

// gains unscales the rows of kt, which it may overwrite.
func (s scaled) gains(kt dense.Mat) dense.Mat {
	if kt.ScaleRows(dense.Reciprocals(s.d)); s.from.Empty() {
		return kt
	}
	return dense.Mul(s.from, kt)
}
