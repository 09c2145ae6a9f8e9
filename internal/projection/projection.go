// Package projection reduces a differential equation with constant coefficients
// to a small one, by Galerkin projection on one rational Krylov basis that serves
// the whole horizon.
package projection

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/exact"
	"github.com/lorica-go/lorica/internal/krylov"
	"github.com/lorica-go/lorica/internal/march"
	"github.com/lorica-go/lorica/internal/memory"
)

// MaxSize bounds the columns of a basis.
const MaxSize = 3000

// Options steer a projection.
type Options struct {
	// GainOnly applies the tolerance to the gain and not to X.
	GainOnly bool
	// MaxSize, if positive, lowers the bound on the basis.
	MaxSize int
	// Progress, if set, is told the basis's size after each round, and a guess
	// at the fraction of the work that is done.
	Progress func(size int, fraction float64)
}

// Model is a projected equation.
type Model struct {
	Basis *krylov.Basis
	Small *equation.Small
	Flow  *exact.Flow
	// Coarse is the same equation on an earlier basis, and Estimate the
	// difference of their flows. On an invariant basis Coarse is nil, and
	// Estimate is the rounding error.
	Coarse   *equation.Small
	Estimate float64
}

// Builder grows the basis of one equation.
type Builder struct {
	eq      *equation.Equation
	plan    march.Plan
	options Options
	basis   *krylov.Basis
	demand  krylov.Demand
	survey  *krylov.Survey
	// last is the latest basis that was set aside for comparison.
	last *trial
}

// NewBuilder starts the basis from Cᵀ, S and the initial value.
func NewBuilder(ctx context.Context, eq *equation.Equation, plan march.Plan, options Options) (*Builder, error) {
	b := &Builder{eq: eq, plan: plan, options: options}
	if options.MaxSize <= 0 {
		b.options.MaxSize = MaxSize
	}
	start, demand := sources(eq, plan)
	var err error
	if b.basis, err = krylov.New(ctx, eq.Op, start); err != nil {
		return nil, err
	}
	demand.Steady, demand.Initial = b.basis.Coordinates(demand.Steady), b.basis.Coordinates(demand.Initial)
	b.demand = demand
	b.survey, err = b.basis.Survey(demand)
	return b, err
}

const (
	// The error is usually between 0.01 and 0.3 times the survey's level, so
	// the first comparison starts at this multiple of the tolerance.
	firstLevel = 4
	// gap is the factor by which the level must fall between two bases before
	// their difference counts as the error of the first. Without it, a basis
	// that crawls would agree with itself.
	gap = 0.25
)

// Converge grows the basis until the flow's error is below tol, and may be
// called again with a smaller one. With lorica.ErrNoConvergence it returns the
// best model beside the error, if there is one.
func (b *Builder) Converge(ctx context.Context, tol float64) (*Model, error) {
	var best *Model
	var plateau plateau
	goal := min(firstLevel*tol, 1e-3)
	for {
		stalled, err := b.growTo(ctx, goal)
		if err != nil {
			return best, err
		}
		fine, err := b.newTrial()
		if err != nil {
			return best, err
		}
		if b.basis.Invariant() {
			return b.exactModel(ctx, fine, tol)
		}
		coarse := b.last
		if b.last = fine; coarse == nil || coarse.size() == fine.size() {
			goal = gap * fine.level
			continue
		}
		best = &Model{Basis: b.basis, Small: fine.small, Flow: fine.flow, Coarse: coarse.small}
		if best.Estimate, err = b.compare(ctx, fine, coarse); err != nil {
			return nil, err
		}
		fall := fine.level / coarse.level
		if stalled { // the level may be rounding error; ask the equation's own residual
			fall = min(fall, fine.residual(b.basis)/coarse.residual(b.basis))
		}
		if best.Estimate <= tol && !(fall > gap) {
			return best, b.confirm(ctx, best, fine, tol)
		}
		if plateau.reached(best.Estimate, fine.residual(b.basis)) || fine.level < 1e-15 {
			return best, errRounding(best.Estimate, tol)
		}
		// Either this basis is good enough already and needs only a successor,
		// or it is dropped for one that should be.
		goal = gap * fine.level
		if predicted := best.Estimate * fall; predicted > tol {
			goal, b.last = fine.level*min(gap, max(tol/predicted/2, 1e-4)), nil
		}
	}
}

