package pencil

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/descriptor"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// adapter gives an internal pencil the public interface.
type adapter struct {
	inner     stored.Pencil
	structure Structure
}

// constrained adds the methods with which solvers go between the user's variables
// and the working ones. The System lies a level deeper than the adapter, whose
// methods therefore win.
type constrained struct {
	adapter
	reduction
}

type reduction struct{ *descriptor.System }

// publish wraps p, which has the structure of firstOrder.
func publish(p, firstOrder stored.Pencil) Pencil {
	a := adapter{p, Structure{States: p.Dim(), Order: p.Dim(), SecondOrder: p != firstOrder}}
	s, ok := firstOrder.(*descriptor.System)
	if !ok {
		return &a
	}
	a.structure.describe(s)
	return &constrained{a, reduction{s}}
}

func (a *adapter) described() Structure { return a.structure }

// With is NewConstrained for the next instant of a time-varying system. It saves
// the ordering if the patterns have not changed.
func (a *adapter) With(ctx context.Context, A, E, J mat.Matrix) (Pencil, error) {
	return build(ctx, A, E, J, a.inner.Family())
}

func (a *adapter) Dim() int { return a.inner.Dim() }

func (a *adapter) Traits() Traits {
	t := Traits{Concurrent: true}
	t.SymmetricA, t.SymmetricE = a.inner.Symmetric()
	return t
}

func (a *adapter) MulA(dst, x *mat.Dense, trans bool) { a.multiply(a.inner.MulA, dst, x, trans) }
func (a *adapter) MulE(dst, x *mat.Dense, trans bool) { a.multiply(a.inner.MulE, dst, x, trans) }

// multiply has no error to return, so blocks of the wrong shape give NaN.
func (a *adapter) multiply(mul func(dst, x dense.Mat, trans bool), dst, x *mat.Dense, trans bool) {
	to, from := dense.View(dst), dense.View(x)
	if from.Rows != a.Dim() || to.Rows != from.Rows || to.Cols != from.Cols {
		to.Scale(math.NaN())
		return
	}
	mul(to, from, trans)
}

func (a *adapter) Factor(ctx context.Context, alpha float64, beta complex128) (Solver, error) {
	if z := complex(alpha, 0); cmplx.IsNaN(z) || cmplx.IsInf(z) || cmplx.IsNaN(beta) || cmplx.IsInf(beta) {
		return nil, fmt.Errorf("%w: the coefficients in %v·A + %v·E are not finite", lorica.ErrInput, alpha, beta)
	}
	f, err := a.inner.Factor(ctx, alpha, beta)
	if err != nil {
		return nil, err
	}
	return solver{f, a.Dim(), imag(beta) != 0}, nil
}

type solver struct {
	factors stored.Factors
	dim     int
	complex bool
}

func (s solver) Bytes() int64           { return s.factors.Bytes() }
func (s solver) PositiveDefinite() bool { return s.factors.Definite() > 0 }

func (s solver) Solve(re, im *mat.Dense, trans bool) error {
	r, i := dense.View(re), dense.View(im)
	if r.Rows != s.dim || s.complex != (im != nil) || s.complex && (i.Rows != r.Rows || i.Cols != r.Cols) {
		return fmt.Errorf("%w: a right-hand side needs %d rows, and an imaginary part of its own shape exactly if the shift is complex",
			lorica.ErrInput, s.dim)
	}
	return s.factors.Solve(r, i, trans)
}
