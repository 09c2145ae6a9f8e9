package secondorder

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Pencil is a structure as a stored.Pencil and a prepare.Reduction, in the user's
// own variables. Shifted solves have the order of q. It takes what package
// descriptor refuses, a singular M or multipliers within M and K, but then cannot
// solve with E, and leaves the multipliers at zero.
type Pencil struct {
	s         *System
	a, e      func() *stored.Operator
	mass      *stored.Family
	quadratic func() (*stored.Quadratic, error)
}

// NewPencil returns the pencil of the a and e in which s was recognised.
func NewPencil(s *System, a, e *csr.Matrix) *Pencil {
	lazily := func(m *csr.Matrix) func() *stored.Operator {
		return sync.OnceValue(func() *stored.Operator { return stored.NewOperator(m) })
	}
	return &Pencil{s: s, a: lazily(a), e: lazily(e), mass: stored.NewFamily(csr.Zero(e.Rows, e.Cols), e),
		quadratic: sync.OnceValues(func() (*stored.Quadratic, error) {
			return stored.NewQuadratic(context.Background(), s.M, s.D(), csr.Add(1, s.K, 1, s.Stiffness.entries), s.G, s.family)
		})}
}

// Algebraic reports whether the first-order form has equations without a derivative,
// or others that the structure leaves out.
func (s *System) Algebraic() bool { return s.reduced() || slices.Contains(s.M.Diagonal(), 0) }

func (s *System) reduced() bool { return 2*s.Freedom() < s.states }

// Ordinary reports that the solvers for any pencil serve s well, since it is small
// and its mass is regular.
func (s *System) Ordinary() bool { return s.Size() <= smallSize && !s.Singular && !s.inner }

// Dim implements stored.Pencil.
func (p *Pencil) Dim() int { return p.s.states }

// MulA implements stored.Pencil.
func (p *Pencil) MulA(dst, x dense.Mat, trans bool) { p.a().MulTo(dst, x, trans) }

// MulE implements stored.Pencil.
func (p *Pencil) MulE(dst, x dense.Mat, trans bool) { p.e().MulTo(dst, x, trans) }

// Symmetric implements stored.Pencil.
func (p *Pencil) Symmetric() (a, e bool) { return p.a().Symmetric, p.e().Symmetric }

// Family implements stored.Pencil.
func (p *Pencil) Family() *stored.Family { return p.s.family }

// Factor implements stored.Pencil.
func (p *Pencil) Factor(ctx context.Context, alpha float64, beta complex128) (stored.Factors, error) {
	if alpha == 0 {
		return p.factorMass(ctx, beta)
	}
	q, err := p.quadratic()
	if err != nil {
		return nil, err
	}
	f, err := q.Factor(ctx, alpha, beta)
	return factors{Factors: f, layout: &p.s.Layout}, err
}

func (p *Pencil) factorMass(ctx context.Context, beta complex128) (stored.Factors, error) {
	if p.s.Singular || p.s.reduced() {
		return nil, check.One("E", "is that of a structure with a singular mass matrix, or with multipliers or supports among its unknowns, "+
			"which this solver does not take; use constant matrices and the solver auto, projection or dense")
	}
	return p.mass.Factor(ctx, 0, beta)
}

// factors solves in the user's variables by a solve in the canonical ones.
type factors struct {
	stored.Factors
	layout *Layout
}

func (f factors) Solve(re, im dense.Mat, trans bool) error {
	in, out := f.layout.Forces, f.layout.UserStates
	if trans {
		in, out = f.layout.Outputs, f.layout.UserWeights
	}
	given, parts, n := []dense.Mat{re, im}, make([]dense.Mat, 2), len(f.layout.position)
	for i, part := range given {
		if !part.Empty() {
			c := in(part)
			parts[i] = dense.VCat(c.Q, c.V)
		}
	}
	err := f.Factors.Solve(parts[0], parts[1], trans)
	for i, part := range parts {
		if !part.Empty() {
			given[i].CopyFrom(out(Pair{part.RowRange(0, n), part.RowRange(n, 2*n)}))
		}
	}
	return err
}

// States implements prepare.Reduction.
func (p *Pencil) States() int { return p.s.states }

// Order implements prepare.Reduction. Motions without mass count too.
func (p *Pencil) Order() int { return 2 * p.s.Freedom() }

// Reduce implements prepare.Reduction.
func (p *Pencil) Reduce(_ context.Context, form lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	feed = dense.New(g.Cols, b.Cols)
	if !p.s.reduced() {
		return b, g, feed, nil
	}
	inputs, outputs := b, g
	if form == lorica.Filter {
		inputs, outputs = g, b
	}
	if firstEntry(inputs, p.s.constraints) >= 0 || p.s.Shakes(inputs) {
		return b, g, feed, check.One("B", "has an input in the row of a constraint or a support, so the solution depends on the input's "+
			"derivative; drive the structure by forces")
	}
	if i := firstEntry(outputs, p.s.multipliers); i >= 0 {
		return b, g, feed, check.One("C", fmt.Sprintf("observes variable %d (counting from 1), a multiplier, which is supported only "+
			"in first-order form with a regular M; observe positions and velocities", i+1))
	}
	return b, g, feed, nil
}

// firstEntry returns the first of the listed rows of m that is not zero, or −1.
func firstEntry(m dense.Mat, rows []int) int {
	for _, i := range rows {
		if m.RowRange(i, i+1).MaxAbs() > 0 {
			return i
		}
	}
	return -1
}

// Restrict implements prepare.Reduction.
func (p *Pencil) Restrict(_ context.Context, form lorica.Form, l dense.Mat) (dense.Mat, error) {
	if !p.s.reduced() || form == lorica.Control {
		return l, nil
	}
	x := p.s.States(l)
	both := dense.HCat(x.Q, x.V)
	err := p.s.Confine(both)
	return p.s.UserStates(Pair{both.ColRange(0, l.Cols), both.ColRange(l.Cols, both.Cols)}), err
}

// LiftPrimal implements prepare.Reduction.
func (p *Pencil) LiftPrimal(_ lorica.Form, l dense.Mat) dense.Mat { return l }

// LiftDual implements prepare.Reduction. It takes out what the forces of the
// constraints absorb. If a solve fails, the result is NaN.
func (p *Pencil) LiftDual(form lorica.Form, g dense.Mat) dense.Mat {
	if !p.s.reduced() {
		return g
	}
	in, out := p.s.Outputs, p.s.UserOutputs
	if form == lorica.Filter {
		in, out = p.s.Forces, p.s.UserForces
	}
	c := in(g)
	for _, part := range []dense.Mat{c.Q, c.V} {
		if p.s.G.Rows == 0 || part.Empty() {
			break
		}
		if p.s.normal.Solve(part, dense.Mat{}, false) != nil {
			part.Scale(math.NaN())
		}
		part.ScaleRows(p.s.weight)
	}
	return out(c)
}

// Direct implements prepare.Reduction.
func (p *Pencil) Direct(lorica.Form, dense.Mat) dense.Mat { return dense.New(p.s.states, 0) }

// Places implements prepare.Reduction.
func (p *Pencil) Places() []int { return csr.UpTo(p.s.states) }