// growTo grows the basis until its level is at most goal, or has stalled.
func (b *Builder) growTo(ctx context.Context, goal float64) (stalled bool, err error) {
	mark, markSize := b.survey.Transient, b.basis.Size()
	for idle := 0; !b.basis.Invariant() && b.survey.Transient > goal; {
		size := b.basis.Size()
		if b.survey.Transient < mark/2 {
			mark, markSize = b.survey.Transient, size
		}
		if size > markSize+max(markSize/2, 8*b.demand.Steady.Cols+8*b.demand.Initial.Cols, 24) {
			return true, nil
		}
		if err := b.checkRoom(idle); err != nil {
			return false, err
		}
		// The level that chooses poles falls about as the square of the error.
		fall := goal / b.survey.Transient / 2
		if err := b.basis.Grow(ctx, b.survey.Poles(b.survey.Level*fall*fall, b.roundWidth())...); err != nil {
			return false, err
		}
		if b.basis.Size() == size {
			if idle++; idle > 1 {
				err = b.basis.GrowAtInfinity(ctx)
			}
		}
		if err != nil {
			return false, err
		}
		if b.survey, err = b.basis.Survey(b.demand); err != nil {
			return false, err
		}
		if b.options.Progress != nil {
			b.options.Progress(b.basis.Size(), max(0, min(1, math.Log(b.survey.Transient)/math.Log(goal*gap))))
		}
	}
	return false, nil
}

// roundWidth bounds the columns of one round, and with them its temporary blocks.
func (b *Builder) roundWidth() int {
	const blockBytes = 256 << 20
	return min(max(48, b.basis.Size()/4), max(8, blockBytes/8/b.eq.Op.Dim()))
}

func (b *Builder) checkRoom(idle int) error {
	size := b.basis.Size()
	if size >= b.options.MaxSize || idle > 3 {
		return fmt.Errorf("%w: with %d basis vectors the residual is still %.1e, so the solution is not of low rank at this tolerance; "+
			"raise the tolerance, shorten the horizon, or weigh fewer outputs", lorica.ErrNoConvergence, size, b.survey.Transient)
	}
	bytes := 8 * float64(b.eq.Op.Dim()) * float64(size+4*b.roundWidth())
	return memory.Check(bytes/0.75, fmt.Sprintf("a basis of over %d vectors", size), "raise the tolerance or weigh fewer outputs")
}

func (b *Builder) exactModel(ctx context.Context, t *trial, tol float64) (*Model, error) {
	m := &Model{Basis: b.basis, Small: t.small, Flow: t.flow}
	var err error
	if m.Estimate, err = b.gauge().Rounding(ctx, t.flow); err != nil {
		return nil, err
	}
	t.probe(ctx)
	return m, errors.Join(ctx.Err(), b.confirm(ctx, m, t, tol))
}

func (b *Builder) gauge() exact.Gauge {
	return exact.Gauge{Metric: b.basis.Metric(), GainOnly: b.options.GainOnly}
}

// plateau notices that the error has stopped following the residual down.
type plateau struct{ estimate, residual float64 }

func (p *plateau) reached(estimate, residual float64) bool {
	if p.estimate == 0 || estimate < p.estimate/4 || estimate > 1e-3 {
		p.estimate, p.residual = estimate, residual
		return false
	}
	return residual < 1e-3*p.residual || residual < 1e-13
}

func errRounding(estimate, tol float64) error {
	return fmt.Errorf("%w: rounding errors keep the error at about %.1e, above the tolerance %.1e; raise the tolerance",
		lorica.ErrNoConvergence, estimate, tol)
}
