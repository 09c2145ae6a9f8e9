package operator

import (
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Closed solves with (M − B K)ᵀ through the factorisation of M, by the
// Sherman–Morrison–Woodbury formula
//
//	(Mᵀ − KᵀBᵀ)⁻¹w = x + Z (I − BᵀZ)⁻¹ Bᵀx,  x = M⁻ᵀw,  Z = M⁻ᵀKᵀ.
//
// Complex m×m matrices are held in the real form [re −im; im re].
type Closed struct {
	open        *Factor
	b           dense.Mat
	zRe, zIm    dense.Mat
	capacitance *dense.LU
}

// WithFeedback returns the solver for M − B·ktᵀ. kt may have no columns.
func (f *Factor) WithFeedback(b, kt dense.Mat) (*Closed, error) {
	c := &Closed{open: f, b: b}
	if kt.Empty() {
		return c, nil
	}
	var err error
	if c.zRe, c.zIm, err = f.SolveT(kt); err != nil {
		return nil, err
	}
	s := f.op.Ranks.TMul(b, c.zRe)
	if f.Complex() {
		im := f.op.Ranks.TMul(b, c.zIm)
		s = dense.VCat(dense.HCat(s, im.Scaled(-1)), dense.HCat(im, s))
	}
	s.Scale(-1)
	s.AddDiag(1)
	var ok bool
	if c.capacitance, ok = dense.FactorLU(s); !ok {
		return nil, fmt.Errorf("%w: the closed loop has the eigenvalue %.6g", lorica.ErrSingular, -f.shift)
	}
	return c, nil
}

// SolveT returns (M − BK)⁻ᵀw. im has no columns when M is real.
func (c *Closed) SolveT(w dense.Mat) (re, im dense.Mat, err error) {
	if re, im, err = c.open.SolveT(w); err == nil {
		c.correct(re, im)
	}
	return re, im, err
}

// InPlaceT overwrites b = re + i·im with (M − BK)⁻ᵀb. im is not used when M is real.
func (c *Closed) InPlaceT(re, im dense.Mat) error {
	err := c.open.InPlace(re, im, true)
	if err == nil {
		c.correct(re, im)
	}
	return err
}

func (c *Closed) correct(re, im dense.Mat) {
	if c.capacitance == nil {
		return
	}
	h := c.open.op.Ranks.TMul(c.b, re)
	if !c.open.Complex() {
		c.capacitance.Solve(h, false)
		dense.Gemm(false, false, 1, c.zRe, h, 1, re)
		return
	}
	m := h.Rows
	h = dense.VCat(h, c.open.op.Ranks.TMul(c.b, im))
	c.capacitance.Solve(h, false)
	hRe, hIm := h.RowRange(0, m), h.RowRange(m, 2*m)
	dense.Gemm(false, false, 1, c.zRe, hRe, 1, re)
	dense.Gemm(false, false, -1, c.zIm, hIm, 1, re)
	dense.Gemm(false, false, 1, c.zRe, hIm, 1, im)
	dense.Gemm(false, false, 1, c.zIm, hRe, 1, im)
}
