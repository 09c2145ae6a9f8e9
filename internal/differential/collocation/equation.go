// Package collocation solves one step of a small time-varying equation by
// collocation at seven Radau points. The solution within the step is a polynomial
// of degree 7, and its last value has order 13. The method is L-stable, and since
// every stage has order 7 too, stiff modes that follow the data cost it no order.
//
// The stages are found together by Newton's method, with the Jacobian of one time.
// All work is in the eigenvectors or Schur vectors of that Jacobian, where an
// iteration takes one product for each stage.
package collocation

import (
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Equation is an equation.Small in pieces, which change coordinates more cheaply:
// A is the sum of its terms, and W is C·D·Cᵀ.
type Equation struct {
	A       []Term
	C, D    dense.Mat
	B, S    dense.Mat
	R, Rinv dense.Mat
}

// Term is Weight·M. Equations that have a matrix in common share the pointer.
type Term struct {
	Weight float64
	M      *dense.Mat
}

// Sum returns the sum of one or more terms, which may be a term's own matrix.
func Sum(terms []Term) dense.Mat {
	if len(terms) == 1 && terms[0].Weight == 1 {
		return *terms[0].M
	}
	sum := terms[0].M.Scaled(terms[0].Weight)
	for _, term := range terms[1:] {
		sum.AddScaled(term.Weight, *term.M)
	}
	return sum
}

// Small returns e in one piece, without a start.
func (e *Equation) Small() *equation.Small {
	return &equation.Small{A: Sum(e.A), W: dense.Congruence(e.C, e.D), B: e.B, S: e.S, R: e.R, Rinv: e.Rinv}
}

// Gain returns K(Y)ᵀ, given Y·B.
func (e *Equation) Gain(yb dense.Mat) dense.Mat {
	kt := dense.Mul(yb, e.Rinv)
	if !e.S.Empty() {
		dense.Gemm(false, false, 1, e.S, e.Rinv, 1, kt)
	}
	return kt
}
