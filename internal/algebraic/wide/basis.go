// Package wide finds the gain of a Riccati equation whose weights have full rank.
//
// Column j of KᵀR is the costate at the start of the optimal response to an
// impulse in input j:
//
//	E ẋ = A x + B u,  −Eᵀλ̇ = Aᵀλ + W x + S u.
//
// The state x never leaves the reachable space of (A, B), which is narrow. The
// Riccati equation on a basis of that space gives x and u. The equation for λ is
// then linear, and is driven by the few directions of W x that matter. Each group
// of those gets a basis of its own, and becomes an equation.Passive. X is never
// formed.
package wide

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// maxSize bounds the columns of one basis.
const maxSize = 3000

// Options steer a Basis.
type Options struct {
	// Floor is the reciprocal of the horizon, or zero, and Fastest that of the first
	// time at which the gain is read.
	Floor, Fastest float64
	// MayBeDense allows a frame of all the states, where a basis fails or comes near that.
	MayBeDense bool
	// Held gives [Gain] the transposed gain of a projected equation whose input is held
	// for Sample at a time, unless that is zero.
	Held   func(ctx context.Context, s *equation.Small, sample float64) (dense.Mat, error)
	Sample float64
	// Progress, if set, is told the size now and then, and a guess at the fraction
	// of the work that is done.
	Progress func(size int, fraction float64)
}

// Basis holds the states and the costates of one equation.
type Basis struct {
	eq      *equation.Equation
	options Options
	// steady says that there is no horizon, so that the solutions set the floor.
	steady bool
	// maySweep says that the groups may give way to a sweep.
	maySweep bool
	// reach holds the states. If shared is set it holds the costates too, and is a
	// space of the pencil; otherwise it is one of forward, the transposed pencil.
	reach   space
	shared  bool
	forward *operator.Op
	groups  []*group
	// unstable is the d of deflation.
	unstable dense.Mat
	// gain is a rough Kᵀ in working coordinates, or empty while there is none.
	gain dense.Mat

	// states is that of the latest projection.
	states func(dense.Mat) dense.Mat

	levels levels
	// report tells of the progress, given the level of the space that is growing.
	report func(level float64)
}

// levels are the relative errors of the states, of the costates, and of the sources W x
// for each of the two weights. Each must fall between two trials, or it could hide behind another.
type levels [4]float64

const (
	ofStates = iota
	ofCostates
	ofSources
)

// New starts the basis of eq, which has wide weights.
func New(ctx context.Context, eq *equation.Equation, options Options) (*Basis, error) {
	b := &Basis{eq: eq, options: options, steady: options.Floor == 0, forward: eq.Op}
	inputs, shared, err := mirroredInputs(ctx, eq)
	if err != nil {
		return nil, err
	}
	if b.shared = shared; !shared {
		inputs, b.forward = eq.B, eq.Op.Transposed()
		b.forward.Counts = new(operator.Counts)
		b.share()
	}
	d := demand{floor: options.Floor, fastest: options.Fastest, steady: inputs, soft: b.steady}
	if inputs.Cols == eq.Inputs() {
		d.steady = equation.Root(lowrank.Matrix{L: inputs, D: eq.Rinv})
	}
	if !eq.Wide.Start.Zero() { // the states at an instant count, and not only their integrals
		d.initial = d.steady
	}
	if shared {
		d.cross = eq.S
	}
	b.reach, err = newSpace(ctx, b.forward, d)
	b.share()
	return b, err
}

// Size returns the number of columns, of all the bases together.
func (b *Basis) Size() int {
	size := b.reach.Size()
	for _, g := range b.groups {
		size += g.Size()
	}
	return size
}

// Dense reports whether the basis has given way to a frame of all the states.
func (b *Basis) Dense() bool {
	_, ok := b.reach.(*wholeSpace)
	return ok
}

// becomeDense reports whether it may, and does so.
func (b *Basis) becomeDense() bool {
	if !b.options.MayBeDense || b.Dense() || b.eq.Op.Order() > equation.MaxDense {
		return false
	}
	b.reach, b.shared, b.forward, b.groups = &wholeSpace{op: b.eq.Op, floor: b.options.Floor}, true, b.eq.Op, nil
	b.levels = levels{}
	return true
}

// share lets the pencil and its transpose use each other's factorisations.
func (b *Basis) share() {
	if b.forward != b.eq.Op {
		b.eq.Op.Meet(b.forward)
	}
}

// errCrowded says that a frame of all the states would be quicker.
var errCrowded = fmt.Errorf("%w", lorica.ErrNoConvergence)

