package adi

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Sweep applies the ADI solution of a Lyapunov equation to a few columns, at a
// cost that does not depend on the rank of the constant term W. That solution is
// a sum Σ Zⱼ W Zⱼᵀ of rational functions Zⱼ of Â. A sweep forwards through the
// shifts gives each ZⱼᵀG, and one backwards sums up by Horner's rule.
type Sweep struct {
	// Equation has Â, and no Shift.
	cores.Equation
	Shifts []complex128

	solvers map[orientedShift]*operator.Closed
}

type orientedShift struct {
	p          complex128
	transposed bool
}

// sweepBytes bounds what is stored between the two sweeps.
const sweepBytes = 256 << 20

// Apply returns X·g for the X with ÂᵀXE + EᵀXÂ + w = 0.
func (s *Sweep) Apply(ctx context.Context, w lowrank.Matrix, g dense.Mat) (dense.Mat, error) {
	blocks := 0
	for _, p := range s.Shifts {
		blocks += parts(p)
	}
	width := max(1, sweepBytes/8/max(1, blocks)/s.Op.Total())
	x := dense.New(g.Rows, g.Cols)
	for from := 0; from < g.Cols; from += width {
		to := min(from+width, g.Cols)
		y := dense.New(g.Rows, blocks*(to-from))
		if err := s.forwards(ctx, g.ColRange(from, to).Clone(), y); err != nil {
			return x, err
		}
		dense.Gemm(false, false, 1, w.L, dense.Mul(w.D, s.Op.Ranks.TMul(w.L, y)), 0, y)
		if err := s.backwards(ctx, y, x.ColRange(from, to)); err != nil {
			return x, err
		}
	}
	return x, nil
}

// forwards fills y with the columns that ADI makes of g in the transposed equation.
func (s *Sweep) forwards(ctx context.Context, g, y dense.Mat) error {
	for _, p := range s.Shifts {
		z := y.ColRange(0, parts(p)*g.Cols)
		y = y.ColRange(z.Cols, y.Cols)
		re, im := z.ColRange(0, g.Cols), z.ColRange(g.Cols, z.Cols)
		re.CopyFrom(g)
		if err := s.solve(ctx, orientedShift{p, false}, re, im); err != nil {
			return err
		}
		g.AddScaled(realColumns(p, re, im), s.Op.E(re))
	}
	return nil
}

// backwards adds Σ Zⱼ yⱼ to x, and overwrites y.
func (s *Sweep) backwards(ctx context.Context, y, x dense.Mat) error {
	for _, p := range slices.Backward(s.Shifts) {
		z := y.ColRange(y.Cols-parts(p)*x.Cols, y.Cols)
		y = y.ColRange(0, y.Cols-z.Cols)
		re, im := z.ColRange(0, x.Cols), z.ColRange(x.Cols, z.Cols)
		re.AddScaled(1, s.Op.ET(x))
		if imag(p) != 0 { // the transpose of realColumns
			delta := real(p) / imag(p)
			im.Scale(-math.Hypot(1, delta))
			im.AddScaled(-delta, re)
		}
		if err := s.solve(ctx, orientedShift{p, true}, re, im); err != nil {
			return err
		}
		x.AddScaled(-2*real(p)*float64(parts(p)), re)
	}
	return nil
}

// Response returns the parts of (Â + pE)⁻¹g.
func (s *Sweep) Response(ctx context.Context, p complex128, g dense.Mat) (re, im dense.Mat, err error) {
	re, im = g.Clone(), dense.New(g.Rows, g.Cols)
	return re, im, s.solve(ctx, orientedShift{p, false}, re, im)
}

func (s *Sweep) solve(ctx context.Context, at orientedShift, re, im dense.Mat) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	solver := s.solvers[at]
	if solver == nil {
		factor, err := s.Op.Shifted(ctx, at.p)
		switch {
		case err != nil:
			return err
		case at.transposed:
			solver, err = factor.WithFeedback(s.B, s.Kt)
		case s.Kt.Empty():
			solver, err = factor.Transposed().WithFeedback(s.Kt, s.Kt)
		default:
			solver, err = factor.Transposed().WithFeedback(s.Kt, s.B)
		}
		if err != nil {
			return err
		}
		// Holding more would also hold factorisations that the operator has let go.
		if s.solvers == nil || len(s.solvers) >= 2*min(16, len(s.Op.Kept())) {
			s.solvers = map[orientedShift]*operator.Closed{}
		}
		s.solvers[at] = solver
	}
	return solver.InPlaceT(re, im)
}
