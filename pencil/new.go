package pencil

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
)

// New returns the pencil of A and E. A nil E is the identity.
func New(_ context.Context, A, E mat.Matrix) (Pencil, error) {
	p := full{a: dense.From(A)}
	if p.e = dense.Eye(p.a.Rows); E != nil {
		p.e = dense.From(E)
	}
	return p, nil
}

// NewConstrained returns the pencil of E ẋ = A x + Jᵀp with J x = 0.
func NewConstrained(_ context.Context, _, _, _ mat.Matrix) (Pencil, error) {
	return nil, fmt.Errorf("%w: constraints are not supported", lorica.ErrInput)
}

type full struct{ a, e dense.Mat }

func (p full) Dim() int { return p.a.Rows }

func (p full) MulA(dst, x *mat.Dense, trans bool) {
	dense.Gemm(trans, false, 1, p.a, dense.View(x), 0, dense.View(dst))
}

func (p full) MulE(dst, x *mat.Dense, trans bool) {
	dense.Gemm(trans, false, 1, p.e, dense.View(x), 0, dense.View(dst))
}

func (p full) Factor(_ context.Context, alpha float64, beta complex128) (Solver, error) {
	m := p.a.Scaled(alpha)
	m.AddScaled(real(beta), p.e)
	if imag(beta) != 0 {
		im := p.e.Scaled(imag(beta))
		m = dense.VCat(dense.HCat(im.Scaled(-1), m), dense.HCat(m, im))
	}
	lu, ok := dense.FactorLU(m)
	if !ok {
		return nil, lorica.ErrSingular
	}
	return fullSolver{lu}, nil
}

type fullSolver struct{ lu *dense.LU }

func (s fullSolver) Solve(re, im *mat.Dense, trans bool) error {
	r := dense.View(re)
	if im == nil {
		s.lu.Solve(r, trans)
		return nil
	}
	x := dense.VCat(r, dense.View(im))
	s.lu.Solve(x, trans)
	dense.View(im).CopyFrom(x.RowRange(0, r.Rows))
	r.CopyFrom(x.RowRange(r.Rows, x.Rows))
	return nil
}
