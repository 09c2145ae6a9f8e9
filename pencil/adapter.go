package pencil

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/prepare"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// adapter gives an internal pencil the public interface.
type adapter struct {
	inner     stored.Pencil
	system    *prepare.System
	structure Structure
	// working is the pencil without the penalised unknowns, if there are any.
	working Pencil
}

// publish wraps a system. quadratic, unless it is nil, does its shifted solves.
func publish(s *prepare.System, quadratic stored.Pencil) Pencil {
	a := &adapter{inner: s.Pencil, system: s}
	if quadratic != nil {
		a.inner = quadratic
	}
	a.structure = describe(s, quadratic != nil)
	if s.Whole != nil {
		a.working, a.inner, a.structure = &adapter{inner: s.Pencil}, s.Whole.Pencil, describe(s.Whole, false)
	}
	return a
}

// Prepared is how the solvers learn the way between the user's variables and theirs.
func (a *adapter) Prepared() (system *prepare.System, working Pencil) { return a.system, a.working }

// With is NewConstrained for the next instant of a time-varying system. It saves
// the ordering if the patterns have not changed.
func (a *adapter) With(ctx context.Context, A, E, J mat.Matrix) (Pencil, error) {
	return build(ctx, A, E, J, a.system)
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
