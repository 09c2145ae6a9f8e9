package lorica

import "strconv"

// Solver names a way of solving the algebraic equations, or of avoiding them
// at full size.
type Solver int

const (
	// Auto chooses by size and structure.
	Auto Solver = iota
	// Dense works with n×n matrices.
	Dense
	// Projection projects a differential equation with constant coefficients
	// on one rational Krylov basis for the whole horizon.
	Projection
	// ADI is the low-rank alternating-direction implicit iteration, inside
	// Newton's method for a Riccati equation.
	ADI
	// EKSM is Galerkin projection on an extended Krylov subspace.
	EKSM
	// RKSM is Galerkin projection on a rational Krylov subspace with adaptive poles.
	RKSM
	// Smith is ADI with one shift, or a few in a cycle. It solves algebraic
	// Lyapunov equations only.
	Smith
	// RADI is the Riccati ADI iteration. It solves algebraic Riccati equations only.
	RADI
)

// String returns the solver's name on the command line.
func (s Solver) String() string {
	names := [...]string{"auto", "dense", "projection", "adi", "eksm", "rksm", "smith", "radi"}
	if s < 0 || int(s) >= len(names) {
		return "Solver(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}
