// Package full is the stepping.Space of k×k matrices, for equations that are small
// or have been projected.
package full

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Source returns the equation at a time. While A stays the same, so does the
// array that holds it.
type Source func(ctx context.Context, t float64) (*equation.Small, error)

// Space implements stepping.Space.
type Space struct {
	at Source
	// diagonal, if set, is all of A.
	diagonal []float64
	solver
}

// New returns a space that solves each equation to the given relative accuracy.
// It adds to decompositions the number of Schur forms that it computes.
func New(at Source, accuracy float64, decompositions *int) *Space {
	return &Space{at: at, solver: solver{accuracy: max(accuracy/256, 1e-14), decompositions: decompositions}}
}

// Start implements stepping.Space.
func (s *Space) Start(ctx context.Context) (*stepping.Value, error) {
	eq, err := s.at(ctx, 0)
	if err != nil {
		return nil, err
	}
	return &stepping.Value{Y: eq.Start}, nil
}

// Sum implements stepping.Space.
func (s *Space) Sum(terms ...stepping.Term) *stepping.Value {
	if len(terms) == 1 && terms[0].Weight == 1 {
		return terms[0].X
	}
	y := terms[0].X.Y.Scaled(terms[0].Weight)
	for _, term := range terms[1:] {
		y.AddScaled(term.Weight, term.X.Y)
	}
	return &stepping.Value{Y: y}
}

// Slope implements stepping.Space.
func (s *Space) Slope(ctx context.Context, rates ...stepping.Rate) (*stepping.Value, error) {
	y, err := s.evaluate(ctx, rates[0].X.Y.Rows, 1, stepping.Load{Rates: rates})
	return &stepping.Value{Y: y}, err
}

// evaluate returns factor·load. Rates at one value share a product with A.
func (s *Space) evaluate(ctx context.Context, k int, factor float64, load stepping.Load) (dense.Mat, error) {
	sum := dense.New(k, k)
	for _, term := range load.Terms {
		sum.AddScaled(factor*term.Weight, term.X.Y)
	}
	var (
		a      dense.Mat
		weight float64 // weight·a is the sum of the A that wait for their product
	)
	for i, rate := range load.Rates {
		eq, err := s.at(ctx, rate.T)
		if err != nil {
			return sum, err
		}
		w, kt := factor*rate.Weight, eq.Gain(rate.X.Y)
		sum.AddScaled(w, eq.W)
		dense.Gemm(false, true, -w, dense.Mul(kt, eq.R), kt, 1, sum)
		if a.Empty() || sameArray(a, eq.A) {
			a, weight = eq.A, weight+w
		} else {
			a, weight = a.Scaled(weight), 1
			a.AddScaled(w, eq.A)
		}
		if i+1 == len(load.Rates) || load.Rates[i+1].X != rate.X {
			if s.diagonal == nil {
				dense.Gemm(false, false, 2*weight, rate.X.Y, a, 1, sum)
			} else {
				product := rate.X.Y.Clone()
				product.ScaleCols(s.diagonal)
				sum.AddScaled(2*weight, product)
			}
			a, weight = dense.Mat{}, 0
		}
	}
	sum.Symmetrize()
	return sum, nil
}

func sameArray(a, b dense.Mat) bool { return !a.Empty() && !b.Empty() && &a.Data[0] == &b.Data[0] }

// Linear implements stepping.Space.
func (s *Space) Linear(ctx context.Context, t float64, x *stepping.Value, tau float64, load stepping.Load) (*stepping.Value, error) {
	p, err := s.pose(ctx, t, x, tau, load)
	if err != nil {
		return nil, err
	}
	u, err := s.lyapunov(ctx, p)
	return &stepping.Value{Y: u}, err
}

// Implicit implements stepping.Space. It starts from the prediction, and falls back
// on a solver that takes no guess.
func (s *Space) Implicit(ctx context.Context, t, tau float64, load stepping.Load, guess *stepping.Value, prediction ...stepping.Term) (*stepping.Value, error) {
	if len(prediction) > 0 {
		guess = s.Sum(prediction...)
	}
	p, err := s.pose(ctx, t, guess, tau, load.Defect(t, tau, guess))
	if err != nil {
		return nil, err
	}
	u, err := s.riccati(ctx, p)
	if err != nil {
		return nil, err
	}
	u.AddScaled(1, guess.Y)
	return &stepping.Value{Y: u}, nil
}

func (s *Space) pose(ctx context.Context, t float64, x *stepping.Value, tau float64, load stepping.Load) (increment, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return increment{}, err
	}
	w, err := s.evaluate(ctx, x.Y.Rows, 1/tau, load)
	if err == nil && !w.Finite() {
		err = stepping.ErrOverflow
	}
	return increment{eq: eq, y: x.Y, kt: eq.Gain(x.Y), shift: 1 / (2 * tau), w: w}, err
}

// Settle implements stepping.Space.
func (s *Space) Settle(ctx context.Context, t float64, x *stepping.Value) (stepping.Node, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return stepping.Node{}, err
	}
	point := course.Point{T: t, Y: x.Y, Kt: eq.Gain(x.Y), Iterations: s.sweeps}
	s.sweeps = 0
	return stepping.Node{Point: point, Value: x, Size: size(eq, x.Y, point.Kt)}, nil
}

// Measure implements stepping.Space.
func (s *Space) Measure(ctx context.Context, t float64, terms ...stepping.Term) (stepping.Size, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return stepping.Size{}, err
	}
	y := s.Sum(terms...).Y
	return size(eq, y, dense.Mul(dense.Mul(y, eq.B), eq.Rinv)), nil
}

func size(eq *equation.Small, y, kt dense.Mat) stepping.Size {
	norm := y.Norm()
	return stepping.Size{X: norm, Gain: kt.Norm(), Reach: norm * dense.Mul(eq.B, eq.Rinv).Norm()}
}

// Feedback implements stepping.Space.
func (s *Space) Feedback(ctx context.Context, t float64, x *stepping.Value) (float64, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return 0, err
	}
	return stepping.SpectralRadius(dense.Mul(eq.Rinv, dense.TCongruence(eq.B, x.Y))), nil
}

// Rescale implements stepping.Space. Full matrices are never truncated, so it has
// nothing to do.
func (s *Space) Rescale(stepping.Size) {}
