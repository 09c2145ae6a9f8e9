// Package surrogate stands small models in for a large system, each more accurate
// than the last. They are its Galerkin projections on one growing Krylov basis of the
// outputs, so they serve any inputs.
package surrogate

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/krylov"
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
	// fall is that of the survey's level from one surrogate to the next. The error
	// falls about as its root.
	fall = 1e-4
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
	Frame equation.Frame
	// Exact says that it differs from the system only by rounding.
	Exact bool
}

// Builder makes the surrogates of one system.
type Builder struct {
	System
	// Floor is a rate below which the response does not matter, or zero.
	Floor float64

	basis  *krylov.Basis
	watch  *krylov.Watch
	survey *krylov.Survey
	whole  *Surrogate
	// last is the latest spectrum, and unstable holds its unstable eigenvalues, doubtful or not.
	last     *Spectrum
	unstable []complex128
}

// Next returns a more accurate surrogate, or the last one again if that is exact.
func (b *Builder) Next(ctx context.Context) (*Surrogate, error) {
	order := b.Op.Order()
	crowded := b.basis != nil && 2*b.basis.Size() > order && order <= wholeAtNeed
	if b.whole == nil && (crowded || order <= max(wholeOrder, min(25*b.G.Cols, equation.MaxDense))) {
		frame, err := equation.NewFullFrame(ctx, b.Op)
		if err != nil {
			return nil, err
		}
		b.whole = b.project(frame, frame.A, true)
	}
	if b.whole != nil {
		return b.whole, nil
	}
	if b.basis == nil {
		if err := b.start(ctx); err != nil {
			return nil, err
		}
	}
	if err := b.grow(ctx); err != nil {
		return nil, err
	}
	return b.project(b.basis, b.basis.A(), b.basis.Invariant()), nil
}

func (b *Builder) project(f equation.Frame, a dense.Mat, exact bool) *Surrogate {
	return &Surrogate{statespace.Model{A: a, B: f.Inputs(b.B), C: f.Coordinates(b.G).T()}, f, exact}
}

func (b *Builder) start(ctx context.Context) (err error) {
	if b.basis, err = krylov.New(ctx, b.Op, b.G); err != nil {
		return err
	}
	b.Op.ReleaseMass()
	b.watch = b.basis.Watch(krylov.Demand{Steady: b.basis.Coordinates(b.G), Floor: b.Floor})
	b.survey, err = b.watch.Survey()
	return err
}

// grow lowers the level by fall, or adds half as many columns again.
func (b *Builder) grow(ctx context.Context) (err error) {
	first, goal := b.basis.Size(), fall*b.survey.Level
	if first >= maxSize {
		return fmt.Errorf("%w: a basis of %d vectors does not hold the system's response; ask for less accuracy, or use fewer inputs and outputs",
			lorica.ErrNoConvergence, first)
	}
	last := first + max(first/2, 8*b.G.Cols, 32)
	if err := memory.Check(16*float64(b.Op.Dim())*float64(last), fmt.Sprintf("a basis of over %d vectors", first), "use fewer inputs and outputs"); err != nil {
		return err
	}
	for size := first; !b.basis.Invariant() && size < last && (size == first || b.survey.Level > goal); size = b.basis.Size() {
		if err = b.basis.Grow(ctx, b.survey.Poles(goal/2, max(48, size/4))...); err == nil && b.basis.Size() == size {
			err = b.basis.GrowAtInfinity(ctx)
		}
		if err == nil {
			b.survey, err = b.watch.Survey()
		}
		if err != nil || b.basis.Size() == size {
			return err
		}
	}
	return nil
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
