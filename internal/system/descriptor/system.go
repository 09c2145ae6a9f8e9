// Package descriptor presents a system with algebraic equations as an ordinary pencil.
//
// With its equations and variables sorted, every supported system reads
//
//	E ẋ = A₁₁x + A₁₂z + Gᵀp + B₁u
//	  0 = A₂₁x + A₂₂z       + B₂u
//	  0 = J x
//
// with A₂₂ and [E Gᵀ; J 0] invertible. The working coordinates are x, and the
// pencil is (E P Â, E), where Â = A₁₁ − A₁₂A₂₂⁻¹A₂₁ and P is the leading block
// of the inverse of [E Gᵀ; J 0]. It acts on ker J, and its transpose on ker G.
// Neither Â nor P is formed.
package descriptor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Counts describes the structure of a System.
type Counts struct {
	// Differential and Algebraic are the lengths of x and z.
	Differential, Algebraic int
	// Constraints counts the independent rows of the user's J, Positional those
	// of them that have index 3, and Redundant the others.
	Constraints, Positional, Redundant int
}

// System implements stored.Pencil and prepare.Reduction.
type System struct {
	Counts
	states               int // of the user; any multipliers beyond are internal
	equations, variables side

	entries          [2]*csr.Matrix // A₁₁ and E
	e, a11, a12, a21 *stored.Operator
	a22              stored.Factors // nil if there is no z
	mass             stored.Leading // of [E Gᵀ; J 0]
	masses, shifted  *stored.Family
	// hidden maps B₁ to the inputs' share in the derivatives of the positional
	// constraints.
	hidden                 *csr.Matrix
	symmetricA, symmetricE bool
}

// side tells where the user's equations, or the user's variables, have gone.
type side struct {
	differential, algebraic []int
	border                  border // J for the equations, G for the variables
}

// States implements prepare.Reduction.
func (s *System) States() int { return s.states }

// Order implements prepare.Reduction.
func (s *System) Order() int { return s.Differential - s.Constraints - s.Positional }

// Entries returns A₁₁ and E.
func (s *System) Entries() (a, e *csr.Matrix) { return s.entries[0], s.entries[1] }

// Dim implements stored.Pencil.
func (s *System) Dim() int { return s.Differential }

// Symmetric implements stored.Pencil.
func (s *System) Symmetric() (a, e bool) { return s.symmetricA, s.symmetricE }

// Family implements stored.Pencil.
func (s *System) Family() *stored.Family { return s.shifted }

// MulE implements stored.Pencil.
func (s *System) MulE(dst, x dense.Mat, trans bool) { s.e.MulTo(dst, x, trans) }

// MulA implements stored.Pencil. If a solve fails, the product is NaN.
func (s *System) MulA(dst, x dense.Mat, trans bool) {
	var err error
	if s.Constraints == 0 {
		_, err = s.forceTo(dst, x, trans)
	} else {
		whole := dense.New(s.mass.Order, x.Cols)
		force := whole.RowRange(0, x.Rows)
		_, err = s.forceTo(force, x, trans)
		err = cmp.Or(err, s.mass.Solve(whole, dense.Mat{}, trans))
		s.e.MulTo(dst, force, trans)
	}
	if err != nil {
		dst.Scale(math.NaN())
	}
}

// forceTo sets force = Â x and returns the z that belongs to x, or does the same
// for the transpose.
func (s *System) forceTo(force, x dense.Mat, trans bool) (z dense.Mat, err error) {
	s.a11.MulTo(force, x, trans)
	into, _ := s.couplings(trans)
	return s.eliminate(force, into.Mul(x, trans), trans)
}

// couplings returns the blocks that lead into and out of the algebraic equations.
func (s *System) couplings(trans bool) (into, out *stored.Operator) {
	if trans {
		return s.a12, s.a21
	}
	return s.a21, s.a12
}

// eliminate returns z = −A₂₂⁻¹r and adds A₁₂z to force, or does the same for
// the transpose.
func (s *System) eliminate(force, r dense.Mat, trans bool) (z dense.Mat, err error) {
	z = r.Scaled(-1)
	if z.Empty() {
		return z, nil
	}
	err = s.a22.Solve(z, dense.Mat{}, trans)
	_, out := s.couplings(trans)
	force.AddScaled(1, out.Mul(z, trans))
	return z, err
}

// project returns E P w, which is w less what the constraint forces absorb, or
// EᵀPᵀw. It may return w itself.
func (s *System) project(w dense.Mat, trans bool) (dense.Mat, error) {
	if s.Constraints == 0 || w.Empty() {
		return w, nil
	}
	x := stored.Pad(w, s.mass.Order)
	err := s.mass.Solve(x, dense.Mat{}, trans)
	return s.e.Mul(x.RowRange(0, w.Rows), trans), err
}

// Factor implements stored.Pencil.
func (s *System) Factor(ctx context.Context, alpha float64, beta complex128) (stored.Factors, error) {
	family, order := s.shifted, s.mass.Order+s.Algebraic
	switch {
	case alpha == 0 && beta == 1:
		return s.mass, nil
	case alpha == 0:
		family, order, alpha = s.masses, s.mass.Order, 1
	}
	f, err := family.Factor(ctx, alpha, beta)
	if err != nil {
		return nil, err
	}
	return stored.Leading{Factors: f, Order: order}, nil
}

// InGivenOrder reports whether the working coordinates are the user's own.
func (s *System) InGivenOrder() bool {
	return s.Differential == s.states && slices.IsSorted(s.equations.differential)
}
