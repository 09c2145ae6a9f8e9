package algebraic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// The constructors below return the Riccati equation of a system p, in p's form.
// Their comments speak of the control form; the filter form is its dual.

// LQG returns the equation of LQG control and LQG balanced truncation,
//
//	AᵀXE + EᵀXA + CᵀC − (BᵀXE + DᵀC)ᵀ (I + DᵀD)⁻¹ (BᵀXE + DᵀC) = 0.
//
// That is p with its default weights.
func LQG(p Problem) Problem {
	p.Q, p.R, p.S = nil, nil, nil
	return p
}

// HInfinity returns the equation of H∞ state feedback at the level gamma,
//
//	AᵀXE + EᵀXA + CᵀQC − EᵀX (B₂R⁻¹B₂ᵀ − B₁B₁ᵀ/γ²) XE = 0.
//
// B₁, the first columns of p.B, takes the given number of disturbances. B₂ is the
// rest, and p.R weighs it alone. D and S count as in any Problem.
func HInfinity(p Problem, disturbances int, gamma float64) (Problem, error) {
	var f check.Faults
	m := p.inputs(&f)
	checkLevel(&f, gamma)
	if f.Err() == nil && (disturbances < 1 || disturbances >= m) {
		f.Add("disturbances", fmt.Sprintf("is %d but must be at least 1 and leave one of the %d inputs for control", disturbances, m))
	}
	if f.Err() != nil {
		return p, f
	}
	r := dense.Eye(m - disturbances)
	if !check.Absent(p.R) && f.Shape("R", p.R, r.Rows, r.Rows) {
		r = f.Dense("R", p.R)
	}
	if f.Err() != nil {
		return p, f
	}
	p.R = dense.BlockDiag(dense.Eye(disturbances).Scaled(-gamma*gamma), r).Dense()
	return p, nil
}

// BoundedReal returns
//
//	AᵀXE + EᵀXA + CᵀC + (BᵀXE + DᵀC)ᵀ (γ²I − DᵀD)⁻¹ (BᵀXE + DᵀC) = 0,
//
// which for a stable system has a stabilising solution if gamma exceeds its H∞ norm.
func BoundedReal(p Problem, gamma float64) (Problem, error) {
	var f check.Faults
	m := p.inputs(&f)
	if checkLevel(&f, gamma); f.Err() != nil {
		return p, f
	}
	p.Q, p.R, p.S = nil, dense.Eye(m).Scaled(-gamma*gamma).Dense(), nil
	return p, nil
}

// PositiveReal returns
//
//	AᵀXE + EᵀXA + (BᵀXE − C)ᵀ (D + Dᵀ)⁻¹ (BᵀXE − C) = 0,
//
// which has a stabilising solution if the system is strictly passive. It needs as
// many inputs as outputs.
func PositiveReal(p Problem) (Problem, error) {
	var f check.Faults
	m := p.inputs(&f)
	if check.Absent(p.B) || check.Absent(p.C) {
		return p, check.One("B and C", "are both needed for the positive-real equation")
	}
	output := p.C.T()
	if p.Form == lorica.Filter {
		output = p.B
	}
	if _, q := output.Dims(); q != m {
		f.Add("B and C", "must have as many inputs as outputs for the positive-real equation")
	}
	r := dense.New(m, m)
	if !check.Absent(p.D) && f.Shape("D", p.D, m, m) {
		r = f.Dense("D", p.D)
	}
	s := f.Dense("B or C", output)
	if f.Err() != nil {
		return p, f
	}
	r.Symmetrize()
	p.D, p.Q, p.R, p.S = nil, mat.NewDense(m, m, nil), r.Scaled(-2).Dense(), s.Scaled(-1).Dense()
	return p, nil
}

// inputs returns the order of R.
func (p Problem) inputs(f *check.Faults) int {
	name, b := "B", p.B
	if p.Form == lorica.Filter {
		name, b = "C", p.C
	}
	if check.Absent(b) {
		f.Add(name, "is missing")
		return 0
	}
	rows, m := b.Dims()
	if p.Form == lorica.Filter {
		m = rows
	}
	if m == 0 {
		f.Add(name, "is empty")
	}
	return m
}

func checkLevel(f *check.Faults, gamma float64) {
	if !(gamma > 0) || math.IsInf(gamma*gamma, 0) {
		f.Add("gamma", fmt.Sprintf("is %g but must be positive and finite", gamma))
	}
}
