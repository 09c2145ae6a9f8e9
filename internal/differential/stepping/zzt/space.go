// Package zzt is the stepping.Space of the classical factors X = Z Zᵀ, real or
// complex, for constant coefficients.
package zzt

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Space implements stepping.Space.
type Space struct {
	eq         *equation.Equation
	core       adi.Core
	accuracy   float64
	scale      stepping.Size
	iterations int
}

// New returns a space whose every operation has the given relative accuracy.
func New(eq *equation.Equation, accuracy float64) *Space { return &Space{eq: eq, accuracy: accuracy} }

// Rescale implements stepping.Space.
func (s *Space) Rescale(scale stepping.Size) { s.scale = scale }

func (s *Space) relative() float64 { return s.scale.Relative(s.accuracy) }

func (s *Space) compress(z factor) *stepping.Value {
	return &stepping.Value{Z: lowrank.CompressComplex(z, lowrank.Tolerance{Abs: s.relative() * s.scale.X / 4, Rel: s.relative() / 4})}
}

// Start implements stepping.Space.
func (s *Space) Start(ctx context.Context) (*stepping.Value, error) {
	l, err := s.eq.Op.SolveET(ctx, s.eq.Start.L)
	if err != nil {
		return nil, err
	}
	return &stepping.Value{Z: root(lowrank.Matrix{L: l, D: s.eq.Start.D})}, nil
}

func sum(terms []stepping.Term) factor {
	parts := make([]factor, len(terms))
	for i, term := range terms {
		parts[i] = times(term.Weight, term.X.Z)
	}
	return join(parts...)
}

// Sum implements stepping.Space.
func (s *Space) Sum(terms ...stepping.Term) *stepping.Value {
	if len(terms) == 1 && terms[0].Weight == 1 {
		return terms[0].X
	}
	return s.compress(sum(terms))
}

// Slope implements stepping.Space, though only time-varying data call for it.
func (s *Space) Slope(context.Context, ...stepping.Rate) (*stepping.Value, error) {
	return nil, fmt.Errorf("%w: the classical variants need constant coefficients", lorica.ErrInput)
}

// evaluate returns the factor of a load as a dual matrix.
func (s *Space) evaluate(load stepping.Load) factor {
	op := s.eq.Op
	var parts []factor
	if len(load.Terms) > 0 {
		parts = append(parts, apply(op.ET, sum(load.Terms)))
	}
	for _, rate := range load.Rates {
		z := rate.X.Z
		feedback := lowrank.Matrix{L: s.eq.Gain(z.Real()), D: s.eq.R.Scaled(-1)}
		parts = append(parts, times(rate.Weight, join(root(s.eq.W), cross(apply(op.AT, z), apply(op.ET, z)), root(feedback))))
	}
	return join(parts...)
}

// lyapunov solves the equation of A − B·ktᵀ − E/(2τ) with the constant term G Gᵀ/τ.
// It also returns the tolerance that it took for τ times the residual.
func (s *Space) lyapunov(ctx context.Context, kt dense.Mat, tau float64, g factor) (*stepping.Value, float64, error) {
	if !g.Re.Finite() || !g.Im.Finite() {
		return nil, 0, stepping.ErrOverflow
	}
	size := g.Real().Norm()
	g = lowrank.CompressComplex(g, lowrank.Tolerance{Rel: s.relative() / 16})
	if g.Re.Cols == 0 {
		return &stepping.Value{Z: g}, 0, nil
	}
	tol := max(s.relative()/4, 1e-13) * size
	z, result, err := s.core.Classical(ctx, cores.Equation{Op: s.eq.Op, Shift: 1 / (2 * tau), B: s.eq.B, Kt: kt}, times(1/tau, g), tol/tau)
	if s.iterations += result.Iterations; err != nil {
		return nil, 0, err
	}
	return s.compress(z), tol, nil
}

// Linear implements stepping.Space.
func (s *Space) Linear(ctx context.Context, _ float64, x *stepping.Value, tau float64, load stepping.Load) (*stepping.Value, error) {
	u, _, err := s.lyapunov(ctx, s.eq.Gain(x.Z.Real()), tau, s.evaluate(load))
	return u, err
}

// Implicit implements stepping.Space by the Newton–Kleinman iteration, from last.
func (s *Space) Implicit(ctx context.Context, _, tau float64, load stepping.Load, last *stepping.Value, _ ...stepping.Term) (*stepping.Value, error) {
	const newtonSteps = 60
	known := join(s.evaluate(load), times(tau, root(s.eq.Constant())))
	x := last.Z.Real()
	for range newtonSteps {
		kt := s.eq.Gain(x)
		quadratic := lowrank.Matrix{L: s.eq.Op.ET(x.Mul(s.eq.B)), D: s.eq.Rinv}
		next, tol, err := s.lyapunov(ctx, kt, tau, join(known, times(tau, root(quadratic))))
		if err != nil {
			return nil, err
		}
		x = next.Z.Real()
		if residual := (lowrank.Matrix{L: dense.Sub(s.eq.Gain(x), kt), D: s.eq.R}); tau*residual.Norm() <= tol {
			return next, nil
		}
	}
	return nil, fmt.Errorf("%w: Newton's method took over %d steps", lorica.ErrNoConvergence, newtonSteps)
}

// Settle implements stepping.Space.
func (s *Space) Settle(_ context.Context, t float64, v *stepping.Value) (stepping.Node, error) {
	x := lowrank.Compress(v.Z.Real(), lowrank.Tolerance{Rel: s.relative() / 4})
	point := course.Point{T: t, X: x, Kt: s.eq.Gain(x), Iterations: s.iterations}
	s.iterations = 0
	size := stepping.Size{X: x.D.Norm(), Gain: point.Kt.Norm()}
	size.Reach = dense.Mul(s.eq.B, s.eq.Rinv).Norm() * math.Sqrt(size.X*lowrank.Matrix{L: s.eq.Op.ET(x.L), D: x.D}.Norm())
	return stepping.Node{Point: point, Value: v, Size: size}, nil
}

// Measure implements stepping.Space.
func (s *Space) Measure(_ context.Context, _ float64, terms ...stepping.Term) (stepping.Size, error) {
	x := sum(terms).Real()
	return stepping.Size{X: x.Norm(), Gain: dense.Mul(s.eq.Op.ET(x.Mul(s.eq.B)), s.eq.Rinv).Norm()}, nil
}

// Feedback implements stepping.Space.
func (s *Space) Feedback(_ context.Context, _ float64, v *stepping.Value) (float64, error) {
	return stepping.SpectralRadius(dense.Mul(s.eq.Rinv, dense.TMul(s.eq.B, v.Z.Real().Mul(s.eq.B)))), nil
}
