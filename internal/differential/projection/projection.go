// Package projection reduces a differential equation with constant coefficients
// to a small one, by Galerkin projection on one rational Krylov basis that serves
// the whole horizon.
package projection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// MaxSize bounds the columns of a basis.
const MaxSize = 3000

// Options steer a projection.
type Options struct {
	// GainOnly applies the tolerance to the gain and not to X.
	GainOnly bool
	// Stepped says that a scheme will compare the last two bases. Its answer converges
	// less evenly than the flow, so they must lie further apart.
	Stepped bool
	// MaxSize, if positive, lowers the bound on the basis.
	MaxSize int
	// Progress, if set, is told the basis's size after each round, and a guess
	// at the fraction of the work that is done.
	Progress func(size int, fraction float64)
}

// Model is a projected equation.
type Model struct {
	Frame equation.Frame
	Small *equation.Small
	Flow  *flow.Flow
	// Coarse is the same equation on an earlier basis, and Estimate the
	// difference of their flows. On an invariant basis Coarse is nil, and
	// Estimate is the rounding error.
	Coarse   *equation.Small
	Estimate float64
	// Gauge compares a solution of Small with one of Coarse.
	Gauge flow.Gauge
}

// Builder grows the basis of one equation.
type Builder struct {
	eq      *equation.Equation
	plan    course.Plan
	options Options
	basis   space
	// width is that of the starting block.
	width int
	way   way
	// asked is the tolerance that is being aimed at, which a scheme may set below the plan's.
	asked float64
	// last is the latest basis that was set aside for comparison.
	last *trial
}

// NewBuilder starts the basis from Cᵀ, S and the initial value.
func NewBuilder(ctx context.Context, eq *equation.Equation, plan course.Plan, options Options) (*Builder, error) {
	b := &Builder{eq: eq, plan: plan, options: options}
	if options.MaxSize <= 0 {
		b.options.MaxSize = MaxSize
	}
	var err error
	b.basis, b.width, err = newSpace(ctx, eq, plan, options.GainOnly)
	return b, err
}

// Size returns that of the basis.
func (b *Builder) Size() int { return b.basis.Size() }

// Trim frees what only growing needs.
func (b *Builder) Trim() { b.basis.Trim() }

const (
	// firstLevel is where a first, cheap comparison finds the ratio of the error
	// to the survey's level, which is then used to aim at the tolerance.
	firstLevel = 1e-3
	// maxRepairs bounds how often the residual is widened by its defect.
	maxRepairs = 3
)

// Converge grows the basis until the flow's error is below tol, and may be
// called again with a smaller one. With lorica.ErrNoConvergence it returns the
// best model beside the error, if there is one.
func (b *Builder) Converge(ctx context.Context, tol float64) (*Model, error) {
	if err := b.ask(tol); err != nil {
		return nil, err
	}
	var best *Model // of the ways that were left
	for repairs := 0; ; repairs++ {
		model, err := b.agree(ctx, tol)
		if errors.Is(err, modal.ErrRinging) {
			err = modal.Remedy(b.eq.Op, cmp.Or(model, &Model{Estimate: math.Inf(1)}).Estimate)
		}
		if err != nil {
			return model, err
		}
		d, err := b.measureDefect(ctx, b.last, tol, model.Estimate > tol)
		if err != nil {
			return nil, err
		}
		model.Estimate = max(model.Estimate, d.outside, d.inside, d.start)
		switch {
		case model.Estimate <= tol:
			shelve(b.basis)
			return model, nil
		case d.start <= tol && d.directions.Empty():
			if best == nil || !(best.Estimate < model.Estimate) {
				best = model
			}
			switch {
			case model.Flow.Quick():
				b.way = plain
			case b.way == aligned || model.Coarse == nil || b.eq.Inputs() == 0:
				return best, errRounding(best.Estimate, tol)
			default:
				b.way = aligned
			}
			b.last = nil
			continue
		case d.start > tol || repairs >= maxRepairs:
			return model, fmt.Errorf("%w: the linear solves are too inaccurate, and leave an error of about %.1e, above the tolerance %.1e; "+
				"solve more accurately, scale the system, or raise the tolerance", lorica.ErrNoConvergence, model.Estimate, tol)
		}
		if err := d.repair(ctx, d.directions); err != nil {
			return nil, err
		}
		b.last = nil
	}
}

