package lorica

// Form says which of two dual equations is meant.
type Form int

const (
	// Control is the form of regulators and observability Gramians:
	// AᵀXE + EᵀXA + CᵀQC, with B in the quadratic term.
	Control Form = iota
	// Filter is the form of covariances and controllability Gramians:
	// AXEᵀ + EXAᵀ + BQBᵀ, with Cᵀ in the quadratic term.
	Filter
)
