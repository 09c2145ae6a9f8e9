package prepare

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// condensed is the Reduction that removes pinned unknowns p and keeps the free
// ones f. The pinned follow the others at once, xₚ = Tₚx_f + G u, with Tₚ = −Aₚₚ⁻¹Aₚ_f
// and G = −Aₚₚ⁻¹Bₚ. With T = [I; Tₚ], and W the same of the transposed system, the
// pencil is (WᵀA T, WᵀE T).
//
// E carries the rate of xₚ into the free equations. The state z = (WᵀE T)⁻¹WᵀE x
// absorbs it, so that no derivative of u occurs.
type condensed struct {
	inner        *System
	pinned, free []int
	block        stored.Factors // Aₚₚ
	// equations is the side of W, and variables that of T.
	equations, variables side
	// constraints holds the pinned columns of J.
	constraints *csr.Matrix
	constrained bool
	mass        func() (stored.Factors, error)
}

// side holds, for the equations, Wₚ, A_fₚ and the pinned columns of WᵀE. For the
// variables it holds the same of the transposed system.
type side struct {
	follow, force, mass *stored.Operator
	// weigh is WᵀE.
	weigh *csr.Matrix
}

func newCondensed(ctx context.Context, a, e, j *csr.Matrix, pins Pins, like *System) (*condensed, error) {
	c := &condensed{pinned: pins.Unknowns, free: csr.Complement(pins.Unknowns, a.Rows), constrained: pins.constrained}
	var wt, tt *csr.Matrix
	c.equations, wt = c.newSide(a, e, pins.accuracy)
	c.variables, tt = c.newSide(a.T(), e.T(), pins.accuracy)
	var err error
	if c.block, err = stored.Invert(ctx, a.Select(c.pinned, c.pinned)); err != nil {
		return nil, err
	}
	t, constraints := tt.T(), csr.UpTo(j.Rows)
	c.constraints = j.Select(constraints, c.pinned)
	c.inner, err = AsGiven(ctx, csr.Product(csr.Product(wt, a), t), csr.Product(c.equations.weigh, t),
		j.Select(constraints, c.free), like)
	c.mass = sync.OnceValues(func() (stored.Factors, error) { return c.inner.Pencil.Factor(context.WithoutCancel(ctx), 0, 1) })
	return c, err
}

// newSide returns the side of the equations of (a, e), and Wᵀ.
func (c *condensed) newSide(a, e *csr.Matrix, accuracy float64) (side, *csr.Matrix) {
	force := a.Select(c.free, c.pinned)
	// Condensing would fill the zeros that mark algebraic equations.
	follow := csr.Zero(len(c.pinned), len(c.free))
	if !c.constrained {
		follow = followers(a.Select(c.pinned, c.pinned).T(), force.T(), accuracy)
	}
	place := make([]int, a.Rows)
	for k, i := range slices.Concat(c.free, c.pinned) {
		place[i] = k
	}
	wt := csr.Block([][]*csr.Matrix{{csr.Identity(len(c.free)), follow.T()}}).Select(csr.UpTo(len(c.free)), place)
	weigh := csr.Product(wt, e)
	return side{
		follow: stored.NewOperator(follow), force: stored.NewOperator(force), weigh: weigh,
		mass: stored.NewOperator(weigh.Select(csr.UpTo(weigh.Rows), c.pinned)),
	}, wt
}

// sides returns the side that indexes the rows of L and of B in the given form,
// the other one, and whether the form is the transposed system's.
func (c *condensed) sides(form lorica.Form) (primal, dual side, trans bool) {
	if form == lorica.Filter {
		return c.variables, c.equations, true
	}
	return c.equations, c.variables, false
}

func other(form lorica.Form) lorica.Form {
	if form == lorica.Filter {
		return lorica.Control
	}
	return lorica.Filter
}

func (c *condensed) States() int   { return len(c.free) + len(c.pinned) }
func (c *condensed) Order() int    { return c.inner.Reduction.Order() }
func (c *condensed) Places() []int { return nil }

// drive is what inputs do through the pinned unknowns.
type drive struct {
	// g is G, and free is B_f + A_fₚG.
	g, free dense.Mat
	// shift is the share of the inputs in z, in working coordinates.
	shift dense.Mat
}

func (c *condensed) drive(ctx context.Context, form lorica.Form, b dense.Mat) (d drive, err error) {
	s, _, trans := c.sides(form)
	d = drive{g: b.Gather(c.pinned).Scaled(-1), free: b.Gather(c.free), shift: dense.New(c.inner.Pencil.Dim(), b.Cols)}
	if d.g.MaxAbs() == 0 {
		return d, nil
	}
	if err := c.block.Solve(d.g, dense.Mat{}, trans); err != nil {
		return d, err
	}
	if c.constrained { // a load on a penalised row is no input to a constraint
		loads := d.free.ColNorms()
		for k, size := range s.force.Mul(d.g, false).ColNorms() {
			if constrainedGap*size <= 10*loads[k] {
				d.g.ColRange(k, k+1).Zero()
			}
		}
	}
	d.free.AddScaled(1, s.force.Mul(d.g, false))
	d.shift, err = c.solveMass(ctx, form, s.mass.Mul(d.g, false))
	return d, err
}

