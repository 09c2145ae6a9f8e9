package flow

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

var errOverflow = fmt.Errorf("%w: the solution overflows; shorten the horizon, or check that the inputs reach every unstable mode",
	lorica.ErrNoConvergence)

var errStuck = fmt.Errorf("%w: rounding keeps the steps short, as under extremely cheap control or when a mode that the inputs hardly reach grows; "+
	"raise R, or shorten the horizon", lorica.ErrNoConvergence)

// maxJumps bounds the pieces into which one step may be cut, and so their work.
func maxJumps(order int) int { return min(max(1e10/(order*order*order+1), 300), 100_000) }

// state is the solution at time t: the position of a march, or else the ladder's scaled y.
type state struct {
	t        float64
	position *position
	y        dense.Mat
	// settled says that y no longer changes.
	settled bool
}

// advance returns the state one step of the given level later.
func (l *ladder) advance(ctx context.Context, s state, level int) (state, error) {
	end := s.t + l.length(level)
	// A jump that reaches only level j leaves steps of the levels j, …, level − 1.
	for todo, jumps := []int{level}, 0; len(todo) > 0 && !s.settled; jumps++ {
		if jumps > maxJumps(s.y.Rows) {
			return s, &lorica.TimeError{Time: s.t, Err: errStuck}
		}
		wanted := todo[len(todo)-1]
		y, reached, err := l.jump(ctx, s, wanted)
		if err != nil {
			return s, err
		}
		if !(y.MaxAbs() < 1e290) {
			return s, &lorica.TimeError{Time: s.t, Err: errOverflow}
		}
		// Definite data have no pole, so a step that hardly moves the time has met one that rounding made.
		if !l.guarded && reached < wanted && l.length(reached) < 1e-12*s.t {
			return s, &lorica.TimeError{Time: s.t, Err: errStuck}
		}
		todo = todo[:len(todo)-1]
		for j := wanted - 1; j >= reached; j-- {
			todo = append(todo, j)
		}
		s = state{t: s.t + l.length(reached), y: y, settled: reached < wanted && reached >= l.top && unchanged(s.y, y)}
	}
	s.t = end
	return s, nil
}

// jump takes the longest safe step of at most the wanted level. Where the
// ladder's own maps do not reach that far, it centres the longest one on the
// present solution and doubles from there.
func (l *ladder) jump(ctx context.Context, s state, wanted int) (y dense.Mat, level int, err error) {
	var m stepMap
	for level = wanted; ; level-- {
		if err := ctx.Err(); err != nil {
			return y, level, err
		}
		if m, level, err = l.upTo(ctx, level); err != nil {
			return y, level, err
		}
		if s.y.MaxAbs() == 0 && level == wanted {
			return m.w, level, nil
		}
		if l.work.couple(m, s.y) {
			break
		}
		if l.sample != nil && level == 0 {
			y, err = l.sampleJump(s)
			return y, 0, err
		}
		if h := l.length(level); l.sample == nil && (h < 1e-9*s.t || h < 1e-280) {
			if l.guarded && !clearOfPole(l.work.gy) {
				return y, level, &lorica.TimeError{Time: s.t + h, Err: course.ErrEscape}
			}
			if h < 1e-280 {
				return y, level, &lorica.TimeError{Time: s.t, Err: errOverflow}
			}
		}
	}
	if level == wanted {
		return l.work.apply(m, s.y), level, nil
	}
	// Centring cancels digits if the solution falls far, as from a large initial value.
	size := s.y.MaxAbs()
	holds := func(m stepMap) bool { return sum(s.y, m.w).MaxAbs() >= size/4 }
	local := l.work.centered(m, s.y)
	if !holds(local) {
		return l.work.apply(m, s.y), level, nil
	}
	for next := emptyMap(s.y.Cols, s.y.Rows); level < wanted && ctx.Err() == nil; level++ {
		if l.work.decayed(local) {
			continue
		}
		ok := l.work.double(ctx, &next, local)
		// The rounding errors of a doubling are about ε‖F‖²‖W‖.
		growth := local.growth() / maxGrowth
		if !ok || !holds(next) || !(next.growth() < 1e100) || growth*growth*local.w.MaxAbs() > max(size, next.w.MaxAbs()) {
			break
		}
		local, next = next, local
	}
	return sum(s.y, local.w), level, nil
}

func sum(a, b dense.Mat) dense.Mat {
	s := a.Clone()
	s.AddScaled(1, b)
	return s
}

// unchanged compares entry by entry, so that a tiny but growing mode counts.
func unchanged(before, after dense.Mat) bool {
	if z := passive(before); dense.Sub(passive(after), z).MaxAbs() > 1e-15*z.MaxAbs() {
		return false
	}
	for i := range before.Cols {
		for j, v := range before.Row(i) {
			scale := math.Sqrt(math.Abs(before.At(i, i))) * math.Sqrt(math.Abs(before.At(j, j)))
			if math.Abs(after.At(i, j)-v) > 1e-15*max(scale, math.Abs(v)) {
				return false
			}
		}
	}
	return true
}
