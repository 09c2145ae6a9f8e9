// Package surrogate stands small models in for a large system, each more accurate
// than the last. They are its Galerkin projections on one growing Krylov basis of the
// outputs, so they serve any inputs.
package surrogate

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/operator"
)

const (
	// Up to wholeOrder the first surrogate is the system itself. Up to wholeAtNeed
	// that replaces a basis of half its size.
	wholeOrder, wholeAtNeed = 400, 2500
	maxSize                 = 2000
)

// System is E ẋ = A x + B u with the outputs Gᵀx, in working coordinates.
type System struct {
	Op   *operator.Op
	B, G dense.Mat
}

// Dual returns the transposed system, whose outputs are s's inputs.
func (s System) Dual() System { return System{s.Op.Transposed(), s.G, s.B} }

// Surrogate is a system in a frame. Its state is Uᵀx, for the frame's dual basis U.
type Surrogate struct {
	statespace.Model
	// D is what passes at once through the motions of a structure that have no mass.
	D     dense.Mat
	Frame equation.Frame
	// Exact says that it differs from the system only by rounding, and Whole that it has
	// every state, also those that the outputs do not see.
	Exact, Whole bool
}

// Builder makes the surrogates of one system. It is also a galerkin.Basis.
type Builder struct {
	System
	// Floor is a rate below which the response does not matter, or zero.
	Floor float64

	basis galerkin.Basis
	power float64
	// hidden holds the left eigenvectors, times Eᵀ, of unstable modes that a search has found.
	hidden []dense.Mat
	whole  *Surrogate
	// last is the latest spectrum, and unstable holds its unstable eigenvalues, doubtful or not.
	last     *Spectrum
	unstable []complex128
}

// Small reports whether a basis is not worth building.
func (b *Builder) Small() bool {
	return b.Op.Order() <= max(wholeOrder, min(25*b.G.Cols, equation.MaxDense))
}

// Affordable reports whether the system may be taken whole if a basis fails.
func (b *Builder) Affordable() bool { return b.Op.Order() <= wholeAtNeed }

// Next returns a more accurate surrogate, or the last one again if that is exact.
func (b *Builder) Next(ctx context.Context) (s *Surrogate, err error) {
	crowded := b.basis != nil && 2*b.Size() > b.Op.Order() && b.Affordable()
	if b.whole == nil && (crowded || b.Small()) {
		b.whole, err = b.Whole(ctx)
	}
	if b.whole != nil || err != nil {
		return b.whole, err
	}
	if b.basis == nil {
		if _, _, err = b.Frame(ctx); err != nil {
			return nil, err
		}
	}
	// Lower the error a thousandfold, or add half as many columns again.
	goal, last := 1e-3*b.Level(), b.Size()+max(b.Size()/2, 8*b.G.Cols, 32)
	for b.Level() > goal && b.Size() < last {
		if err := b.Grow(ctx, goal); errors.Is(err, lorica.ErrNoConvergence) && b.Affordable() {
			b.whole, err = b.Whole(ctx)
			return b.whole, err
		} else if err != nil {
			return nil, err
		}
	}
	frame, a, err := b.Frame(ctx)
	if err != nil {
		return nil, err
	}
	s = b.On(frame, a)
	s.Exact = b.Level() == 0
	return s, nil
}

// Whole returns the system in a frame of all its states.
func (b *Builder) Whole(ctx context.Context) (*Surrogate, error) {
	frame, a, err := wholeFrame(ctx, b.Op, b.Floor)
	if err != nil {
		return nil, err
	}
	s := b.On(frame, a)
	s.Exact, s.Whole = true, true
	return s, nil
}

// On returns the system in the frame f, in which the operator's A is a.
func (s System) On(f equation.Frame, a dense.Mat) *Surrogate {
	return &Surrogate{Model: statespace.Model{A: a, B: f.Inputs(s.B), C: f.Coordinates(s.G).T()}, D: feedthrough(f, s), Frame: f}
}

// Frame implements galerkin.Basis. The first call starts the basis.
func (b *Builder) Frame(ctx context.Context) (f equation.Frame, a dense.Mat, err error) {
	if b.basis == nil {
		if b.basis, b.power, err = newBasis(ctx, b.Op, dense.HCat(append(b.hidden, b.G)...), b.Floor); err != nil {
			return nil, a, err
		}
	}
	return b.basis.Frame(ctx)
}

// Size implements galerkin.Basis.
func (b *Builder) Size() int { return b.basis.Size() }

// Level implements galerkin.Basis.
func (b *Builder) Level() float64 { return math.Pow(b.basis.Level(), b.power) }

// Grow implements galerkin.Basis.
func (b *Builder) Grow(ctx context.Context, goal float64) error {
	size := b.Size()
	if size >= maxSize {
		return fmt.Errorf("%w: a basis of %d vectors does not hold the system's response; ask for less accuracy, or use fewer inputs and outputs",
			lorica.ErrNoConvergence, size)
	}
	if err := memory.Check(24*float64(b.Op.Dim())*float64(size), fmt.Sprintf("a basis of over %d vectors", size), "use fewer inputs and outputs"); err != nil {
		return err
	}
	err := b.basis.Grow(ctx, math.Pow(goal, 1/b.power))
	if err == nil && b.Size() == size && b.Level() > 0 {
		return fmt.Errorf("%w: rounding errors keep the basis from growing beyond %d vectors; ask for less accuracy", lorica.ErrNoConvergence, size)
	}
	return err
}

// At returns the system's own transfer function at iω, by a factorisation.
func (s System) At(ctx context.Context, omega float64) (statespace.Gain, error) {
	f, err := s.Op.Shifted(ctx, complex(0, -omega))
	if err != nil {
		return statespace.Gain{}, err
	}
	re, im, err := f.SolveT(s.G.Scaled(-1))
	return statespace.Gain{Re: dense.TMul(re, s.B), Im: dense.TMul(im, s.B)}, err
}