// solveMass returns the working state that a force on the free equations makes in an instant.
func (c *condensed) solveMass(ctx context.Context, form lorica.Form, force dense.Mat) (dense.Mat, error) {
	x, _, _, err := c.inner.Reduction.Reduce(ctx, form, force, dense.New(force.Rows, 0))
	if err != nil || x.MaxAbs() == 0 {
		return x, err
	}
	mass, err := c.mass()
	if err != nil {
		return x, err
	}
	return x, mass.Solve(x, dense.Mat{}, form == lorica.Filter)
}

func (c *condensed) Reduce(ctx context.Context, form lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	in, err := c.drive(ctx, form, b)
	if err != nil {
		return bw, gw, feed, err
	}
	out, err := c.drive(ctx, other(form), g)
	if err != nil {
		return bw, gw, feed, err
	}
	moved := in.g
	if form == lorica.Filter {
		moved = out.g
	}
	if stored.AbsMul(c.constraints, moved).MaxAbs() > 0 {
		return bw, gw, feed, check.One("B", "moves pinned unknowns that J constrains, so the solution depends on the input's derivative; "+
			"make that input a state, with its rate as the new input")
	}
	if bw, gw, feed, err = c.inner.Reduction.Reduce(ctx, form, in.free, out.free); err != nil {
		return bw, gw, feed, err
	}
	feed.AddScaled(1, dense.TMul(g.Gather(c.pinned), in.g))
	feed.AddScaled(-1, dense.TMul(out.shift, bw))
	feed.AddScaled(-1, dense.TMul(gw, in.shift))
	c.subtractRate(bw, in.shift, form == lorica.Filter)
	c.subtractRate(gw, out.shift, form != lorica.Filter)
	return bw, gw, feed, nil
}

// subtractRate subtracts A·shift from b, or Aᵀ·shift.
func (c *condensed) subtractRate(b, shift dense.Mat, trans bool) {
	if shift.MaxAbs() > 0 {
		rate := dense.New(b.Rows, b.Cols)
		c.inner.Pencil.MulA(rate, shift, trans)
		b.AddScaled(-1, rate)
	}
}

func (c *condensed) Restrict(ctx context.Context, form lorica.Form, l dense.Mat) (dense.Mat, error) {
	_, dual, _ := c.sides(form)
	force := dense.New(len(c.free), l.Cols)
	if !l.Empty() {
		dual.weigh.Mul(force, l)
	}
	return c.solveMass(ctx, other(form), force)
}

func (c *condensed) LiftPrimal(form lorica.Form, l dense.Mat) dense.Mat {
	primal, _, _ := c.sides(form)
	l = c.inner.Reduction.LiftPrimal(form, l)
	return c.join(l, primal.follow.Mul(l, false))
}

// LiftDual returns EᵀW (WᵀE T)⁻ᵀg. If a solve fails, the result is NaN.
func (c *condensed) LiftDual(form lorica.Form, g dense.Mat) dense.Mat {
	primal, dual, _ := c.sides(form)
	free, pinned := c.inner.Reduction.LiftDual(form, g), dense.New(len(c.pinned), g.Cols)
	if g.Empty() || primal.mass.Zero() {
		return c.join(free, pinned)
	}
	l := g.Clone()
	mass, err := c.mass()
	if err != nil || mass.Solve(l, dense.Mat{}, form == lorica.Control) != nil {
		l.Scale(math.NaN())
	}
	pinned = primal.mass.Mul(c.inner.Reduction.LiftPrimal(form, l), true)
	return c.join(dense.Sub(free, dual.follow.Mul(pinned, true)), pinned)
}

// Direct returns NaN if a solve fails.
func (c *condensed) Direct(form lorica.Form, b dense.Mat) dense.Mat {
	_, dual, _ := c.sides(form)
	d, err := c.drive(context.Background(), form, b)
	if err != nil {
		return dense.New(c.States(), b.Cols).Scaled(math.NaN())
	}
	free := c.inner.Reduction.LiftPrimal(other(form), d.shift).Scaled(-1)
	if direct := c.inner.Reduction.Direct(form, d.free); !direct.Empty() {
		free.AddScaled(1, direct)
	}
	d.g.AddScaled(1, dual.follow.Mul(free, false))
	return c.join(free, d.g)
}

func (c *condensed) join(free, pinned dense.Mat) dense.Mat {
	whole := dense.New(c.States(), free.Cols)
	whole.Scatter(c.free, free)
	whole.Scatter(c.pinned, pinned)
	return whole
}