// agree grows the basis until two of its sizes agree to tol, or as well as
// they ever will, and leaves the larger in b.last.
func (b *Builder) agree(ctx context.Context, tol float64) (*Model, error) {
	var best *Model
	var plateau plateau
	agreed := 0 // the size at which two bases first agreed
	for goal, first := firstLevel, true; ; {
		stalled, err := b.growBesideProbe(ctx, goal, tol)
		if err != nil {
			return best, err
		}
		fine, err := b.newTrial()
		if err != nil {
			return best, err
		}
		coarse := b.last
		b.last = fine
		model := &Model{Frame: fine.frame, Small: fine.small, Flow: fine.flow, Gauge: b.gauge(fine)}
		if b.basis.Invariant() {
			model.Flow, model.Estimate, err = model.Gauge.Steadiest(ctx, fine.flow, tol)
			fine.flow = model.Flow
			return model, err
		}
		if !(fine.level > 0) && coarse != nil && coarse.size() == fine.size() {
			return best, fmt.Errorf("%w: the basis cannot grow beyond %d vectors, since its residual is out of the range of numbers",
				lorica.ErrNoConvergence, fine.size())
		}
		if coarse == nil || coarse.size() == fine.size() {
			goal = b.gap() * fine.level
			continue
		}
		best, model.Coarse, model.Gauge.Coarse = model, coarse.small, coarse.metric
		if best.Estimate = best.Gauge.Between(ctx, fine.flow, coarse.flow); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if modes, ok := b.basis.(*modal.Basis); ok {
			best.Estimate = modes.Calibrate(best.Estimate)
		}
		fall := fine.level / coarse.level
		if stalled && !fine.g.Empty() { // the level may be rounding error; ask the equation's own residual
			fall = min(fall, fine.residual(ctx)/coarse.residual(ctx))
		} else if stalled { // modes that are not found yet differ in two bases of such unlike sizes
			fall, best.Estimate = min(fall, b.gap()), 2*best.Estimate
		}
		if best.Estimate <= tol && agreed == 0 {
			agreed = fine.size()
		}
		// A doubt may be mere rounding, so it asks for more columns but fails no solve.
		if agreed > 0 && fine.size() < 2*agreed && fine.level > 1e-18 && !stalled && fine.doubt(ctx, coarse) > tol/4 {
			goal = b.gap() * fine.level
			continue
		}
		if best.Estimate <= tol && !(fall > b.gap()) || plateau.reached(best.Estimate, fine.level) {
			return best, nil
		}
		// Either this basis is good enough already and needs only a successor,
		// or it is dropped for one that should be.
		goal = b.gap() * fine.level
		predicted := best.Estimate * fall
		if first { // a small basis can be far worse than its level, and then catch up
			predicted, first = min(predicted, fine.level), false
		}
		if predicted > tol {
			goal, b.last = fine.level*min(0.5, max(b.aim()*tol/predicted, 1e-6)), nil
		}
	}
}

// gap is the factor by which the level must fall between two bases before their
// difference counts as the error of the first. Without it, a basis that crawls
// would agree with itself.
func (b *Builder) gap() float64 {
	if b.options.Stepped {
		return 1.0 / 32
	}
	return 1.0 / 4
}

// aim returns the multiple of the tolerance at which the next basis is aimed.
// Aiming too high costs one more flow, and too low one more round, which is the
// dearer of the two in a large system.
func (b *Builder) aim() float64 {
	return min(max(float64(b.eq.Op.Total())/float64(100*b.basis.Size()), 0.7), 3)
}

// growBesideProbe is growTo while the last trial, which the next will be compared with, is
// solved. Neither keeps several threads busy by itself.
func (b *Builder) growBesideProbe(ctx context.Context, goal, tol float64) (stalled bool, err error) {
	if b.last == nil {
		return b.growTo(ctx, goal, tol)
	}
	wanted, cancel := context.WithCancel(ctx)
	defer cancel()
	parallel.Do(func() {
		if stalled, err = b.growTo(ctx, goal, tol); err != nil || b.basis.Invariant() || b.basis.Size() == b.last.size() {
			cancel()
		}
	}, func() { b.last.points(wanted) })
	return stalled, err
}

// growTo grows the basis until its level is at most goal, or has stalled.
func (b *Builder) growTo(ctx context.Context, goal, tol float64) (stalled bool, err error) {
	mark, markSize := b.basis.Level(), b.basis.Size()
	for idle := 0; !b.basis.Invariant() && b.basis.Level() > goal; {
		size := b.basis.Size()
		if b.basis.Level() < mark/2 {
			mark, markSize = b.basis.Level(), size
		}
		if size > markSize+max(markSize/2, 8*b.width, 24) {
			return true, nil
		}
		if err := b.checkRoom(idle); err != nil {
			return false, err
		}
		if err := b.basis.Grow(ctx, goal, b.roundWidth()); err != nil {
			return false, err
		}
		if b.basis.Size() == size {
			idle++
		}
		if b.options.Progress != nil {
			b.options.Progress(b.basis.Size(), max(0, min(1, math.Log(b.basis.Level())/math.Log(b.gap()*min(goal, tol)))))
		}
	}
	return false, nil
}

// roundWidth bounds the columns of one round, and with them its temporary blocks.
func (b *Builder) roundWidth() int {
	const blockBytes = 256 << 20
	return min(max(48, b.basis.Size()/4), max(8, blockBytes/8/b.eq.Op.Total()))
}

func (b *Builder) checkRoom(idle int) error {
	size := b.basis.Size()
	if modes, ok := b.basis.(*modal.Basis); ok && modes.Ringing(MaxSize/5) {
		return modal.ErrRinging
	}
	if size >= b.options.MaxSize || idle > 3 {
		return fmt.Errorf("%w: with %d basis vectors the residual is still %.1e, so the solution is not of low rank at this tolerance; "+
			"raise the tolerance, shorten the horizon, or weigh fewer outputs", lorica.ErrNoConvergence, size, b.basis.Level())
	}
	bytes := 8 * float64(b.eq.Op.Dim()) * float64(size+4*b.roundWidth())
	err := memory.Check(bytes/0.75, fmt.Sprintf("a basis of over %d vectors", size), "raise the tolerance or weigh fewer outputs")
	return b.eq.Op.Ranks.Agree(err)
}

func (b *Builder) gauge(t *trial) flow.Gauge {
	return flow.Gauge{Metric: t.metric, GainOnly: b.options.GainOnly}
}

// plateau notices that the error has stopped following the level down.
type plateau struct{ estimate, level float64 }

func (p *plateau) reached(estimate, level float64) bool {
	if p.estimate == 0 || estimate < p.estimate/4 || estimate > 1e-3 {
		p.estimate, p.level = estimate, level
	}
	return level < max(1e-3*p.level, 1e-18)
}

func errRounding(estimate, tol float64) error {
	return fmt.Errorf("%w: rounding errors keep the error at about %.1e, above the tolerance %.1e; raise the tolerance",
		lorica.ErrNoConvergence, estimate, tol)
}
