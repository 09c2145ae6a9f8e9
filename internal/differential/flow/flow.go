package flow

import (
	"context"
	"math"
	"math/bits"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
)

// Flow is the solution of one equation over the horizon of a plan. One goroutine
// uses it at a time.
type Flow struct {
	small   *equation.Small
	plan    course.Plan
	variant variant
	// The ladder's unit is the horizon divided by steps: the plan's step if its
	// times are equally spaced, and otherwise the horizon itself.
	ladder *ladder
	steps  int
	// The outcome of Probe.
	probed  []course.Point
	failure error
}

// New prepares the flow of s.
func New(s *equation.Small, plan course.Plan) (*Flow, error) {
	return newFlow(s, plan, variant{jitter: 1})
}

// NewAligned is New in coordinates that suit very cheap control, and stiff
// systems less.
func NewAligned(s *equation.Small, plan course.Plan) (*Flow, error) {
	return newFlow(s, plan, variant{jitter: 1, aligned: true})
}

func newFlow(s *equation.Small, plan course.Plan, v variant) (*Flow, error) {
	f := &Flow{small: s, plan: plan, variant: v, steps: 1}
	if equallySpaced(plan.Times) {
		f.steps = len(plan.Times) - 1
	}
	sc := scale(s, plan.Horizon, v)
	if sc.attach(s); !(sc.norm*plan.Horizon < 1e100) || !s.Start.Finite() {
		return nil, errOverflow
	}
	f.ladder = newLadder(sc, plan.Horizon/float64(f.steps), v.depth())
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

func (f *Flow) start() state { return state{y: f.ladder.whole(f.small)} }

func (f *Flow) point(s state) course.Point {
	y := f.ladder.unscaled(s.y)
	return course.Point{T: s.t, Output: true, Y: square(y), Kt: f.gain(y)}
}

// Probe returns the solution at 0, at times that double from about the plan's
// first, and at the horizon. A plan without times starts at the equation's
// shortest time scale. After an error it returns the points before it.
func (f *Flow) Probe(ctx context.Context) ([]course.Point, error) {
	if f.probed != nil {
		return f.probed, f.failure
	}
	points, err := f.probe(ctx)
	if ctx.Err() == nil {
		f.probed, f.failure = points, err
	}
	return points, err
}

func (f *Flow) probe(ctx context.Context) ([]course.Point, error) {
	if err := f.discretize(ctx); err != nil {
		return nil, err
	}
	l, s := f.ladder, f.start()
	level := min(l.base, -4)
	if len(f.plan.Times) > 1 {
		level = int(math.Floor(math.Log2(f.plan.Times[1]/l.unit) + 1e-9))
	}
	fromZero := s.y.MaxAbs() == 0
	points := []course.Point{f.point(s)}
	whole := bits.Len(uint(f.steps)) - 1
	for step := level; level <= whole; level, step = level+1, level {
		var m stepMap
		var reached int
		var err error
		if fromZero {
			m, reached, err = l.upTo(ctx, level)
		}
		if fromZero && reached == level {
			s = state{t: l.length(level), y: m.w}
		} else if err == nil {
			s, err = l.advance(ctx, s, step)
		}
		if err != nil {
			return points, err
		}
		points = append(points, f.point(s))
	}
	if f.steps == 1<<whole {
		return points, nil
	}
	s, err := f.advanceBy(ctx, s, float64(f.steps-1<<whole))
	if err != nil {
		return points, err
	}
	s.t = f.plan.Horizon
	return append(points, f.point(s)), nil
}

// Run emits the solution at the plan's times, which must be given.
func (f *Flow) Run(ctx context.Context, emit func(course.Point) error) error {
	if err := f.discretize(ctx); err != nil {
		return err
	}
	s, times := f.start(), f.plan.Times
	if err := emit(f.point(s)); err != nil {
		return err
	}
	uniform := f.steps == len(times)-1
	for done := 0; done < len(times)-1; {
		var ready []course.Point
		count := f.stretch(done)
		if uniform && count > 1 {
			ready, s = f.byIncrements(ctx, s, count)
		}
		for i, t := range times[done+1:][:count] {
			var p course.Point
			if ready != nil {
				p = ready[i]
			} else {
				units := 1.0
				if !uniform {
					units = (t - s.t) / f.ladder.unit
				}
				var err error
				if s, err = f.advanceBy(ctx, s, units); err != nil {
					return err
				}
				p = f.point(s)
			}
			p.T, s.t = t, t
			if err := emit(p); err != nil {
				return err
			}
		}
		done += count
	}
	return nil
}

// At returns the solution at time t.
func (f *Flow) At(ctx context.Context, t float64) (course.Point, error) {
	s, err := f.advanceBy(ctx, f.start(), t/f.ladder.unit)
	s.t = t
	return f.point(s), err
}

// From returns the solution a time later than p.
func (f *Flow) From(ctx context.Context, p course.Point, later float64) (course.Point, error) {
	s, err := f.advanceBy(ctx, state{t: p.T, y: f.ladder.in(p.Y)}, later/f.ladder.unit)
	s.t = p.T + later
	return f.point(s), err
}

// advanceBy takes a step of any number of units: the ladder's steps for its
// binary digits, and one exponential for what is left.
func (f *Flow) advanceBy(ctx context.Context, s state, units float64) (state, error) {
	var err error
	if f.plan.Hold {
		units = math.Round(units)
	}
	for level := bits.Len(uint(f.steps)); level >= f.ladder.base && err == nil; level-- {
		if length := math.Ldexp(1, level); length <= units {
			s, err = f.ladder.advance(ctx, s, level)
			units -= length
		}
	}
	if err != nil || units <= 0 {
		return s, err
	}
	return newLadder(f.ladder.scaled, units*f.ladder.unit, 0).advance(ctx, s, 0)
}

// Scheme names the flow among the integrators.
type Scheme struct{}

func (Scheme) String() string { return "flow" }

// Order is 0: there is no time-discretisation error.
func (Scheme) Order() int { return 0 }
