// Package lorica solves large differential and algebraic Riccati and Lyapunov
// equations in low-rank form. This package holds what the others share: the
// errors and the choice of form.
//
// For E ẋ = A x + B u, y = C x, every equation is built from
//
//	K(X) = R⁻¹ (BᵀXE + Sᵀ)
//	F(X) = CᵀQC + AᵀXE + EᵀXA − K(X)ᵀ R K(X)
//
// and has a package:
//
//	lqr        −EᵀẊE = F(X) backwards from T; the control is u = −K x
//	dre         EᵀẊE = F(X) forwards from X(0)
//	dle         the same without the K term
//	algebraic   F(X) = 0, with or without the K term
//
// Packages reduce and lqg build on them: a model of low order, and a controller of
// low order that uses only the measured outputs.
//
// Solvers never change their inputs and never print, and zero-valued settings
// work. Missing the tolerance is an error, returned beside the partial result.
package lorica
