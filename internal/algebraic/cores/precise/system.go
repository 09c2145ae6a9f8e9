package precise

import (
	"context"
	"sync"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// System is an equation whose residual can be had in doubled precision from the
// data as they were given, and the standard form in which corrections are found.
type System struct {
	// et is Eᵀ, and empty for the identity. s is empty if it is zero.
	a, et, b, s, w, rinv doubled.Mat
	// small is the standard form, and v and t are V and T of its frame, in the units
	// of the data. shapes is T in working units. They are empty for the identity.
	small        *equation.Small
	v, t, shapes dense.Mat
	// given, unless it is nil, returns the standard form in the user's units.
	given func() *equation.Small
	// Gauge measures iterates.
	Gauge cores.Gauge
}

// Whole returns the equation in all its states. Its iterates belong to eq.Given:
// scaling rounds the data, which an ill-conditioned equation would not forgive.
func Whole(ctx context.Context, eq *equation.Equation) (*System, error) {
	small, frame, err := eq.Dense(ctx)
	if err != nil {
		return nil, err
	}
	s, given, op := Standard(small), eq.Given(), eq.Op
	eye := dense.Eye(op.Dim())
	s.a, s.b, s.s = doubled.Of(given.Op.AT(eye).T()), doubled.Of(given.B), doubled.Of(given.S)
	s.w = doubled.Congruence(doubled.Of(given.W.L), doubled.Of(given.W.D))
	if et := given.Op.ET(eye); dense.Sub(et, eye).MaxAbs() != 0 {
		s.et = doubled.Of(et)
	}
	if !s.et.Hi.Empty() || op.Scaled() {
		s.v, s.t, s.shapes = op.UserPrimal(frame.V), op.ScaleDual(frame.T), frame.T
	}
	if op.Scaled() {
		s.given = sync.OnceValue(func() *equation.Small {
			apart, counted := *given, *given.Op // a solve that was abandoned may share nothing
			apart.Op, counted.Counts = &counted, new(operator.Counts)
			if other, _, err := apart.Dense(ctx); err == nil {
				return other
			}
			return small
		})
	}
	s.Gauge = cores.NewGauge(op, eq.R).ForUsersUnits()
	return s, nil
}

// Standard returns an equation with E = I.
func Standard(small *equation.Small) *System {
	s := &System{
		a: doubled.Of(small.A), b: doubled.Of(small.B), s: doubled.Of(small.S), w: doubled.Of(small.W),
		small: small,
	}
	var ok bool
	if s.rinv, ok = doubled.Solve(doubled.Of(small.R), doubled.Of(dense.Eye(small.R.Rows))); !ok {
		s.rinv = doubled.Of(small.Rinv)
	}
	return s
}

// Iterate is X with its gain Kᵀ and the left-hand side there.
type Iterate struct {
	X, Kt, Residual doubled.Mat
}

// At evaluates the equation.
func (s *System) At(x doubled.Mat) Iterate {
	ex := s.mass(x)
	half := doubled.Mul(ex, s.a)
	it := Iterate{X: x, Kt: s.b, Residual: half.Plus(half.T()).Plus(s.w)}
	if s.quadratic() {
		g := doubled.Mul(ex, s.b)
		if !s.s.Hi.Empty() {
			g = g.Plus(s.s)
		}
		it.Kt = doubled.Mul(g, s.rinv)
		it.Residual = it.Residual.Minus(doubled.Mul(it.Kt, g.T()).Symmetrized())
	}
	return it
}

// mass returns Eᵀx.
func (s *System) mass(x doubled.Mat) doubled.Mat {
	if s.et.Hi.Empty() {
		return x
	}
	return doubled.Mul(s.et, x)
}

func (s *System) quadratic() bool { return !s.b.Hi.Empty() }

// withoutCross returns the equation with its cross term taken into A and W.
func withoutCross(small *equation.Small) direct.Small {
	a, w := small.WithoutCross()
	return direct.Small{A: a, B: small.B, Rinv: small.Rinv, W: w}
}

// feedback returns B·K in standard form.
func (s *System) feedback(kt dense.Mat) dense.Mat {
	if !s.v.Empty() {
		kt = dense.TMul(s.t, kt)
	}
	return dense.MulT(s.small.B, kt)
}

// enter takes a residual to standard form, and leave takes a solution back.
func (s *System) enter(residual dense.Mat) dense.Mat {
	if s.v.Empty() {
		return residual
	}
	return dense.TCongruence(s.t, residual)
}

func (s *System) leave(y dense.Mat) dense.Mat {
	if s.v.Empty() {
		return y
	}
	return dense.Congruence(s.v, y)
}
