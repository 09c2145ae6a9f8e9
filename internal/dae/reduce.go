package dae

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/check"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/pair"
)

// cancelled is the size, relative to its terms, below which a sum is taken for
// rounding error.
const cancelled = 1e-13

// Reduce implements operator.Descriptor.
func (s *System) Reduce(ctx context.Context, form lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	if form == lorica.Filter {
		gw, bw, feed, err = s.Reduce(ctx, lorica.Control, g, b)
		return bw, gw, feed.T(), err
	}
	bw, gw = gather(b, s.equations.differential), gather(g, s.variables.differential)
	direct, err := s.eliminate(bw, gather(b, s.equations.algebraic), false)
	if err != nil {
		return bw, gw, feed, err
	}
	if err = s.checkInputs(b, bw); err != nil {
		return bw, gw, feed, err
	}
	algebraic := gather(g, s.variables.algebraic)
	if _, err = s.eliminate(gw, algebraic, true); err != nil {
		return bw, gw, feed, err
	}
	feed = cleanTMul(algebraic, direct)
	if err = s.addMultiplierOutputs(gw, feed, g, bw); err != nil {
		return bw, gw, feed, err
	}
	if bw, err = s.project(bw, false); err != nil {
		return bw, gw, feed, err
	}
	if gw, err = s.project(gw, true); err != nil {
		return bw, gw, feed, err
	}
	return bw, gw, feed, ctx.Err()
}

// checkInputs refuses inputs on whose derivatives the solution would depend.
func (s *System) checkInputs(b, bw dense.Mat) error {
	const remedy = ", so the solution depends on the input's derivative; " +
		"make that input a state, with its rate as the new input"
	for _, i := range s.equations.border.places() {
		if i < s.states && b.RowRange(i, i+1).MaxAbs() > 0 {
			return check.One("B", fmt.Sprintf("has an input in row %d (counting from 1), which is a constraint", i+1)+remedy)
		}
	}
	if s.Positional == 0 || bw.Empty() {
		return nil
	}
	share, terms := dense.New(s.Positional, bw.Cols), pair.AbsMul(s.hidden, bw)
	s.hidden.Mul(share, bw)
	for k, v := range share.Data {
		if math.Abs(v) > 100*cancelled*terms.Data[k] {
			return check.One("B", "has an input that moves the positions across their constraint"+remedy)
		}
	}
	return nil
}

// addMultiplierOutputs accounts for the outputs g₃ᵀp = −Zᵀ(Â x + B̂ u), where Z
// leads the solution of [E Gᵀ; J 0]ᵀ [Z; ·] = [0; g₃].
func (s *System) addMultiplierOutputs(gw, feed, g, bw dense.Mat) error {
	kept, dropped := s.variables.border.kept, s.variables.border.dropped
	g3, g3Dropped := kept.gather(g), dropped.gather(g)
	if g3.MaxAbs() == 0 && g3Dropped.MaxAbs() == 0 {
		return nil
	}
	z := dense.VCat(dense.New(s.Differential, g.Cols), g3, dense.New(s.Positional, g.Cols))
	if err := s.mass.Solve(z, dense.Mat{}, true); err != nil {
		return err
	}
	z = z.RowRange(0, s.Differential)
	implied := dense.New(g3Dropped.Rows, g.Cols)
	dropped.rows.Mul(implied, z)
	sizes := dense.VCat(g3, g3Dropped).ColNorms()
	for c, miss := range dense.Sub(implied, g3Dropped).ColNorms() {
		if miss > dependenceTol*sizes[c] {
			return check.One("C", "observes a multiplier, such as a pressure, that the dependent constraints fix "+
				"only up to a constant; observe differences")
		}
	}
	force, _, err := s.force(z, true)
	gw.AddScaled(-1, force)
	feed.AddScaled(-1, cleanTMul(z, bw))
	return err
}

// cleanTMul returns aᵀb, with zeros where the terms cancel.
func cleanTMul(a, b dense.Mat) dense.Mat {
	abs := func(m dense.Mat) dense.Mat {
		m = m.Clone()
		for k, v := range m.Data {
			m.Data[k] = math.Abs(v)
		}
		return m
	}
	product, terms := dense.TMul(a, b), dense.TMul(abs(a), abs(b))
	for k, v := range product.Data {
		if math.Abs(v) <= cancelled*terms.Data[k] {
			product.Data[k] = 0
		}
	}
	return product
}

// sides returns what indexes the rows of L and of EᵀL in the given form, and
// whether L's columns are states of the transposed system.
func (s *System) sides(form lorica.Form) (primal, dual side, trans bool) {
	if form == lorica.Filter {
		return s.variables, s.equations, false
	}
	return s.equations, s.variables, true
}

// Restrict implements operator.Descriptor.
func (s *System) Restrict(ctx context.Context, form lorica.Form, l dense.Mat) (dense.Mat, error) {
	primal, _, trans := s.sides(form)
	l = gather(l, primal.differential)
	if s.Constraints == 0 || l.Empty() {
		return l, nil
	}
	l = s.e.Mul(l, trans)
	if err := s.mass.Solve(l, dense.Mat{}, trans); err != nil {
		return l, err
	}
	return l, ctx.Err()
}

// LiftPrimal implements operator.Descriptor. It completes each column with the
// algebraic variables and multipliers that belong to it; those of dependent
// constraints are zero. If a solve fails, the result is NaN.
func (s *System) LiftPrimal(form lorica.Form, l dense.Mat) dense.Mat {
	primal, _, trans := s.sides(form)
	lifted := scatter(l, primal.differential, s.states)
	if s.states == s.Differential || l.Empty() {
		return lifted
	}
	force, z, err := s.force(l, trans)
	for r, i := range primal.algebraic {
		copy(lifted.Row(i), z.Row(r))
	}
	if err == nil && s.states > s.Differential+s.Algebraic {
		force = pair.Pad(force, s.mass.Order)
		err = s.mass.Solve(force, dense.Mat{}, trans)
		for r, i := range primal.border.kept.place {
			if i < s.states {
				lifted.RowRange(i, i+1).AddScaled(-primal.border.kept.scale[r], force.RowRange(s.Differential+r, s.Differential+r+1))
			}
		}
	}
	if err != nil {
		lifted.Scale(math.NaN())
	}
	return lifted
}

// LiftDual implements operator.Descriptor.
func (s *System) LiftDual(form lorica.Form, g dense.Mat) dense.Mat {
	_, dual, _ := s.sides(form)
	return scatter(g, dual.differential, s.states)
}

// gather returns the listed rows of m, with zeros for those beyond its end.
func gather(m dense.Mat, rows []int) dense.Mat {
	part := dense.New(len(rows), m.Cols)
	for r, i := range rows {
		if i < m.Rows && m.Cols > 0 {
			copy(part.Row(r), m.Row(i))
		}
	}
	return part
}

// scatter undoes gather.
func scatter(part dense.Mat, rows []int, n int) dense.Mat {
	m := dense.New(n, part.Cols)
	if !m.Empty() {
		for r, i := range rows {
			copy(m.Row(i), part.Row(r))
		}
	}
	return m
}
