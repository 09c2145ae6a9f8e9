// Package stored multiplies by, and solves with, matrices whose entries are known.
// It chooses between full and sparse storage. Everything in it may be used from
// several goroutines at once.
package stored

import (
	"context"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Pencil is pencil.Pencil on the internal matrix type.
type Pencil interface {
	Dim() int
	MulA(dst, x dense.Mat, trans bool)
	MulE(dst, x dense.Mat, trans bool)
	Factor(ctx context.Context, alpha float64, beta complex128) (Factors, error)
	// Symmetric tells which of A and E equal their transposes.
	Symmetric() (a, e bool)
	// Family returns the matrices behind the shifted solves.
	Family() *Family
}

// Factors solves with one matrix M.
type Factors interface {
	// Solve overwrites b = re + i·im with M⁻¹b, or M⁻ᵀb if trans. im is empty
	// if M is real.
	Solve(re, im dense.Mat, trans bool) error
	Bytes() int64
	// Definite returns ±1 if M is symmetric and definite, and otherwise 0.
	Definite() int
}

// Ordinary is a pencil with an invertible E.
type Ordinary struct {
	a, e   *Operator
	family *Family
	mass   Factors // nil unless E had to be factorised to check it
}

// NewOrdinary keeps a and e, and inherits from like. Its error wraps
// lorica.ErrSingular if e is singular to working precision.
func NewOrdinary(ctx context.Context, a, e *csr.Matrix, like *Family) (*Ordinary, error) {
	p, definite := &Ordinary{family: NewFamily(a, e)}, false
	p.family.Inherit(like)
	parallel.Do(func() { p.a, p.e = NewOperator(a), NewOperator(e) }, func() { definite = PlainlyDefinite(ctx, e) })
	if definite && p.e.Symmetric {
		return p, ctx.Err()
	}
	var err error
	if p.mass, err = p.family.Factor(ctx, 0, 1); err == nil {
		err = checkRegular(ctx, e, p.mass)
	}
	return p, err
}

// Dim implements Pencil.
func (p *Ordinary) Dim() int { return p.a.rows }

// Operators returns A and E.
func (p *Ordinary) Operators() (a, e *Operator) { return p.a, p.e }

// MulA implements Pencil.
func (p *Ordinary) MulA(dst, x dense.Mat, trans bool) { p.a.MulTo(dst, x, trans) }

// MulE implements Pencil.
func (p *Ordinary) MulE(dst, x dense.Mat, trans bool) { p.e.MulTo(dst, x, trans) }

// Symmetric implements Pencil.
func (p *Ordinary) Symmetric() (a, e bool) { return p.a.Symmetric, p.e.Symmetric }

// Family implements Pencil.
func (p *Ordinary) Family() *Family { return p.family }

// Factor implements Pencil.
func (p *Ordinary) Factor(ctx context.Context, alpha float64, beta complex128) (Factors, error) {
	if alpha == 0 && beta == 1 && p.mass != nil {
		return p.mass, nil
	}
	return p.family.Factor(ctx, alpha, beta)
}
