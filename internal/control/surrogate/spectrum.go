package surrogate

import (
	"cmp"
	"context"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Spectrum is a surrogate split by its modes, with A − Floor·I in place of A.
type Spectrum struct {
	*Surrogate
	// Projection can make unstable modes that the system lacks. However faint, one would
	// take a large gain to move. So without a floor, those that the last surrogate did not
	// have are set aside as Doubtful.
	Unstable, Doubtful, Stable statespace.Part
}

// Spectrum is Next, split.
func (b *Builder) Spectrum(ctx context.Context) (*Spectrum, error) {
	if b.last != nil && b.last.Exact {
		return b.last, nil
	}
	next, err := b.Next(ctx)
	if err != nil {
		return nil, err
	}
	return b.Split(ctx, next)
}

// Split returns the spectrum of the latest surrogate.
func (b *Builder) Split(ctx context.Context, next *Surrogate) (*Spectrum, error) {
	shifted := next.Model
	shifted.A = shifted.A.Clone()
	shifted.A.AddDiag(-b.Floor)
	modes, err := shifted.Modes(ctx)
	if err != nil {
		return nil, err
	}
	s := &Spectrum{Surrogate: next}
	s.Unstable, s.Stable = modes.Split()
	known := b.unstable
	if b.last, b.unstable = s, s.Unstable.Eigenvalues(); next.Exact || b.Floor > 0 {
		known = b.unstable
	}
	s.Unstable, s.Doubtful = s.Unstable.Confirmed(known)
	return s, nil
}

// Missed searches the system for unstable modes that s lacks. A feedback along the left
// eigenvectors of those that it has moves them out of the way, and no others.
func (b *Builder) Missed(ctx context.Context, s *Spectrum) (stabilize.Finding, error) {
	if s.Whole || s.Unstable.Order() == 0 && diffuses(ctx, b.Op) {
		return stabilize.Finding{Stable: true}, nil
	}
	eq := cores.Equation{Op: b.Op}
	if u := s.Unstable; u.Order() > 0 {
		shift := 0.0
		for _, v := range u.Eigenvalues() {
			shift = max(shift, 2*cmplx.Abs(v))
		}
		if slow := s.Stable.Eigenvalues(); len(slow) > 0 {
			shift = max(shift, cmplx.Abs(slowest(slow)))
		}
		// With Wᵀ B = I for the left vectors W, each of their eigenvalues falls by shift.
		q, r := dense.QR(s.Frame.Primal(u.Left))
		dense.SolveRight(dense.Triangle{Upper: true, Trans: true}, r, q)
		confined, err := b.Op.Transposed().ConfineDual(ctx, q)
		if err != nil {
			return stabilize.Finding{}, err
		}
		eq.B, eq.Kt = confined, s.Frame.Dual(u.Left).Scaled(shift)
	}
	return new(stabilize.Searcher).Search(ctx, eq)
}

// diffuses reports whether E and −A are symmetric and positive definite, and so stable.
func diffuses(ctx context.Context, op *operator.Op) bool {
	if !op.Symmetric() || op.Constrained() {
		return false
	}
	mass, err := op.Mass(ctx)
	if err != nil || !mass.PositiveDefinite() {
		return false
	}
	stiffness, err := op.Stiffness(ctx)
	return err == nil && stiffness.PositiveDefinite()
}

func slowest(values []complex128) complex128 {
	return slices.MinFunc(values, func(v, w complex128) int { return cmp.Compare(cmplx.Abs(v), cmplx.Abs(w)) })
}
