package wide

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

var errOverflow = fmt.Errorf("%w: the responses to the inputs overflow; choose units that bring the system's entries nearer to 1",
	lorica.ErrNoConvergence)

// group is a few orthonormal directions of the sources, and the space of the
// costates that they drive.
type group struct {
	directions dense.Mat
	// space is nil until the group has been weighed. Its sources are the directions
	// as dual vectors.
	space
	sources dense.Mat
}

func (g *group) Size() int {
	if g.space == nil {
		return g.directions.Cols
	}
	return g.space.Size()
}

// addCostates grows the groups, and adds them to p as its passive blocks.
func (b *Basis) addCostates(ctx context.Context, p *projection, frame *split, goals levels) error {
	loop := p.small.A
	if !b.gain.Empty() {
		loop = dense.Sub(loop, dense.MulT(p.small.B, frame.Coordinates(b.gain)))
	}
	form, ok := schur.Decompose(loop)
	if !ok {
		return errOverflow
	}
	m := b.newMotions(p.small, form)
	p.responses = m.x[0]
	deflation, err := b.deflate(ctx, p)
	if err != nil {
		return err
	}
	cross := b.eq.S.Clone()
	if cross.Normalize(); len(b.groups) == 0 && !cross.Empty() {
		b.addGroup(cross, 1e-15, cross.Cols)
	}
	// The very first states give the gain at the start, and would be lost among the others.
	if _, err := b.addGroups(ctx, p, b.eq.Wide.Start, m.first, goals[ofSources+1]/1e3); err != nil {
		return err
	}
	for side, weight := range b.weights() {
		if b.levels[ofSources+side], err = b.addGroups(ctx, p, weight, m.x[side], goals[ofSources+side]); err != nil {
			return err
		}
	}
	if len(b.groups) == 0 && !b.unstable.Empty() {
		b.addGroup(b.unstable.Clone(), 0, b.unstable.Cols)
	}
	parts, err := b.weigh(ctx, p)
	if err != nil {
		return err
	}
	loads, shares := weighGroups(parts, m)
	b.levels[ofCostates] = 0
	for i, g := range b.groups {
		crossPart := dense.TMul(g.directions, cross)
		if shares[i] = max(shares[i], crossPart.Norm()); i == 0 && !b.unstable.Empty() {
			shares[i] = 1
		}
		old := g.space != nil
		if err := b.aim(ctx, g, loads[i], m.rates, crossPart, b.floor(p.small.A)); err != nil {
			return err
		}
		if err := b.growTo(ctx, g.space, groupGoal(goals[ofCostates]/shares[i], g.Level(), old)); err != nil {
			return err
		}
		b.levels[ofCostates] = max(b.levels[ofCostates], shares[i]*g.Level())
		v, err := g.View(ctx)
		if err != nil {
			return err
		}
		if modes, ok := v.frame.(*modal.Frame); ok {
			v, _ = modalView(modes.Paired(), nil)
		}
		c := v.frame.Coordinates(g.sources)
		block := equation.Passive{
			A: v.a, Coupling: dense.New(c.Rows, p.small.A.Rows), W: dense.Mul(c, parts[i][0]), Start: dense.Mul(c, parts[i][1]),
			S: dense.Mul(c, dense.TMul(g.directions, b.eq.S)),
		}
		deflation.apply(&block, v.frame, i == 0)
		block.A = b.settled(g.space, block.A, b.floor(p.small.A))
		p.small.Passive = append(p.small.Passive, block)
		frame.add(v.frame, c.Rows)
	}
	return nil
}

// groupGoal returns the goal of a group that needs the level needed. Even the weakest
// must not be wildly wrong. The shares are only a guide, so the comparison of two
// trials must see the error of every old group that is not far better than it need be.
func groupGoal(needed, level float64, old bool) float64 {
	const sane, negligible = 0.3, 1e-3
	if old && level > negligible*needed {
		needed = min(needed, gap*level)
	}
	return max(min(needed, sane), lowest)
}

// weighGroups returns each group's part of the sources that the motions cause, for
// the two weights, and its share of the whole.
func weighGroups(parts [][2]dense.Mat, m motions) (loads [][2]dense.Mat, shares []float64) {
	loads, shares = make([][2]dense.Mat, len(parts)), make([]float64, len(parts))
	for side, x := range m.x {
		whole := math.SmallestNonzeroFloat64
		for i := range parts {
			loads[i][side] = dense.Mul(parts[i][side], x)
			whole = math.Hypot(whole, loads[i][side].Norm())
		}
		for i := range parts {
			shares[i] = max(shares[i], loads[i][side].Norm()/whole)
		}
	}
	return loads, shares
}

// aim tells the space of a group what it is for, and makes it if it is new.
func (b *Basis) aim(ctx context.Context, g *group, load [2]dense.Mat, rates []float64, cross dense.Mat, floor float64) (err error) {
	if cross.Norm() < 1e-12 {
		cross = dense.New(cross.Rows, 0)
	}
	if g.space == nil {
		if g.sources, err = b.eq.Op.ConfineDual(ctx, g.directions); err != nil {
			return err
		}
		root := func(load dense.Mat) dense.Mat {
			if load.MaxAbs() == 0 {
				return dense.Mat{}
			}
			return dense.MulT(g.sources, dense.QRTriangle(load.T()))
		}
		g.space, err = newSpace(ctx, b.eq.Op, demand{
			steady: root(load[0]), initial: root(load[1]), cross: dense.HCat(dense.Mul(g.sources, cross), b.unstable),
			start: dense.HCat(g.sources, b.unstable), floor: floor, fastest: b.options.Fastest,
		})
		if err != nil {
			return err
		}
	}
	if s, ok := g.space.(*krylovSpace); ok {
		load[0].ScaleCols(rates)
		load[1].ScaleCols(b.capped(rates))
		c := s.Coordinates(g.sources)
		at := sources{c: dense.New(c.Rows, 0), width: min(b.eq.Inputs(), c.Cols) + 1, cross: dense.HCat(dense.Mul(c, cross), s.Coordinates(b.unstable))}
		size := 0.0
		for _, part := range load {
			if part.MaxAbs() > 0 {
				part = dense.Mul(c, part)
				at.c, at.rates, size = dense.HCat(at.c, part), append(at.rates, rates...), max(size, slices.Max(part.ColNorms()))
			}
		}
		at.cross.Normalize()
		at.cross.Scale(cmp.Or(size, 1))
		s.demand.At = at.at
	}
	return g.SetFloor(ctx, floor)
}
