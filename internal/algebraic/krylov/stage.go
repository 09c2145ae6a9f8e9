package krylov

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// stage is a basis at one size, in the coordinates of the Schur form of its Aₖ,
// where shifted solves are cheap.
type stage struct {
	rotation dense.Mat
	// triangle is empty if it would be diagonal.
	triangle dense.Mat
	ritz     []complex128
	g        dense.Mat
	// steady and initial are the demand; inside and outside the parts of the
	// previous stage's W.
	steady, initial, inside, outside dense.Mat
}

func (b *Basis) newStage() (s stage, ok bool) {
	if b.Symmetric() {
		var values []float64
		if values, s.rotation, ok = b.Spectrum(); !ok {
			return s, false
		}
		for _, v := range values {
			s.ritz = append(s.ritz, complex(v, 0))
		}
	} else {
		form, ok := schur.Decompose(b.a)
		if !ok {
			return s, false
		}
		s.rotation, s.triangle, s.ritz = form.Z, form.T, form.Eigenvalues()
	}
	s.g = dense.Mul(b.g, s.rotation)
	return s, true
}

func (s *stage) rotate(c dense.Mat) dense.Mat { return dense.TMul(s.rotation.RowRange(0, c.Rows), c) }

type complexBlock struct{ re, im dense.Mat }

func (c complexBlock) times(left dense.Mat) complexBlock {
	return complexBlock{dense.Mul(left, c.re), dense.Mul(left, c.im)}
}

// demanded returns (zI − Aₖᵀ)⁻¹c for the demand's c.
func (s *stage) demanded(z complex128, weight float64) complexBlock {
	c := dense.HCat(s.steady, s.initial.Scaled(weight))
	return s.solve(z, complexBlock{c, dense.New(c.Rows, c.Cols)})
}

// carry returns what this stage leaves of the previous stage's residual.
func (s *stage) carry(z complex128, residual complexBlock) complexBlock {
	left := s.solve(z, residual.times(s.inside)).times(s.g)
	dense.Gemm(false, false, 1, s.outside, residual.re, 1, left.re)
	dense.Gemm(false, false, 1, s.outside, residual.im, 1, left.im)
	return left
}

// solve overwrites c with (zI − Aₖᵀ)⁻¹c, or with NaN if that does not exist.
func (s *stage) solve(z complex128, c complexBlock) complexBlock {
	if !s.triangle.Empty() {
		sign := -1.0
		if !schur.ShiftedSolve(s.triangle, true, -z, c.re, c.im) {
			sign = math.NaN()
		}
		c.re.Scale(sign)
		c.im.Scale(sign)
		return c
	}
	for i, value := range s.ritz {
		re, im, inverse := c.re.Row(i), c.im.Row(i), 1/(z-value)
		for j := range re {
			x := inverse * complex(re[j], im[j])
			re[j], im[j] = real(x), imag(x)
		}
	}
	return c
}
