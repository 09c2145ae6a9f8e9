package factored

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// A value is X, or EᵀXE for equation.InnerMass. The equations of a step are
// posed for dual matrices, EᵀXE and F(X), with the E of the step's own time.

// solution returns the X of a value.
func (s *Space) solution(ctx context.Context, eq *equation.Equation, v lowrank.Matrix) (x lowrank.Matrix, err error) {
	if s.mass == equation.InnerMass {
		v.L, err = eq.Op.SolveET(ctx, v.L)
	}
	return v, err
}

// dual returns the EᵀXE of a value.
func (s *Space) dual(eq *equation.Equation, v lowrank.Matrix) lowrank.Matrix {
	if s.mass != equation.InnerMass {
		v.L = eq.Op.ET(v.L)
	}
	return v
}

// fromDual undoes dual, and compresses.
func (s *Space) fromDual(ctx context.Context, eq *equation.Equation, p lowrank.Matrix, tol lowrank.Tolerance) (*stepping.Value, error) {
	if s.mass != equation.InnerMass {
		var err error
		if p.L, err = eq.Op.SolveET(ctx, p.L); err != nil {
			return nil, err
		}
	}
	return &stepping.Value{X: compress(p, tol)}, nil
}

// compress drops the directions that do not matter before it looks at the rest.
func compress(m lowrank.Matrix, tol lowrank.Tolerance) lowrank.Matrix {
	tol.Abs /= 2
	return lowrank.Retruncate(lowrank.Extend(lowrank.Zero(m.Dim()), m, tol.Abs), tol)
}

// Slope implements stepping.Space.
func (s *Space) Slope(ctx context.Context, rates ...stepping.Rate) (*stepping.Value, error) {
	eq, err := s.at(ctx, rates[0].T)
	if err != nil {
		return nil, err
	}
	sum, err := s.evaluate(ctx, eq, stepping.Load{Rates: rates})
	if err != nil {
		return nil, err
	}
	return s.fromDual(ctx, eq, sum, lowrank.Tolerance{Abs: inner * s.relative() * s.scale.X, Rel: 0x1p-50})
}

// evaluate returns a load as a dual matrix for the E of eq, not compressed.
func (s *Space) evaluate(ctx context.Context, eq *equation.Equation, load stepping.Load) (lowrank.Matrix, error) {
	parts := []lowrank.Matrix{lowrank.Zero(eq.Op.Dim())}
	terms := slices.Clone(load.Terms)
	for rates := load.Rates; len(rates) > 0; {
		// All that multiplies one value shares its two blocks of columns.
		v, count, weight := rates[0].X, 1, 0.0
		for count < len(rates) && rates[count].X == v {
			count++
		}
		terms = slices.DeleteFunc(terms, func(term stepping.Term) bool {
			if term.X == v {
				weight += term.Weight
			}
			return term.X == v
		})
		product := dense.New(v.X.Dim(), v.X.Rank())
		for _, rate := range rates[:count] {
			al, rest, err := s.rate(ctx, eq, rate)
			if err != nil {
				return rest, err
			}
			product.AddScaled(rate.Weight, al)
			parts = append(parts, rest.Scaled(rate.Weight))
		}
		parts = append(parts, lowrank.Cross(product, s.dual(eq, v.X).L, v.X.D, v.X.D.Scaled(weight)))
		rates = rates[count:]
	}
	for _, term := range terms {
		parts = append(parts, s.dual(eq, term.X.X).Scaled(term.Weight))
	}
	sum := lowrank.Sum(parts...)
	var err error
	if s.mass == equation.InnerMass { // under constraints the dual subspace moves with E
		sum.L, err = eq.Op.ConfineDual(ctx, sum.L)
	}
	return sum, err
}

// rate returns AᵀL and W − KᵀRK at the rate's time, for the E of frame.
func (s *Space) rate(ctx context.Context, frame *equation.Equation, rate stepping.Rate) (al dense.Mat, rest lowrank.Matrix, err error) {
	eq, err := s.at(ctx, rate.T)
	if err != nil {
		return al, rest, err
	}
	x, err := s.solution(ctx, eq, rate.X.X)
	if err != nil {
		return al, rest, err
	}
	al, rest = eq.Op.AT(x.L), lowrank.Sum(eq.W, lowrank.Matrix{L: eq.Gain(x), D: eq.R.Scaled(-1)})
	if s.mass != equation.OuterMass || eq.Op == frame.Op {
		return al, rest, nil
	}
	both, err := eq.Op.SolveET(ctx, dense.HCat(al, rest.L))
	if err != nil {
		return al, rest, err
	}
	both = frame.Op.ET(both)
	rest.L = both.ColRange(al.Cols, both.Cols)
	return both.ColRange(0, al.Cols), rest, nil
}
