// Package cascade joins a large system and a small one that its outputs drive,
//
//	E ẋ = A x,  ż = F z + H gᵀx,
//
// into one operator with the state (x, z). A controller's output closes the loop as a
// feedback of low rank, which the solvers take apart.
package cascade

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
)

// New returns the joint operator. It solves with op's factorisations, which count there.
func New(op *operator.Op, g, f, h dense.Mat) *operator.Op {
	return op.Extended(&joint{op, g, f, h})
}

// joint is the pencil ([A 0; H gᵀ F], [E 0; 0 I]).
type joint struct {
	op      *operator.Op
	g, f, h dense.Mat
}

func (j *joint) Dim() int { return j.op.Dim() + j.f.Rows }

func (j *joint) Traits() pencil.Traits { return pencil.Traits{RealOnly: j.op.Traits().RealOnly} }

// parts returns the rows of x and those of z. Both are empty for a nil m.
func (j *joint) parts(m *mat.Dense) (x, z dense.Mat) {
	if m == nil {
		return x, z
	}
	whole := dense.View(m)
	return whole.RowRange(0, j.op.Dim()), whole.RowRange(j.op.Dim(), whole.Rows)
}

// couple adds alpha·H gᵀx to z, or if trans alpha·g Hᵀz to x.
func (j *joint) couple(alpha float64, x, z dense.Mat, trans bool) {
	switch {
	case x.Empty():
	case trans:
		dense.Gemm(false, false, alpha, j.g, dense.TMul(j.h, z), 1, x)
	default:
		dense.Gemm(false, false, alpha, j.h, dense.TMul(j.g, x), 1, z)
	}
}

func (j *joint) MulA(dst, src *mat.Dense, trans bool) {
	x, z := j.parts(src)
	ax, az := j.parts(dst)
	if dense.Gemm(trans, false, 1, j.f, z, 0, az); trans {
		j.op.ATTo(ax, x)
		j.couple(1, ax, z, true)
	} else {
		ax.CopyFrom(j.op.A(x))
		j.couple(1, x, az, false)
	}
}

func (j *joint) MulE(dst, src *mat.Dense, trans bool) {
	x, z := j.parts(src)
	ex, ez := j.parts(dst)
	if ez.CopyFrom(z); trans {
		j.op.ETTo(ex, x)
	} else {
		ex.CopyFrom(j.op.E(x))
	}
}

func (j *joint) Factor(ctx context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	s := &solver{joint: j, alpha: alpha}
	var err error
	if alpha == 0 {
		s.large, err = j.op.Mass(ctx)
	} else {
		s.large, err = j.op.Shifted(ctx, beta)
	}
	if err != nil {
		return nil, err
	}
	small := j.f.Scaled(alpha)
	if small.AddDiag(real(beta)); imag(beta) != 0 {
		im := dense.Eye(small.Rows).Scaled(imag(beta))
		small = dense.VCat(dense.HCat(small, im.Scaled(-1)), dense.HCat(im, small))
	}
	var ok bool
	if s.small, ok = dense.FactorLU(small); !ok {
		return nil, fmt.Errorf("%w: the controller has the eigenvalue %.6g", lorica.ErrSingular, -beta)
	}
	return s, nil
}

// solver substitutes through the two blocks. A complex small one is held in real form.
type solver struct {
	*joint
	alpha float64
	large *operator.Factor
	small *dense.LU
}

func (s *solver) Bytes() int64 { return s.large.Bytes() }

func (s *solver) Solve(re, im *mat.Dense, trans bool) error {
	xRe, zRe := s.parts(re)
	xIm, zIm := s.parts(im)
	if trans {
		s.solveSmall(zRe, zIm, true)
	} else if err := s.large.InPlace(xRe, xIm, false); err != nil {
		return err
	}
	s.couple(-s.alpha, xRe, zRe, trans)
	if s.couple(-s.alpha, xIm, zIm, trans); trans {
		return s.large.InPlace(xRe, xIm, true)
	}
	s.solveSmall(zRe, zIm, false)
	return nil
}

func (s *solver) solveSmall(re, im dense.Mat, trans bool) {
	if im.Empty() {
		s.small.Solve(re, trans)
		return
	}
	if trans { // transposing the real form conjugates it, and so does exchanging the parts
		re, im = im, re
	}
	both := dense.VCat(re, im)
	s.small.Solve(both, trans)
	re.CopyFrom(both.RowRange(0, re.Rows))
	im.CopyFrom(both.RowRange(re.Rows, both.Rows))
}
