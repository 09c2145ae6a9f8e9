package verdict

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Suspect is where the iteration on a large Riccati equation stopped.
type Suspect struct {
	// Loop has the closed loop of the last iterate.
	Loop cores.Equation
	// Value, if not nil, is near an eigenvalue of it that is on the axis or close to it.
	Value *complex128
	// Solved says that the iteration converged, so that only that eigenvalue is in doubt.
	Solved bool
}

// Verdict returns the mode that rules out a stabilising solution of eq, or nil.
// It needs only solves with the pencil.
func (s Suspect) Verdict(ctx context.Context, eq cores.Equation) *cores.Obstacle {
	if eq.Op.Traits().RealOnly && s.Value != nil && imag(*s.Value) != 0 {
		return nil
	}
	definite := direct.Small{Rinv: eq.Rinv, W: eq.Compressed(0).W.D}.Definite()
	frequencies := []float64{0}
	if s.Value != nil {
		// Rounding moves a multiple eigenvalue at zero along the axis too.
		frequencies = slices.Compact([]float64{math.Abs(imag(*s.Value)), 0})
		for _, omega := range frequencies {
			if o := s.at(ctx, eq, complex(0, omega), definite); o != nil {
				return o
			}
		}
	}
	if definite || s.Solved {
		return nil
	}
	if !eq.Op.Traits().RealOnly {
		for _, p := range eq.Op.Kept() {
			frequencies = append(frequencies, math.Abs(imag(p)), cmplx.Abs(p))
		}
	}
	slices.Sort(frequencies)
	return crossing(ctx, eq, slices.Compact(frequencies))
}

// at finds the closed loop's mode near the imaginary z, and from it the
// open loop's. A mode that the cost does not see, or no input moves, is one of both.
func (s Suspect) at(ctx context.Context, eq cores.Equation, z complex128, definite bool) *cores.Obstacle {
	var closed mode
	for _, left := range []bool{true, false} {
		var ok bool
		if closed, ok = (side{s.Loop, left}).refine(ctx, mode{z: z, v: randomVector(eq.Op.Dim())}); !ok {
			return nil
		}
		open, ok := side{eq, left}.refine(ctx, closed)
		if !ok || open.misfit > open.noise {
			continue
		}
		if left && faint(eq.B, open.v) {
			return &cores.Obstacle{Cause: cores.Unreached, Value: open.z, Shape: eq.Op.ET(open.v)}
		}
		if !left && eq.W.Mul(open.v).Norm() <= 1e-7*eq.W.Norm() {
			return &cores.Obstacle{Cause: cores.Unseen, Value: open.z, Shape: open.v}
		}
	}
	if definite {
		return nil
	}
	return touching(ctx, eq, imag(closed.z))
}

// faint reports whether the unit vector v is nearly orthogonal to each column of b.
func faint(b, v dense.Mat) bool {
	b = b.Clone()
	b.Normalize()
	return dense.TMul(b, v).MaxAbs() <= faintest
}

// side is Â or, if left, its transpose. Complex vectors are two real columns.
type side struct {
	cores.Equation
	left bool
}

// mode is a unit vector v and an imaginary z with ‖Âv − zEv‖ = misfit·‖Ev‖. noise
// is what rounding errors in the entries of Â that v meets add to that.
type mode struct {
	z             complex128
	v             dense.Mat
	misfit, noise float64
}

func randomVector(n int) dense.Mat { return dense.HCat(cores.Gaussian(n, 1, 3), dense.New(n, 1)) }

func (s side) products(v dense.Mat) (av, ev dense.Mat) {
	if s.left {
		ev = s.Op.ET(v)
		return s.AT(v, ev), ev
	}
	if av = s.Op.A(v); !s.Kt.Empty() {
		dense.Gemm(false, false, -1, s.B, dense.TMul(s.Kt, v), 1, av)
	}
	return av, s.Op.E(v)
}

// solve overwrites the parts of g with (Â − zE)⁻¹g.
func (s side) solve(ctx context.Context, z complex128, re, im dense.Mat) error {
	factor, err := s.Op.Shifted(ctx, -z)
	if err != nil {
		return err
	}
	b, kt := s.B, s.Kt
	if !s.left {
		if factor = factor.Transposed(); !kt.Empty() {
			b, kt = kt, b
		}
	}
	solver, err := factor.WithFeedback(b, kt)
	if err == nil && imag(z) == 0 {
		err = solver.InPlaceT(im, dense.Mat{})
	}
	if err != nil {
		return err
	}
	return solver.InPlaceT(re, im)
}

// refine is Rayleigh quotient iteration along the imaginary axis.
func (s side) refine(ctx context.Context, m mode) (mode, bool) {
	for range 5 {
		m = s.measured(m)
		_, v := s.products(m.v)
		err := s.solve(ctx, m.z+complex(m.noise, 0), v.ColRange(0, 1), v.ColRange(1, 2))
		if errors.Is(err, lorica.ErrSingular) {
			_, v = s.products(m.v)
			err = s.solve(ctx, m.z+complex(1e3*m.noise+1e-100, 0), v.ColRange(0, 1), v.ColRange(1, 2))
		}
		if err != nil || !(v.Norm() > 0) || !v.Finite() {
			return m, false
		}
		if m.v = v.Scaled(1 / v.Norm()); imag(m.z) != 0 {
			av, ev := s.products(m.v)
			g := dense.TMul(ev, av)
			m.z = complex(0, (g.At(0, 1)-g.At(1, 0))/dense.Dot(ev, ev))
		}
	}
	return s.measured(m), true
}

func (s side) measured(m mode) mode {
	av, ev := s.products(m.v)
	dense.Gemm(false, false, -imag(m.z), ev, dense.Wrap(2, 2, []float64{0, 1, -1, 0}), 1, av)
	// Random signs undo the cancellation in a product, and so show the size of its terms.
	rough := cores.Gaussian(m.v.Rows, 2, 4)
	for i := range rough.Rows {
		rough.RowRange(i, i+1).Scale(m.v.RowRange(i, i+1).Norm() + cores.Eps)
	}
	terms, _ := s.products(rough)
	m.misfit, m.noise = av.Norm()/ev.Norm(), slack*(terms.Norm()/ev.Norm()+cmplx.Abs(m.z))
	return m
}
