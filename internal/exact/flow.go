package exact

import (
	"context"
	"math"
	"math/bits"

	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/march"
)

// Flow is the solution of one equation over the horizon of a plan.
type Flow struct {
	small *equation.Small
	plan  march.Plan
	// The ladder's unit is the horizon divided by steps: the plan's step if its
	// times are equally spaced, and otherwise the horizon itself.
	ladder *ladder
	steps  int
}

// New prepares the flow of s.
func New(s *equation.Small, plan march.Plan) (*Flow, error) { return newFlow(s, plan, 1) }

// Twin returns the same flow with other rounding errors.
func (f *Flow) Twin() (*Flow, error) { return newFlow(f.small, f.plan, 1.2345) }

func newFlow(s *equation.Small, plan march.Plan, jitter float64) (*Flow, error) {
	if !s.A.Finite() || !s.W.Finite() || !s.Start.Finite() || !dense.Congruence(s.B, s.Rinv).Finite() {
		return nil, errOverflow
	}
	f := &Flow{small: s, plan: plan, steps: 1}
	if equallySpaced(plan.Times) {
		f.steps = len(plan.Times) - 1
	}
	sc := scale(s, plan.Horizon, jitter)
	if !(sc.norm*plan.Horizon < 1e100) {
		return nil, errOverflow
	}
	f.ladder = newLadder(sc, plan.Horizon/float64(f.steps))
	return f, nil
}

func equallySpaced(times []float64) bool {
	last := len(times) - 1
	for i, t := range times {
		if math.Abs(t-times[last]*float64(i)/float64(last)) > 1e-15*times[last] {
			return false
		}
	}
	return last > 0
}

func (f *Flow) start() state { return state{y: f.ladder.in(f.small.Start)} }

func (f *Flow) point(s state) march.Point {
	y := f.ladder.out(s.y)
	return march.Point{T: s.t, Output: true, Y: y, Kt: f.small.Gain(y)}
}

// Probe returns the solution at 0, at times that double from about the plan's
// first, and at the horizon. After an error it returns the points before it.
func (f *Flow) Probe(ctx context.Context) ([]march.Point, error) {
	first := f.plan.Horizon * earliest
	if len(f.plan.Times) > 1 {
		first = f.plan.Times[1]
	}
	level := int(math.Floor(math.Log2(first/f.ladder.unit) + 1e-9))
	s := f.start()
	points := []march.Point{f.point(s)}
	whole := bits.Len(uint(f.steps)) - 1
	var err error
	for step := level; level <= whole; level, step = level+1, level {
		if s, err = f.ladder.advance(ctx, s, step); err != nil {
			return points, err
		}
		points = append(points, f.point(s))
	}
	if f.steps == 1<<whole {
		return points, nil
	}
	for level := range whole {
		if f.steps>>level&1 == 1 {
			if s, err = f.ladder.advance(ctx, s, level); err != nil {
				return points, err
			}
		}
	}
	return append(points, f.point(s)), nil
}

// earliest is the first time probed when the plan has no times, as a fraction of
// the horizon.
const earliest = 0x1p-16

// Run emits the solution at the plan's times, which must be given.
func (f *Flow) Run(ctx context.Context, emit func(march.Point) error) error {
	s := f.start()
	for i, t := range f.plan.Times {
		var err error
		switch {
		case i > 0 && f.steps == len(f.plan.Times)-1:
			s, err = f.ladder.advance(ctx, s, 0)
		case i > 0:
			s, err = f.advanceBy(ctx, s, t-s.t)
		}
		if err != nil {
			return err
		}
		s.t = t
		if err := emit(f.point(s)); err != nil {
			return err
		}
	}
	return nil
}

// From returns the solution at time t, from an earlier point of it.
func (f *Flow) From(ctx context.Context, p march.Point, t float64) (march.Point, error) {
	s, err := f.advanceBy(ctx, state{t: p.T, y: f.ladder.in(p.Y)}, t-p.T)
	s.t = t
	return f.point(s), err
}

// advanceBy takes a step of any length: the ladder's steps for its binary
// digits, and one exponential for what is left.
func (f *Flow) advanceBy(ctx context.Context, s state, h float64) (state, error) {
	var err error
	for level := bits.Len(uint(f.steps)); level >= f.ladder.base && err == nil; level-- {
		if length := f.ladder.length(level); length <= h {
			s, err = f.ladder.advance(ctx, s, level)
			h -= length
		}
	}
	if err != nil || h <= 0 {
		return s, err
	}
	return newLadder(f.ladder.scaled, h).advance(ctx, s, 0)
}
