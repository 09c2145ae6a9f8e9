// Package flow integrates a dense Riccati equation with constant coefficients
// without time-discretisation error.
//
// For Y′ = AᵀY + YA − YGY + W, a step of any length h is the map
//
//	Y ↦ Wₕ + Fᵀ Y (I + GₕY)⁻¹ F.
//
// A short step's map comes from the exponential of the Hamiltonian matrix, and
// two equal maps compose into one, so a stiff problem costs only the logarithm
// of its stiffness. That is the ladder. A symmetric equation of low rank has
// a cheaper way, the march, whose error in time is held far below the tolerance.
package flow

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// stepMap is the map of one step. It holds phi = F − I: on a short step F is so
// near I that it would round the slow modes away.
type stepMap struct {
	phi, g, w dense.Mat
	// c and phi2 are C and F₂ᵀ − I of the passive rows.
	c    dense.Mat
	phi2 blocks
}

// emptyMap returns a map of order k whose W has the given rows.
func emptyMap(k, rows int) stepMap {
	return stepMap{phi: aligned(k, k), g: aligned(k, k), w: aligned(rows, k)}
}

// aligned returns a matrix whose rows start on cache lines.
func aligned(r, c int) dense.Mat { return dense.New(r, (c+7)&^7|8).ColRange(0, c) }

// workspace does the arithmetic of maps of one order without making garbage.
type workspace struct {
	// guarded says that the data are indefinite, so the solution may escape.
	guarded bool
	// gy and lu hold GY and I + GY from the last call of couple.
	gy         dense.Mat
	lu         dense.LU
	f, t, both dense.Mat
}

func newWorkspace(k int, guarded bool) *workspace {
	return &workspace{guarded: guarded, gy: aligned(k, k), f: aligned(k, k), t: aligned(k, k), both: aligned(k, 2*k)}
}

// maxCoupling bounds the entries of GY, and with them the digits that a solve
// with I + GY loses.
const maxCoupling = 1e4

// couple prepares the step of m from y, and reports whether it is safe. When
// guarded, a step is not safe if I + GY may have passed through singularity on
// the way, which is a finite escape time.
func (s *workspace) couple(m stepMap, y dense.Mat) (safe bool) {
	dense.Gemm(false, false, 1, m.g, active(y), 0, s.gy)
	if !(s.gy.MaxAbs() <= maxCoupling) || s.guarded && !clearOfPole(s.gy) {
		return false
	}
	return s.lu.Factor(plusIdentity(s.t, s.gy))
}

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

// apply returns the image of the y that m was coupled with.
func (s *workspace) apply(m stepMap, y dense.Mat) dense.Mat {
	mf := plusIdentity(s.both.ColRange(0, y.Cols), m.phi)
	s.lu.Solve(mf, false)
	dense.Gemm(false, false, 1, active(y), mf, 0, s.t)
	image := dense.New(y.Rows, y.Cols)
	addSymmetric(active(image), active(m.w), true, plusIdentity(s.f, m.phi), s.t, false)
	m.applyTail(image, y, mf)
	return image
}

// solveBoth returns M F − I and M G, for the coupled M = (I + GY)⁻¹.
func (s *workspace) solveBoth(m stepMap) (z, mg dense.Mat) {
	k := m.g.Rows
	z, mg = s.both.ColRange(0, k), s.both.ColRange(k, 2*k)
	z.CopyFrom(m.phi)
	z.AddScaled(-1, s.gy)
	mg.CopyFrom(m.g)
	s.lu.Solve(s.both, false)
	return z, mg
}

// double sets dst to the map of two steps of m, if that is safe and ctx lasts: with
// M = (I + GW)⁻¹,
//
//	F ← F M F,  G ← G + F M G Fᵀ,  W ← W + Fᵀ W M F.
func (s *workspace) double(ctx context.Context, dst *stepMap, m stepMap) (safe bool) {
	if !s.couple(m, m.w) || ctx.Err() != nil {
		return false
	}
	f := plusIdentity(s.f, m.phi)
	z, mg := s.solveBoth(m)
	if ctx.Err() != nil {
		return false
	}
	m.doubleTail(dst, f, z, mg)
	dst.phi.CopyFrom(m.phi)
	dense.Gemm(false, false, 1, f, z, 1, dst.phi)
	dense.Gemm(false, false, 1, f, mg, 0, s.t)
	if ctx.Err() != nil {
		return false
	}
	addSymmetric(dst.g, m.g, false, s.t, f, true)
	z.AddDiag(1)
	dense.Gemm(false, false, 1, active(m.w), z, 0, s.t)
	addSymmetric(active(dst.w), active(m.w), true, f, s.t, false)
	return true
}

// centered returns the step of m as a map of Y − y, for the y that m was coupled
// with. Its F is the transition matrix of the closed loop, which decays where
// that of the open loop grows.
func (s *workspace) centered(m stepMap, y dense.Mat) stepMap {
	z, mg := s.solveBoth(m)
	c := stepMap{phi: z.Clone(), g: mg.Clone(), w: m.w.Clone()}
	c.g.Symmetrize()
	m.centerTail(&c, y, z, mg)
	// Fᵀ y M F − y, without subtracting y.
	y, w := active(y), active(c.w)
	dense.Gemm(false, false, 1, y, z, 0, s.t)
	w.AddScaled(1, s.t)
	s.t.AddScaled(1, y)
	dense.Gemm(true, false, 1, m.phi, s.t, 1, w)
	w.Symmetrize()
	return c
}

// decayed reports that F is zero to rounding, so that doubling changes nothing.
func (s *workspace) decayed(m stepMap) bool {
	return m.phi.Empty() || math.Abs(m.phi.At(0, 0)+1) <= 1e-15 && plusIdentity(s.f, m.phi).MaxAbs() <= 1e-15
}

// addSymmetric sets dst to s + op(a)·op(b), for a sum known to be symmetric.
func addSymmetric(dst, s dense.Mat, transA bool, a, b dense.Mat, transB bool) {
	dst.CopyFrom(s)
	dense.GemmLower(transA, transB, 1, a, b, 1, dst)
	dst.MirrorLower()
}

// plusIdentity sets dst to m + I, and returns it.
func plusIdentity(dst, m dense.Mat) dense.Mat {
	dst.CopyFrom(m)
	dst.AddDiag(1)
	return dst
}
