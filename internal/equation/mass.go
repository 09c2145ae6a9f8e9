package equation

// Mass says what becomes of the equation when E depends on t.
type Mass int

const (
	// FixedMass is a constant E.
	FixedMass Mass = iota
	// OuterMass is EᵀẊE = F(X), as in dre and dle. The unknown is X.
	OuterMass
	// InnerMass is d/dt (EᵀXE) = F(X), which is the regulator's equation with
	// A + Ė in place of A, in reversed time. The unknown is EᵀXE, so Ė is never
	// needed.
	InnerMass
)
