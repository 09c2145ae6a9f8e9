package descriptor

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// cancelled is the size, relative to its terms, below which a sum is taken for
// rounding error.
const cancelled = 1e-13

// Reduce implements prepare.Reduction.
func (s *System) Reduce(ctx context.Context, form lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	if form == lorica.Filter {
		gw, bw, feed, err = s.Reduce(ctx, lorica.Control, g, b)
		return bw, gw, feed.T(), err
	}
	bw, gw = b.Gather(s.equations.differential), g.Gather(s.variables.differential)
	direct, err := s.eliminate(bw, b.Gather(s.equations.algebraic), false)
	if err != nil {
		return bw, gw, feed, err
	}
	if err = s.checkInputs(b, bw); err != nil {
		return bw, gw, feed, err
	}
	algebraic := g.Gather(s.variables.algebraic)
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
	share, terms := dense.New(s.Positional, bw.Cols), stored.AbsMul(s.hidden, bw)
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
	z, err := s.multiplierWeights(g3)
	if err != nil {
		return err
	}
	implied := dense.New(g3Dropped.Rows, g.Cols)
	dropped.rows.Mul(implied, z)
	sizes := dense.VCat(g3, g3Dropped).ColNorms()
	for c, miss := range dense.Sub(implied, g3Dropped).ColNorms() {
		if miss > dependenceTol*sizes[c] {
			return check.One("C", "observes a multiplier, such as a pressure, that the dependent constraints fix "+
				"only up to a constant; observe differences")
		}
	}
	force := dense.New(z.Rows, z.Cols)
	_, err = s.forceTo(force, z, true)
	gw.AddScaled(-1, force)
	feed.AddScaled(-1, cleanTMul(z, bw))
	return err
}

// multiplierWeights returns that Z.
func (s *System) multiplierWeights(g3 dense.Mat) (dense.Mat, error) {
	z := dense.VCat(dense.New(s.Differential, g3.Cols), g3, dense.New(s.Positional, g3.Cols))
	err := s.mass.Solve(z, dense.Mat{}, true)
	return z.RowRange(0, s.Differential), err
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
