package descriptor

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// sides returns what indexes the rows of L and of EᵀL in the given form, and
// whether L's columns are states of the transposed system.
func (s *System) sides(form lorica.Form) (primal, dual side, trans bool) {
	if form == lorica.Filter {
		return s.variables, s.equations, false
	}
	return s.equations, s.variables, true
}

// Restrict implements prepare.Reduction.
func (s *System) Restrict(ctx context.Context, form lorica.Form, l dense.Mat) (dense.Mat, error) {
	primal, _, trans := s.sides(form)
	l, err := s.confine(l.Gather(primal.differential), trans)
	return l, cmp.Or(err, ctx.Err())
}

// confine returns P E x, or PᵀEᵀx: x projected on the constraints. It may return
// x itself.
func (s *System) confine(x dense.Mat, trans bool) (dense.Mat, error) {
	if s.Constraints == 0 || x.Empty() {
		return x, nil
	}
	whole := dense.New(s.mass.Order, x.Cols)
	confined := whole.RowRange(0, x.Rows)
	s.e.MulTo(confined, x, trans)
	return confined, s.mass.Solve(whole, dense.Mat{}, trans)
}

// LiftPrimal implements prepare.Reduction. It completes each column with the
// algebraic variables and multipliers that belong to it; those of dependent
// constraints are zero. If a solve fails, the result is NaN.
func (s *System) LiftPrimal(form lorica.Form, l dense.Mat) dense.Mat {
	primal, _, trans := s.sides(form)
	// Compression magnifies the rounding errors in the least columns of a factor.
	l, err := s.confine(l, trans)
	lifted := scatter(l, primal.differential, s.states)
	if err == nil && (s.states == s.Differential || l.Empty()) {
		return lifted
	}
	force := dense.New(l.Rows, l.Cols)
	z, forceErr := s.forceTo(force, l, trans)
	return s.complete(lifted, force, z, cmp.Or(err, forceErr), form)
}

// Direct implements prepare.Reduction. If a solve fails, the result is NaN.
func (s *System) Direct(form lorica.Form, b dense.Mat) dense.Mat {
	if s.states == s.Differential || b.Empty() {
		return dense.New(s.states, 0)
	}
	driven, _, _ := s.sides(form)
	states := lorica.Filter
	if form == lorica.Filter {
		states = lorica.Control
	}
	force := b.Gather(driven.differential)
	z, err := s.eliminate(force, b.Gather(driven.algebraic), form == lorica.Filter)
	x := dense.New(s.states, b.Cols)
	// A measured multiplier is an input in a constraint of the transposed system.
	if g3 := s.variables.border.kept.gather(b); form == lorica.Filter && g3.MaxAbs() > 0 {
		weights, solveErr := s.multiplierWeights(g3)
		weights.Scale(-1)
		pull := dense.New(force.Rows, force.Cols)
		more, forceErr := s.forceTo(pull, weights, true)
		force.AddScaled(1, pull)
		z.AddScaled(1, more)
		x, err = scatter(weights, s.equations.differential, s.states), cmp.Or(err, solveErr, forceErr)
	}
	return s.complete(x, force, z, err, states)
}

// complete writes into x the algebraic variables z and the multipliers that
// balance the force, or NaN if err says that those could not be computed.
func (s *System) complete(x, force, z dense.Mat, err error, form lorica.Form) dense.Mat {
	primal, _, trans := s.sides(form)
	for r, i := range primal.algebraic {
		copy(x.Row(i), z.Row(r))
	}
	if err == nil && s.states > s.Differential+s.Algebraic {
		force = stored.Pad(force, s.mass.Order)
		err = s.mass.Solve(force, dense.Mat{}, trans)
		for r, i := range primal.border.kept.place {
			if i < s.states {
				floats.ScaleTo(x.Row(i), -primal.border.kept.scale[r], force.Row(s.Differential+r))
			}
		}
	}
	if err != nil {
		x.Scale(math.NaN())
	}
	return x
}

// LiftDual implements prepare.Reduction.
func (s *System) LiftDual(form lorica.Form, g dense.Mat) dense.Mat {
	_, dual, _ := s.sides(form)
	return scatter(g, dual.differential, s.states)
}

// Places implements prepare.Reduction.
func (s *System) Places() []int { return s.variables.differential }

// scatter returns n rows, of which the listed ones are those of part.
func scatter(part dense.Mat, rows []int, n int) dense.Mat {
	m := dense.New(n, part.Cols)
	m.Scatter(rows, part)
	return m
}
