// Package operator is a pencil as the solvers use it: always in control form,
// on dense.Mat blocks, with factorisations kept and counted.
//
// Two kinds of vector occur. Columns of L in X = L D Lᵀ are primal; solves
// return them. Columns of Cᵀ, Kᵀ, EᵀL, AᵀL and of residual factors are dual;
// solves take them.
package operator

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/pencil"
)

// Op is a pencil (A, E), transposed if the form is lorica.Filter, in working
// coordinates and units. One goroutine uses it at a time.
type Op struct {
	// Budget bounds the bytes of kept factorisations of A + pE.
	Budget int64
	// Counts may be shared between the Ops of one job.
	Counts *Counts

	capabilities
	scaling         scaling
	form            lorica.Form
	mass, stiffness *Factor
	kept            []*Factor // least recently used first
	found           *shelf    // what the pencil held when the Op was made
	crowding
}

// Counts is the work done with a pencil.
type Counts struct {
	Factorizations int
	// Solves counts right-hand-side columns.
	Solves int
	// Inexact is the relative error that the pencil itself brings: what refinement
	// left in a solve by a caller's solver, or what removing a penalty neglects.
	Inexact float64
}

func (c *Counts) add(more Counts) {
	c.Factorizations += more.Factorizations
	c.Solves += more.Solves
	c.Inexact = max(c.Inexact, more.Inexact)
}

// New wraps p, in the user's units.
func New(p pencil.Pencil, form lorica.Form) *Op {
	return newOp(resolve(p, true), form)
}

// Whole is New without the removal of penalised unknowns.
func Whole(p pencil.Pencil, form lorica.Form) *Op { return newOp(resolve(p, false), form) }

func newOp(c capabilities, form lorica.Form) *Op {
	o := &Op{Budget: c.memory() / 4, Counts: new(Counts), capabilities: c, form: form}
	o.unshelve()
	return o
}

// Sibling returns the Op of p, which is o's pencil at another time. It has o's
// units and shares its counts.
func (o *Op) Sibling(ctx context.Context, p pencil.Pencil) (*Op, error) {
	s := newOp(resolve(p, len(o.Pins().Unknowns) > 0), o.form)
	if s.Dim() != o.Dim() || s.States() != o.States() || s.Order() != o.Order() {
		return nil, fmt.Errorf("%w: the system has %d states of which %d are free, but began with %d and %d; its structure must not change",
			lorica.ErrInput, s.States(), s.Order(), o.States(), o.Order())
	}
	if s.Counts = o.Counts; o.Scaled() {
		s.setUnits(ctx, scaling{equations: o.scaling.equations, states: o.scaling.states})
	}
	return s, nil
}

// Dim returns the length of vectors.
func (o *Op) Dim() int { return o.pencil.Dim() }

// Form returns the form of the equation.
func (o *Op) Form() lorica.Form { return o.form }

// Traits returns what the pencil promises.
func (o *Op) Traits() pencil.Traits { return o.traits }

// Symmetric reports whether both A and E are symmetric.
func (o *Op) Symmetric() bool { return o.traits.SymmetricA && o.traits.SymmetricE }

// AT returns Aᵀx.
func (o *Op) AT(x dense.Mat) dense.Mat { return o.apply(o.pencil.MulA, x, true) }

// ET returns Eᵀx.
func (o *Op) ET(x dense.Mat) dense.Mat { return o.apply(o.pencil.MulE, x, true) }

// A returns A x.
func (o *Op) A(x dense.Mat) dense.Mat { return o.apply(o.pencil.MulA, x, false) }

// E returns E x.
func (o *Op) E(x dense.Mat) dense.Mat { return o.apply(o.pencil.MulE, x, false) }

// ATTo overwrites dst with Aᵀx.
func (o *Op) ATTo(dst, x dense.Mat) { o.applyTo(o.pencil.MulA, dst, x, true) }

// ETTo overwrites dst with Eᵀx.
func (o *Op) ETTo(dst, x dense.Mat) { o.applyTo(o.pencil.MulE, dst, x, true) }

type product func(dst, x *mat.Dense, trans bool)

func (o *Op) apply(mul product, x dense.Mat, trans bool) dense.Mat {
	dst := dense.New(x.Rows, x.Cols)
	o.applyTo(mul, dst, x, trans)
	return dst
}

func (o *Op) applyTo(mul product, dst, x dense.Mat, trans bool) {
	if x.Empty() {
		return
	}
	mul(dst.Dense(), scaled(x, o.side(!trans).scale).Dense(), o.oriented(trans))
	if o.Scaled() {
		dst.ScaleRows(o.side(trans).scale)
	}
}

func (o *Op) oriented(trans bool) bool { return trans != (o.form == lorica.Filter) }

// Mass returns the factorisation of E.
func (o *Op) Mass(ctx context.Context) (*Factor, error) {
	if o.mass == nil {
		f, err := o.factor(ctx, 0, 1)
		if err != nil {
			return nil, err
		}
		o.mass = f
		o.Counts.Factorizations++
	}
	return o.mass, nil
}

// SolveET returns E⁻ᵀw.
func (o *Op) SolveET(ctx context.Context, w dense.Mat) (dense.Mat, error) {
	if w.Empty() {
		return w, nil
	}
	mass, err := o.Mass(ctx)
	if err != nil {
		return dense.Mat{}, err
	}
	x, _, err := mass.SolveT(w)
	return x, err
}
