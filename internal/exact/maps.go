// Package exact integrates a dense Riccati equation with constant coefficients
// without time-discretisation error.
//
// For Y′ = AᵀY + YA − YGY + W, a step of any length h is the map
//
//	Y ↦ Wₕ + Fᵀ Y (I + GₕY)⁻¹ F.
//
// A short step's map comes from the exponential of the Hamiltonian matrix, and
// two equal maps compose into one, so a stiff problem costs only the logarithm
// of its stiffness.
package exact

import (
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/schur"
)

// stepMap is the map of one step. It holds phi = F − I: on a short step F is so
// near I that it would round the slow modes away.
type stepMap struct{ phi, g, w dense.Mat }

// newMap returns the map of P = exp(h [−A G; W Aᵀ]), for h‖·‖ ≤ 1:
// F = P₁₁⁻¹, Gₕ = F P₁₂, Wₕ = P₂₁ F.
func newMap(hamiltonian dense.Mat, h float64) (stepMap, bool) {
	k := hamiltonian.Rows / 2
	p := dense.Expm1(hamiltonian.Scaled(h))
	top := p.RowRange(0, k)
	lu, ok := dense.FactorLU(plusIdentity(top.ColRange(0, k)))
	if !ok {
		return stepMap{}, false
	}
	lu.Solve(top, false)
	m := stepMap{phi: top.ColRange(0, k).Scaled(-1), g: top.ColRange(k, 2*k).Clone()}
	m.w = dense.Mul(p.Slice(k, 2*k, 0, k), m.f())
	m.g.Symmetrize()
	m.w.Symmetrize()
	return m, true
}

func (m stepMap) f() dense.Mat { return plusIdentity(m.phi) }

// coupling is I + GY, factorised.
type coupling struct {
	gy dense.Mat
	lu *dense.LU
}

// couple reports false if the step from y is not safe. When guarded, that
// includes a step on which I + GY may have passed through singularity, which is
// a finite escape time.
func (m stepMap) couple(y dense.Mat, guarded bool) (coupling, bool) {
	c := coupling{gy: dense.Mul(m.g, y)}
	if !(c.gy.MaxAbs() <= MaxCoupling) || guarded && !clearOfPole(c.gy) {
		return c, false
	}
	var ok bool
	c.lu, ok = dense.FactorLU(plusIdentity(c.gy))
	return c, ok
}

// maxCoupling bounds the entries of GY, and with them the digits that a solve
// with I + GY loses.
var MaxCoupling = 1e4

// clearOfPole reports whether every eigenvalue of gy has a real part above −½.
func clearOfPole(gy dense.Mat) bool {
	if gy.Norm() < 0.5 {
		return true
	}
	symmetric := gy.Clone()
	symmetric.Symmetrize()
	symmetric.AddDiag(0.5)
	if _, ok := dense.Cholesky(symmetric); ok {
		return true
	}
	values, ok := schur.Eigenvalues(gy)
	for _, v := range values {
		ok = ok && real(v) > -0.5
	}
	return ok
}

// apply returns the image of y.
func (m stepMap) apply(y dense.Mat, c coupling) dense.Mat {
	f := m.f()
	mf := f.Clone()
	c.lu.Solve(mf, false)
	return addSymmetric(m.w, true, f, dense.Mul(y, mf), false)
}

// solveBoth returns M F − I and M G, for M = (I + GY)⁻¹.
func (m stepMap) solveBoth(c coupling) (z, mg dense.Mat) {
	k := m.g.Rows
	both := dense.HCat(m.phi, m.g)
	z, mg = both.ColRange(0, k), both.ColRange(k, 2*k)
	z.AddScaled(-1, c.gy)
	c.lu.Solve(both, false)
	return z, mg
}

// doubled returns the map of two steps: with M = (I + GW)⁻¹,
//
//	F ← F M F,  G ← G + F M G Fᵀ,  W ← W + Fᵀ W M F.
func (m stepMap) doubled(guarded bool) (stepMap, bool) {
	c, ok := m.couple(m.w, guarded)
	if !ok {
		return m, false
	}
	f := m.f()
	z, mg := m.solveBoth(c)
	phi := m.phi.Clone()
	dense.Gemm(false, false, 1, f, z, 1, phi)
	z.AddDiag(1)
	return stepMap{
		phi: phi,
		g:   addSymmetric(m.g, false, dense.Mul(f, mg), f, true),
		w:   addSymmetric(m.w, true, f, dense.Mul(m.w, z), false),
	}, true
}

// centered returns the same step as a map of Y − y. Its F is the transition
// matrix of the closed loop, which decays where that of the open loop grows.
func (m stepMap) centered(y dense.Mat, c coupling) stepMap {
	z, mg := m.solveBoth(c)
	mg.Symmetrize()
	// Fᵀ y M F − y, without subtracting y.
	yz := dense.Mul(y, z)
	w := m.w.Clone()
	w.AddScaled(1, yz)
	yz.AddScaled(1, y)
	dense.Gemm(true, false, 1, m.phi, yz, 1, w)
	w.Symmetrize()
	return stepMap{phi: z, g: mg, w: w}
}

// addSymmetric returns s + op(a)·op(b), for a product known to be symmetric.
func addSymmetric(s dense.Mat, transA bool, a, b dense.Mat, transB bool) dense.Mat {
	sum := s.Clone()
	dense.GemmLower(transA, transB, 1, a, b, 1, sum)
	sum.MirrorLower()
	return sum
}

func plusIdentity(m dense.Mat) dense.Mat {
	sum := m.Clone()
	sum.AddDiag(1)
	return sum
}
