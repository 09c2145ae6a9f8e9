package stored

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Quadratic solves with the pencil E = diag(I, M), A = [0 I; −K −D], on G q = G q̇ = 0.
// It goes through Q(p) = K − pD + p²M, which has half the order.
type Quadratic struct {
	m, d, k    *csr.Matrix // M, D, and [K Gᵀ; G 0], all of the last one's order
	mOp, dOp   *Operator
	kOp        *Operator
	family     *Family
	orthogonal Factors // projects on ker G; nil without constraints
}

// NewQuadratic keeps the matrices, and inherits from like. g has full row rank, and
// may have no rows.
func NewQuadratic(ctx context.Context, m, d, k, g *csr.Matrix, like *Family) (*Quadratic, error) {
	p := &Quadratic{m: m, d: d, k: k, mOp: NewOperator(m), dOp: NewOperator(d), kOp: NewOperator(k)}
	if g.Rows > 0 {
		none := csr.Zero(g.Rows, g.Cols)
		p.m, p.d, p.k = Bordered(m, none, none), Bordered(d, none, none), Bordered(k, g, g)
		f, err := Invert(ctx, Bordered(csr.Identity(m.Rows), g, g))
		if err != nil {
			return nil, err
		}
		p.orthogonal = Leading{Factors: f, Order: p.k.Rows}
	}
	p.family = NewFamily(p.quadratic(1i))
	p.family.Inherit(like)
	return p, nil
}

// SecondOrder is that pencil in first-order form, with the solves of a Quadratic.
type SecondOrder struct {
	Pencil
	quadratic *Quadratic
}

// NewSecondOrder wraps the first-order form.
func NewSecondOrder(ctx context.Context, firstOrder Pencil, m, d, k, g *csr.Matrix) (*SecondOrder, error) {
	q, err := NewQuadratic(ctx, m, d, k, g, nil)
	return &SecondOrder{firstOrder, q}, err
}

// Factor implements Pencil.
func (p *SecondOrder) Factor(ctx context.Context, alpha float64, beta complex128) (Factors, error) {
	if alpha == 0 {
		return p.Pencil.Factor(ctx, alpha, beta)
	}
	return p.quadratic.Factor(ctx, alpha, beta)
}

// quadratic returns the real and imaginary parts of Q(shift).
func (p *Quadratic) quadratic(shift complex128) (re, im *csr.Matrix) {
	square := shift * shift
	return csr.Add(1, p.k, 1, csr.Add(-real(shift), p.d, real(square), p.m)), csr.Add(-imag(shift), p.d, imag(square), p.m)
}

// Factor factorises αA + βE, for α ≠ 0.
func (p *Quadratic) Factor(ctx context.Context, alpha float64, beta complex128) (Factors, error) {
	shift := beta / complex(alpha, 0)
	re, im := p.quadratic(shift)
	var unit complex128
	if imag(shift) != 0 {
		unit = 1i
	}
	q, err := p.family.FactorLike(ctx, re, im, 1, unit)
	if err != nil {
		return nil, err
	}
	largest := func(m *csr.Matrix) float64 { return floats.Norm(m.Value[:m.Start[p.mOp.rows]], math.Inf(1)) }
	return &quadraticFactors{
		Factors: Leading{Factors: q, Order: p.k.Rows}, pencil: p, alpha: alpha, shift: shift,
		fast: cmplx.Abs(shift*shift)*largest(p.m)+cmplx.Abs(shift)*largest(p.d) > largest(p.k),
	}, nil
}

// quadraticFactors solves with α [p I; −K pM−D]. One half of the solution comes
// from Q(p), and the other from either block row: the one that does not cancel.
type quadraticFactors struct {
	Factors
	pencil *Quadratic
	alpha  float64
	shift  complex128
	fast   bool // inertia and damping outweigh stiffness
}

func (f *quadraticFactors) Definite() int { return 0 }

func (f *quadraticFactors) Solve(re, im dense.Mat, trans bool) error {
	n := re.Rows / 2
	// A block holds the real parts of its columns, then any imaginary parts.
	b := re.Clone()
	if !im.Empty() {
		b = dense.HCat(re, im)
	}
	solve := f.forward
	if trans {
		solve = f.transposed
	}
	top, bottom, err := solve(b.RowRange(0, n), b.RowRange(n, 2*n))
	if err != nil {
		return err
	}
	x := dense.VCat(top, bottom)
	x.Scale(1 / f.alpha)
	re.CopyFrom(x.ColRange(0, re.Cols))
	if !im.Empty() {
		im.CopyFrom(x.ColRange(re.Cols, x.Cols))
	}
	return nil
}

// forward solves p x₁ + x₂ = b₁ and −K x₁ + (pM − D) x₂ = b₂.
func (f *quadraticFactors) forward(b1, b2 dense.Mat) (x1, x2 dense.Mat, err error) {
	if err = f.project(b1); err != nil {
		return x1, x2, err
	}
	if f.fast {
		x2 = f.pencil.kOp.Mul(b1, false)
		x2.AddScaled(1, f.times(f.shift, b2))
		err = f.solveQ(x2, false)
		return f.times(1/f.shift, dense.Sub(b1, x2)), x2, err
	}
	x1 = dense.Sub(f.inertia(b1, false), b2)
	err = f.solveQ(x1, false)
	return x1, dense.Sub(b1, f.times(f.shift, x1)), err
}

// transposed solves p y₁ − Kᵀy₂ = c₁ and y₁ + (pM − D)ᵀy₂ = c₂.
func (f *quadraticFactors) transposed(c1, c2 dense.Mat) (y1, y2 dense.Mat, err error) {
	y2 = dense.Sub(f.times(f.shift, c2), c1)
	if err = f.solveQ(y2, true); err != nil {
		return y1, y2, err
	}
	if f.fast {
		c1.AddScaled(1, f.pencil.kOp.Mul(y2, true))
		y1 = f.times(1/f.shift, c1)
	} else {
		y1 = dense.Sub(c2, f.inertia(y2, true))
	}
	return y1, y2, f.project(y1)
}

// inertia returns (pM − D) x, or the transpose's product.
func (f *quadraticFactors) inertia(x dense.Mat, trans bool) dense.Mat {
	return dense.Sub(f.times(f.shift, f.pencil.mOp.Mul(x, trans)), f.pencil.dOp.Mul(x, trans))
}

func (f *quadraticFactors) parts(x dense.Mat) (re, im dense.Mat) {
	if imag(f.shift) == 0 {
		return x, dense.Mat{}
	}
	return x.ColRange(0, x.Cols/2), x.ColRange(x.Cols/2, x.Cols)
}

func (f *quadraticFactors) times(z complex128, x dense.Mat) dense.Mat {
	y := x.Scaled(real(z))
	if xRe, xIm := f.parts(x); !xIm.Empty() {
		yRe, yIm := f.parts(y)
		yRe.AddScaled(-imag(z), xIm)
		yIm.AddScaled(imag(z), xRe)
	}
	return y
}

func (f *quadraticFactors) solveQ(x dense.Mat, trans bool) error {
	re, im := f.parts(x)
	return f.Factors.Solve(re, im, trans)
}

func (f *quadraticFactors) project(x dense.Mat) error {
	if f.pencil.orthogonal == nil {
		return nil
	}
	return f.pencil.orthogonal.Solve(x, dense.Mat{}, false)
}
