// Package factored is the stepping.Space of matrices L D Lᵀ at full size, whose
// equations go to a core.
package factored

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Source returns the equation at a time. While the pencil stays the same, so
// does its Op.
type Source func(ctx context.Context, t float64) (*equation.Equation, error)

// Constant returns the Source of an equation that does not vary.
func Constant(e *equation.Equation) Source {
	return func(context.Context, float64) (*equation.Equation, error) { return e, nil }
}

// Space implements stepping.Space. Each of its values has an orthonormal L.
type Space struct {
	at       Source
	mass     equation.Mass
	core     cores.Core
	accuracy float64

	scale stepping.Size
	// toSolution is ‖X‖ and toDual ‖EᵀXE‖, over the norm of the latest node's value.
	toSolution, toDual float64
	// tailRate is ‖Aᵀl‖/‖Eᵀl‖ for the last columns l of that node: how fast the
	// parts that truncation drops would change.
	tailRate   float64
	iterations int
}

// New returns a space whose every operation has the given relative accuracy.
func New(at Source, mass equation.Mass, core cores.Core, accuracy float64) *Space {
	return &Space{at: at, mass: mass, core: core, accuracy: accuracy}
}

// Rescale implements stepping.Space.
func (s *Space) Rescale(scale stepping.Size) { s.scale = scale }

func (s *Space) relative() float64 { return s.scale.Relative(s.accuracy) }

// inner is the accuracy of what happens within a step, relative to that of the
// truncation at its end. It is finer, so that the truncation removes its traces.
const inner = 0.25

// Start implements stepping.Space.
func (s *Space) Start(ctx context.Context) (*stepping.Value, error) {
	eq, err := s.at(ctx, 0)
	if err != nil {
		return nil, err
	}
	return s.fromDual(ctx, eq, eq.Start, lowrank.Tolerance{Rel: s.relative()})
}

// Sum implements stepping.Space.
func (s *Space) Sum(terms ...stepping.Term) *stepping.Value {
	if len(terms) == 1 && terms[0].Weight == 1 {
		return terms[0].X
	}
	return s.rounded(combine(terms, s.finest()))
}

// finest is the error that each of the parts of an operation may make.
func (s *Space) finest() float64 { return inner / 2 * s.relative() * s.scale.X }

// rounded compresses a matrix whose L is orthonormal.
func (s *Space) rounded(m lowrank.Matrix) *stepping.Value {
	return &stepping.Value{X: lowrank.Retruncate(m, lowrank.Tolerance{Abs: s.finest(), Rel: inner / 2 * s.relative()})}
}

// combine returns the sum on an orthonormal factor that extends the widest of
// the terms' own.
func combine(terms []stepping.Term, tol float64) lowrank.Matrix {
	widest := 0
	for i, term := range terms {
		if term.X.X.Rank() > terms[widest].X.X.Rank() {
			widest = i
		}
	}
	base := terms[widest].X.X.Scaled(terms[widest].Weight)
	rest := []lowrank.Matrix{lowrank.Zero(base.Dim())}
	for i, term := range terms {
		if i != widest {
			rest = append(rest, term.X.X.Scaled(term.Weight))
		}
	}
	return lowrank.Extend(base, lowrank.Sum(rest...), tol)
}

// Settle implements stepping.Space.
func (s *Space) Settle(ctx context.Context, t float64, x *stepping.Value) (stepping.Node, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return stepping.Node{}, err
	}
	x = &stepping.Value{X: trim(x.X, s.relative()*max(s.scale.X, x.X.D.Norm()))}
	solution, err := s.solution(ctx, eq, x.X)
	if err != nil {
		return stepping.Node{}, err
	}
	point := course.Point{T: t, X: solution, Kt: eq.Gain(solution), Iterations: s.iterations}
	s.iterations = 0
	size := stepping.Size{X: x.X.D.Norm(), Gain: point.Kt.Norm()}
	if size.X > 0 {
		// A few leading columns give the order of magnitude of the other norms.
		leading := min(solution.Rank(), 16)
		head := lowrank.Matrix{L: solution.L.ColRange(0, leading), D: solution.D.Slice(0, leading, 0, leading)}
		el := eq.Op.ET(head.L)
		s.toDual = lowrank.Matrix{L: el, D: head.D}.Norm() / head.D.Norm()
		s.toSolution = head.Norm() / head.D.Norm()
		size.Reach = dense.Mul(eq.B, eq.Rinv).Norm() * math.Sqrt(s.toSolution*s.toDual) * size.X
		tail := solution.L.ColRange(max(solution.Rank()-4, 0), solution.Rank())
		s.tailRate = eq.Op.AT(tail).Norm() / eq.Op.ET(tail).Norm()
	}
	return stepping.Node{Point: point, Value: x, Size: size}, nil
}

// trim drops the last columns of a compressed m, up to a norm of tol.
func trim(m lowrank.Matrix, tol float64) lowrank.Matrix {
	rank := m.Rank()
	for dropped := 0.0; rank > 0; rank-- {
		if dropped = math.Hypot(dropped, m.D.At(rank-1, rank-1)); !(dropped <= tol) {
			break
		}
	}
	return lowrank.Matrix{L: m.L.ColRange(0, rank), D: m.D.Slice(0, rank, 0, rank)}
}

// Measure implements stepping.Space.
func (s *Space) Measure(ctx context.Context, t float64, terms ...stepping.Term) (stepping.Size, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return stepping.Size{}, err
	}
	sum := combine(terms, s.finest())
	x, err := s.solution(ctx, eq, sum)
	if err != nil {
		return stepping.Size{}, err
	}
	return stepping.Size{X: sum.D.Norm(), Gain: dense.Mul(eq.Op.ET(x.Mul(eq.B)), eq.Rinv).Norm()}, nil
}

// Feedback implements stepping.Space.
func (s *Space) Feedback(ctx context.Context, t float64, v *stepping.Value) (float64, error) {
	eq, err := s.at(ctx, t)
	if err != nil {
		return 0, err
	}
	x, err := s.solution(ctx, eq, v.X)
	if err != nil {
		return 0, err
	}
	return stepping.SpectralRadius(dense.Mul(eq.Rinv, dense.TMul(eq.B, x.Mul(eq.B)))), nil
}