// growTo grows one of the spaces until its level is at most goal.
func (b *Basis) growTo(ctx context.Context, s space, goal float64) error {
	defer b.share()
	defer s.Rest()
	order := b.eq.Op.Order()
	for idle := 0; s.Level() > goal; {
		size, width := s.Size(), min(max(48, s.Size()/4), b.blockWidth())
		switch {
		case b.options.MayBeDense && order <= equation.MaxDense && b.work() > float64(order)*float64(order)*float64(order):
			return errCrowded
		case s != b.reach && b.outgrown():
			return errManyGroups
		case size >= maxSize || idle > 3:
			return fmt.Errorf("%w: with %d basis vectors the residual is still %.1e, so the inputs reach too many states "+
				"at this tolerance; raise the tolerance, or use fewer inputs", lorica.ErrNoConvergence, size, s.Level())
		}
		bytes := 8 * float64(b.eq.Op.Dim()) * float64(b.Size()+4*width)
		if err := memory.Check(bytes/0.75, fmt.Sprintf("a basis of over %d vectors", b.Size()), "raise the tolerance or use fewer inputs"); err != nil {
			return err
		}
		if err := s.Grow(ctx, goal, width); err != nil {
			return err
		}
		if s.Size() == size {
			idle++
		}
		b.report(s.Level())
	}
	return nil
}

// work returns the cube of the order of a dense equation that takes as long to solve.
func (b *Basis) work() float64 {
	k := float64(b.reach.Size())
	work := k * k * k
	for _, g := range b.groups {
		work += equation.PassiveWork(b.reach.Size(), g.Size())
	}
	return 1.5 * work
}

// blockWidth bounds the columns of full length that are handled at once.
func (b *Basis) blockWidth() int { return min(128, max(8, (32<<20)/b.eq.Op.Dim())) }

// project brings each level down to its goal, and returns the projected equation.
func (b *Basis) project(ctx context.Context, goals levels) (*projection, error) {
	p, err := b.projectOnce(ctx, goals)
	if errors.Is(err, errCrowded) && b.becomeDense() {
		p, err = b.projectOnce(ctx, goals)
	}
	if err == nil {
		b.states = p.states
	}
	return p, err
}

// projection is an equation on the bases as they are.
type projection struct {
	small *equation.Small
	frame equation.Frame
	// states returns those that active coordinates stand for.
	states func(dense.Mat) dense.Mat
	// responses holds the coordinates of those that the inputs cause, unless the
	// basis is shared.
	responses dense.Mat
}

func (b *Basis) projectOnce(ctx context.Context, goals levels) (*projection, error) {
	// The gain of a structure's positions magnifies an error in its fast motions, whose
	// basis is cheap beside those of the costates.
	margin := 1.0
	if !b.shared && b.eq.Op.Structure() != nil {
		margin = 50
	}
	if err := b.growTo(ctx, b.reach, goals[ofStates]/margin); err != nil {
		return nil, err
	}
	b.levels[ofStates] = margin * b.reach.Level()
	v, err := b.reach.View(ctx)
	if err != nil {
		return nil, err
	}
	if b.shared {
		p := &projection{small: b.eq.Project(v.frame, v.a), frame: v.frame, states: v.test}
		if err := b.checkStructure(ctx, v, p); err != nil {
			return nil, err
		}
		if _, symmetric := b.reach.(*krylovSpace); symmetric {
			return p, b.combine(ctx, p)
		}
		_, err := b.weigh(ctx, p)
		return p, err
	}
	frame := newSplit(v.frame, v.a.Rows, b.eq.Op)
	p := &projection{small: b.eq.Project(frame, v.a.T()), frame: frame, states: v.frame.Primal}
	if err := b.checkStructure(ctx, v, p); err != nil {
		return nil, err
	}
	return p, b.addCostates(ctx, p, frame, goals)
}

// weigh sets the W and Start of p, and returns the products of each group's
// directions with the two weights.
func (b *Basis) weigh(ctx context.Context, p *projection) ([][2]dense.Mat, error) {
	k := p.small.A.Rows
	parts := make([][2]dense.Mat, len(b.groups))
	for side, small := range []dense.Mat{p.small.W, p.small.Start} {
		weight := b.weights()[side]
		for i, g := range b.groups {
			parts[i][side] = dense.New(g.directions.Cols, k)
		}
		for lo := 0; lo < k && !weight.Zero(); lo += b.blockWidth() {
			hi := min(lo+b.blockWidth(), k)
			sources, err := weight.Apply(ctx, p.states(unit(lo, hi, k)))
			if err != nil {
				return nil, err
			}
			small.ColRange(lo, hi).CopyFrom(p.frame.Coordinates(sources))
			for i, g := range b.groups {
				dense.Gemm(true, false, 1, g.directions, sources, 0, parts[i][side].ColRange(lo, hi))
			}
		}
		small.Symmetrize()
	}
	return parts, ctx.Err()
}

func (b *Basis) weights() [2]equation.Weight {
	return [2]equation.Weight{b.eq.Wide.Running, b.eq.Wide.Start}
}

// unit returns the columns lo to hi − 1 of the identity of order k.
func unit(lo, hi, k int) dense.Mat {
	return dense.VCat(dense.New(lo, hi-lo), dense.Eye(hi-lo), dense.New(k-hi, hi-lo))
}
