package flow

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Flow is the solution of one equation over the horizon of a plan. One goroutine
// uses it at a time.
type Flow struct {
	small   *equation.Small
	plan    course.Plan
	variant variant
	// The unit is the horizon divided by steps: the plan's step if its times are
	// equally spaced, and otherwise the horizon itself.
	unit  float64
	steps int
	// march is nil unless steps of low rank serve. The ladder is then made only if they fail.
	march  *march
	ladder *ladder
	// The outcome of Probe. stops holds the positions that a march had at its times.
	probed  []course.Point
	stops   []state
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

// NewQuick is New by steps of low rank where those serve: for a symmetric A, whose
// spectrum may be known, and definite data of low rank. Its rounding errors are small
// beside the norm of Y, but not beside each entry, so the caller must measure them.
func NewQuick(s *equation.Small, plan course.Plan, known Spectrum) (*Flow, error) {
	tol := min(plan.Tol, loosestMarch)
	if e := newModes(s, known, plan.Horizon, tol); e != nil && !plan.Hold {
		f := blank(s, plan, variant{jitter: 1})
		f.march = newMarch(e, dense.Mul(s.B, s.Rinv).ColNorms(), tol)
		return f, nil
	}
	return New(s, plan)
}

// Quick reports whether f takes steps of low rank, so that New would round otherwise.
func (f *Flow) Quick() bool { return f.march != nil }

func blank(s *equation.Small, plan course.Plan, v variant) *Flow {
	f := &Flow{small: s, plan: plan, variant: v, steps: 1}
	if equallySpaced(plan.Times) {
		f.steps = len(plan.Times) - 1
	}
	f.unit = plan.Horizon / float64(f.steps)
	return f
}

func newFlow(s *equation.Small, plan course.Plan, v variant) (*Flow, error) {
	f := blank(s, plan, v)
	if f.makeLadder(); !(f.ladder.norm*plan.Horizon < 1e100) || !s.Start.Finite() {
		return nil, errOverflow
	}
	return f, nil
}

func (f *Flow) makeLadder() {
	if f.ladder == nil {
		sc := scale(f.small, f.plan.Horizon, f.variant)
		sc.attach(f.small)
		f.ladder = newLadder(sc, f.unit, f.variant.depth())
	}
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

// start returns the state at time 0. With gainOnly, it and those after it may lack Y.
func (f *Flow) start(gainOnly bool) state {
	switch {
	case f.march == nil:
		return f.foot()
	case gainOnly:
		return state{position: f.march.begin(dense.Mat{}, f.plan.Horizon)}
	}
	return state{position: f.march.begin(f.small.Start, f.plan.Horizon)}
}

// foot returns the state at time 0 on the ladder.
func (f *Flow) foot() state {
	f.makeLadder()
	return state{y: f.ladder.whole(f.small)}
}

func (f *Flow) point(s state) course.Point {
	if s.position != nil {
		p := course.Point{T: s.t, Output: true, Y: s.position.y, Kt: f.march.gain(s.position)}
		if s.t == 0 { // free of the rotation's rounding
			p.Kt = f.gain(f.small.Start)
		}
		return p
	}
	y := f.ladder.unscaled(s.y)
	return course.Point{T: s.t, Output: true, Y: square(y), Kt: f.gain(y)}
}

// shortestLevel returns a level whose step is short beside every time scale of
// the equation, that of a large initial value included.
func (f *Flow) shortestLevel() int {
	var rate float64
	if f.march != nil {
		rate = f.march.rate
	} else {
		k := f.small.A.Rows
		rate = f.ladder.norm + dense.Mul(f.ladder.hamiltonian.Slice(0, k, k, 2*k), active(f.foot().y)).Norm1()
	}
	return -int(math.Ceil(math.Log2(max(32*min(rate*f.unit, 1e280), 16))))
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
	var level int
	switch {
	case len(f.plan.Times) > 1:
		level = int(math.Floor(math.Log2(f.plan.Times[1]/f.unit) + 1e-9))
	case f.march != nil:
		level = min(f.shortestLevel()+6, -leastDepth)
	default:
		level = min(f.ladder.base, -4)
	}
	s := f.start(false)
	f.stops = nil
	fromZero := s.y.MaxAbs() == 0 && (s.position == nil || s.position.y.MaxAbs() == 0)
	points := []course.Point{f.point(s)}
	whole := bits.Len(uint(f.steps)) - 1
	for step := level; level <= whole; level, step = level+1, level {
		var m stepMap
		reached := math.MinInt
		var err error
		if fromZero && s.position == nil {
			m, reached, err = f.ladder.upTo(ctx, level)
		}
		if reached == level {
			s = state{t: f.ladder.length(level), y: m.w}
		} else if err == nil {
			s, err = f.advance(ctx, s, step)
		}
		if err != nil {
			return points, err
		}
		if points = append(points, f.point(s)); s.position != nil {
			f.stops = append(f.stops, s)
		}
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
	return f.run(ctx, false, emit)
}

// RunGains is Run, but the points may lack Y.
func (f *Flow) RunGains(ctx context.Context, emit func(course.Point) error) error {
	return f.run(ctx, true, emit)
}

func (f *Flow) run(ctx context.Context, gainOnly bool, emit func(course.Point) error) error {
	if err := f.discretize(ctx); err != nil {
		return err
	}
	s, times := f.start(gainOnly), f.plan.Times
	if err := emit(f.point(s)); err != nil {
		return err
	}
	uniform := f.steps == len(times)-1
	for done := 0; done < len(times)-1; {
		var ready []course.Point
		count := f.stretch(s, done)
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
					units = (t - s.t) / f.unit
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
	if last := len(f.probed) - 1; last >= 0 && f.probed[last].T == t {
		return f.probed[last], nil
	}
	s, err := f.advanceBy(ctx, f.start(false), t/f.unit)
	s.t = t
	return f.point(s), err
}

// From returns the solution a time later than p.
func (f *Flow) From(ctx context.Context, p course.Point, later float64) (course.Point, error) {
	f.makeLadder()
	s, err := f.advanceBy(ctx, state{t: p.T, y: f.ladder.in(p.Y)}, later/f.unit)
	s.t = p.T + later
	return f.point(s), err
}

// advance takes one step of the level.
func (f *Flow) advance(ctx context.Context, s state, level int) (state, error) {
	if s.position != nil {
		return f.advanceBy(ctx, s, math.Ldexp(1, level))
	}
	return f.ladder.advance(ctx, s, level)
}

// advanceBy takes a step of any number of units. Where a march gives up, the ladder
// starts from time 0.
func (f *Flow) advanceBy(ctx context.Context, s state, units float64) (state, error) {
	if s.position == nil || !(units > 0) {
		return f.climb(ctx, s, units)
	}
	if i := slices.IndexFunc(f.stops, func(stop state) bool { return stop.t == s.t+units*f.unit }); i >= 0 {
		return state{t: f.stops[i].t, position: f.stops[i].position.after(s.position)}, nil
	}
	if next := f.march.advance(ctx, s.position, s.t, units*f.unit); next != nil {
		return state{t: s.t + units*f.unit, position: next}, nil
	}
	if err := ctx.Err(); err != nil {
		return s, err
	}
	return f.climb(ctx, f.foot(), s.t/f.unit+units)
}

// climb takes the ladder's steps for the binary digits of units, and one exponential
// for what is left.
func (f *Flow) climb(ctx context.Context, s state, units float64) (state, error) {
	var err error
	if f.plan.Hold {
		units = math.Round(units)
	}
	if units <= 0 {
		return s, nil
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
	return newLadder(f.ladder.scaled, units*f.unit, 0).advance(ctx, s, 0)
}

// Scheme names the flow among the integrators.
type Scheme struct{}

func (Scheme) String() string { return "flow" }

// Order is 0: there is no time-discretisation error.
func (Scheme) Order() int { return 0 }
