// Package operator is a pencil as the solvers use it: always in control form,
// on dense.Mat blocks, with factorisations kept and counted.
//
// Two kinds of vector occur. Columns of L in X = L D Lᵀ are primal; solves
// return them. Columns of Cᵀ, Kᵀ, EᵀL, AᵀL and of residual factors are dual;
// solves take them.
package operator

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/pencil"
)

// Op is a pencil (A, E), transposed if the form is lorica.Filter. One goroutine
// uses it at a time.
type Op struct {
	// Budget bounds the bytes of kept factorisations of A + pE.
	Budget int64
	// Counts may be shared between the Ops of one job.
	Counts *Counts

	pencil pencil.Pencil
	traits pencil.Traits
	form   lorica.Form
	mass   *Factor
	kept   []*Factor // least recently used first
}

// Counts is the work done with a pencil.
type Counts struct {
	Factorizations int
	// Solves counts right-hand-side columns.
	Solves int
}

// New wraps p.
func New(p pencil.Pencil, form lorica.Form) *Op {
	o := &Op{Budget: memory.Limit() / 4, Counts: new(Counts), pencil: p, form: form}
	if t, ok := p.(interface{ Traits() pencil.Traits }); ok {
		o.traits = t.Traits()
	}
	return o
}

// Dim returns the length of vectors.
func (o *Op) Dim() int { return o.pencil.Dim() }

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
	if !x.Empty() {
		mul(dst.Dense(), x.Dense(), o.oriented(trans))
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
