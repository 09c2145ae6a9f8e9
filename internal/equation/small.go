package equation

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Small is an equation in full k×k matrices with E = I:
//
//	K(Y) = R⁻¹ (BᵀY + Sᵀ)
//	F(Y) = W + AᵀY + YA − K(Y)ᵀ R K(Y)
type Small struct {
	A, W dense.Mat
	// B is k×m. S is k×m, or k×0 if it is zero.
	B, S    dense.Mat
	R, Rinv dense.Mat
	// Start is Y(0).
	Start dense.Mat
	// Feed is the feedthrough to the outputs that the frame adds to the Equation's,
	// or empty. S and R include it.
	Feed dense.Mat
	// Passive holds further states, which only the exact flow takes into account.
	Passive []Passive
}

// Gain returns K(Y)ᵀ, which is k×m.
func (s *Small) Gain(y dense.Mat) dense.Mat {
	kt := dense.Mul(y, s.B)
	if !s.S.Empty() {
		kt.AddScaled(1, s.S)
	}
	return dense.Mul(kt, s.Rinv)
}

// Rate returns F(Y).
func (s *Small) Rate(y dense.Mat) dense.Mat {
	kt := s.Gain(y)
	f := s.W.Clone()
	dense.Gemm(false, false, 2, y, s.A, 1, f)
	dense.Gemm(false, true, -1, dense.Mul(kt, s.R), kt, 1, f)
	f.Symmetrize()
	return f
}

// WithoutCross returns the A and W of the same equation written with S = 0:
// A − B R⁻¹Sᵀ and W − S R⁻¹Sᵀ.
func (s *Small) WithoutCross() (a, w dense.Mat) {
	if s.S.Empty() {
		return s.A, s.W
	}
	a = s.A.Clone()
	dense.Gemm(false, true, -1, dense.Mul(s.B, s.Rinv), s.S, 1, a)
	return a, dense.Sub(s.W, dense.Congruence(s.S, s.Rinv))
}

// Frame ties a Small equation to working coordinates. With a primal basis V and
// the dual basis U = EᵀV,
//
//	X = V Y Vᵀ,  EᵀXE = U Y Uᵀ,  K(X)ᵀ = U K(Y)ᵀ.
type Frame interface {
	// Primal returns V c.
	Primal(c dense.Mat) dense.Mat
	// Dual returns U c.
	Dual(c dense.Mat) dense.Mat
	// Coordinates returns Tᵀg for the test basis T, where TᵀU = I: the c with
	// U c = g, if there is one.
	Coordinates(g dense.Mat) dense.Mat
	// Inputs returns Vᵀb.
	Inputs(b dense.Mat) dense.Mat
	Metric() Metric
}

// Project returns e in the frame f, given a = VᵀA T.
func (e *Equation) Project(f Frame, a dense.Mat) *Small {
	return &Small{
		A: a, B: f.Inputs(e.B), S: f.Coordinates(e.S), R: e.R, Rinv: e.Rinv,
		W:     dense.Congruence(f.Coordinates(e.W.L), e.W.D),
		Start: dense.Congruence(f.Coordinates(e.Start.L), e.Start.D),
	}
}
