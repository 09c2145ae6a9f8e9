package testkit

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Riccati is EᵀẊE = F(X) in control form, written out in full matrices. A nil E,
// Q or R is the identity, and a nil S is zero.
type Riccati struct {
	System
	Q, R, S mat.Matrix
}

func (p Riccati) filled() Riccati {
	n, m := p.B.Dims()
	q, _ := p.C.Dims()
	or := func(m, fallback mat.Matrix) mat.Matrix {
		if m == nil {
			return fallback
		}
		return m
	}
	p.E, p.Q, p.R, p.S = or(p.E, Eye(n)), or(p.Q, Eye(q)), or(p.R, Eye(m)), or(p.S, mat.NewDense(n, m, nil))
	return p
}

// Gain returns R⁻¹(BᵀXE + Sᵀ).
func (p Riccati) Gain(x mat.Matrix) *mat.Dense {
	p = p.filled()
	return Mul(Inverse(p.R), Add(Mul(p.B.T(), x, p.E), 1, p.S.T()))
}

// Residual returns F(X).
func (p Riccati) Residual(x mat.Matrix) *mat.Dense {
	p = p.filled()
	k, half := p.Gain(x), Mul(p.A.T(), x, p.E)
	return Add(Add(Add(half, 1, half.T()), 1, Mul(p.C.T(), p.Q, p.C)), -1, Mul(k.T(), p.R, k))
}

// Flow returns X and K at the times i·horizon/steps, from EᵀX(0)E = start, or
// from zero if start is nil. It writes P = EᵀXE as V U⁻¹, with [U; V] solving the
// linear Hamiltonian system, and restarts from U = I so often that U stays well
// conditioned (the modified Davison–Maki method). Its cost grows with
// horizon·‖E⁻¹A‖; it stops early once X is constant.
func (p Riccati) Flow(start mat.Matrix, horizon float64, steps int) (xs, ks []*mat.Dense) {
	p = p.filled()
	n, _ := p.B.Dims()
	eInv, rInv := Inverse(p.E), Inverse(p.R)
	b := Mul(eInv, p.B)
	a := Add(Mul(eInv, p.A), -1, Mul(b, rInv, p.S.T()))
	g := Mul(b, rInv, b.T())
	w := Add(Mul(p.C.T(), p.Q, p.C), -1, Mul(p.S, rInv, p.S.T()))
	unit := 1.0
	if gn, wn := mat.Norm(g, 1), mat.Norm(w, 1); gn > 0 && wn > 0 {
		unit = math.Sqrt(wn / gn)
	}
	var top, bottom, h, exp mat.Dense
	top.Augment(Scale(-1, a), Scale(unit, g))
	bottom.Augment(Scale(1/unit, w), a.T())
	h.Stack(&top, &bottom)
	parts := max(1, int(math.Ceil(mat.Norm(&h, 1)*horizon/float64(steps)/8)))
	exp.Exp(Scale(horizon/float64(steps*parts), &h))

	y := mat.NewDense(n, n, nil)
	if start != nil {
		y = Scale(1/unit, start)
	}
	for settled := false; len(xs) <= steps; {
		x := Scale(unit, Mul(eInv.T(), y, eInv))
		xs, ks = append(xs, x), append(ks, p.Gain(x))
		for i := 0; i < parts && !settled && len(xs) <= steps; i++ {
			uv := Add(exp.Slice(0, 2*n, 0, n), 1, Mul(exp.Slice(0, 2*n, n, 2*n), y))
			next := Mul(uv.Slice(n, 2*n, 0, n), Inverse(uv.Slice(0, n, 0, n)))
			next = Scale(0.5, Add(next, 1, next.T()))
			settled, y = RelErr(next, y) < 2e-14, next
		}
	}
	return xs, ks
}
