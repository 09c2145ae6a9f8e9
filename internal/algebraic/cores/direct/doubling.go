package direct

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// maxDoublings allows for eigenvalues 2⁻³⁰ of the way from the imaginary axis.
const maxDoublings = 36

// double runs the structure-preserving doubling algorithm on the Cayley
// transform of the Hamiltonian matrix. f is a power of the transformed closed
// loop, so its decay shows that the limit is the stabilising solution. If the
// steps run out, the last iterate comes with false.
func (c care) double(ctx context.Context) (dense.Mat, bool) {
	f, g, x, ok := c.cayley()
	for step := 0; ok && step < maxDoublings && ctx.Err() == nil; step++ {
		size := f.Norm()
		if size < 1e-8 && size*size*g.Norm()*x.Norm() < 1e-8 {
			return x, x.Finite()
		}
		m := dense.Mul(g, x)
		m.AddDiag(1)
		lu, regular := dense.FactorLU(m)
		if !regular || !(size < 1e8) {
			return dense.Mat{}, false
		}
		mf, mg := f.Clone(), g.Clone()
		lu.Solve(mf, false)
		lu.Solve(mg, false)
		dense.Gemm(false, true, 1, dense.Mul(f, mg), f, 1, g)
		dense.Gemm(true, false, 1, f, dense.Mul(x, mf), 1, x)
		g.Symmetrize()
		x.Symmetrize()
		f = dense.Mul(f, mf)
	}
	return x, false
}

// cayley returns the start of the doubling. The pole γ is near the geometric
// mean of the moduli of the eigenvalues.
func (c care) cayley() (f, g, x dense.Mat, ok bool) {
	lu, ok := dense.FactorLU(c.hamiltonian())
	if !ok {
		return f, g, x, false
	}
	logDet, _ := lu.LogDet()
	gamma := 1.1 * math.Exp(logDet/float64(2*c.a.Rows))
	shifted := c.a.Clone()
	shifted.AddDiag(-gamma)
	if lu, ok = dense.FactorLU(shifted); !ok {
		return f, g, x, false
	}
	ag, aw := c.g.Clone(), c.w.Clone() // (a − γ)⁻¹g and (a − γ)⁻ᵀw
	lu.Solve(ag, false)
	lu.Solve(aw, true)
	m := shifted.T()
	dense.Gemm(false, false, 1, c.w, ag, 1, m)
	if lu, ok = dense.FactorLU(m); !ok {
		return f, g, x, false
	}
	inverse := lu.Inverse().Scaled(2 * gamma)
	f, g, x = inverse.T(), dense.Mul(ag, inverse), dense.MulT(inverse, aw)
	f.AddDiag(1)
	g.Symmetrize()
	x.Symmetrize()
	return f, g, x, true
}

// squaredSmith is doubling for aᵀX + Xa + w = 0. It fails unless a is stable.
func squaredSmith(ctx context.Context, a, w dense.Mat) (dense.Mat, bool) {
	lu, ok := dense.FactorLU(a)
	if !ok || a.Empty() {
		return dense.Mat{}, false
	}
	logDet, _ := lu.LogDet()
	gamma := math.Exp(logDet / float64(a.Rows))
	shifted := a.Scaled(1 / gamma)
	shifted.AddDiag(-1)
	if lu, ok = dense.FactorLU(shifted); !ok {
		return dense.Mat{}, false
	}
	f := lu.Inverse()
	x := dense.TCongruence(f, w.Scaled(2/gamma))
	f.Scale(2)
	f.AddDiag(1)
	for step := 0; step < maxDoublings && ctx.Err() == nil && f.Norm() < 1e8; step++ {
		x.AddScaled(1, dense.TCongruence(f, x))
		if f.Norm() < 1e-4 {
			return x, x.Finite()
		}
		f = dense.Mul(f, f)
	}
	return dense.Mat{}, false
}
