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
	gt       dense.Mat // Gᵀ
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
	s.gt = dense.Mul(b.g, s.rotation).T()
	return s, true
}

func (s *stage) rotate(c dense.Mat) dense.Mat { return dense.TMul(s.rotation.RowRange(0, c.Rows), c) }

// demand returns the c of the demand, whose initial part has the given weight.
func (s *stage) demand(weight float64) dense.Mat {
	if s.initial.Cols == 0 {
		return s.steady
	}
	return dense.HCat(s.steady, s.initial.Scaled(weight))
}

// In this file a complex block is held transposed, with its real part above its imaginary one.

// respond returns G x and the norm of x, for x = (zI − Aₖᵀ)⁻¹c. They are not finite if
// x does not exist.
func (s *stage) respond(z complex128, c dense.Mat) (residual dense.Mat, size float64) {
	work, memory := dense.Borrow(2*c.Cols+2, c.Rows)
	defer memory.Release()
	x, re, im := work.RowRange(0, 2*c.Cols), work.RowRange(0, c.Cols), work.RowRange(c.Cols, 2*c.Cols)
	if s.triangle.Empty() {
		res, ims := work.Row(x.Rows), work.Row(x.Rows+1)
		for i, value := range s.ritz {
			a, b := real(z)-real(value), imag(z)
			scale := 1 / (math.Abs(a) + math.Abs(b))
			a, b = scale*a, scale*b
			scale /= a*a + b*b
			res[i], ims[i] = scale*a, -scale*b
		}
		re.CopyTransposed(c)
		im.CopyFrom(re)
		re.ScaleCols(res)
		im.ScaleCols(ims)
	} else {
		cRe, cIm := c.Scaled(-1), dense.New(c.Rows, c.Cols)
		if !schur.ShiftedSolve(s.triangle, true, -z, cRe, cIm) {
			cRe.Scale(math.NaN())
		}
		re.CopyTransposed(cRe)
		im.CopyTransposed(cIm)
	}
	return dense.Mul(x, s.gt), x.Norm()
}

// carry returns what this stage leaves of the previous stage's residual.
func (s *stage) carry(z complex128, residual dense.Mat) dense.Mat {
	factor, _ := s.respond(z, s.inside)
	q, w := residual.Rows/2, residual.Cols
	re, im := factor.RowRange(0, w), factor.RowRange(w, 2*w)
	re.AddScaled(1, s.outside.T())
	left := dense.Mul(residual, re)
	dense.Gemm(false, false, -1, residual.RowRange(q, 2*q), im, 1, left.RowRange(0, q))
	dense.Gemm(false, false, 1, residual.RowRange(0, q), im, 1, left.RowRange(q, 2*q))
	return left
}
