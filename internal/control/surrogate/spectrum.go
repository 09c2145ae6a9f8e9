package surrogate

import (
	"cmp"
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// Spectrum is a surrogate split by its modes, with A − Floor·I in place of A.
type Spectrum struct {
	*Surrogate
	// Projection can make unstable modes that the system lacks. However faint, one would
	// take a large gain to move. So without a floor, those that are not accurate yet, and
	// that the last surrogate did not have, are set aside as Doubtful.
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
	if b.last, b.unstable = s, s.Unstable.Eigenvalues(); next.Exact || b.Floor > 0 || b.accurate(s) {
		known = b.unstable
	}
	s.Unstable, s.Doubtful = s.Unstable.Confirmed(known)
	return s, nil
}

// accurate reports whether the unstable modes of s are the system's, by their residual.
// Projection gives a structure no others.
func (b *Builder) accurate(s *Spectrum) bool {
	if s.Unstable.Order() == 0 || b.Op.Structure() != nil {
		return true
	}
	w := s.Frame.Primal(s.Unstable.Left)
	expected := dense.MulT(b.Op.ET(w), s.Unstable.A)
	return dense.Sub(b.Op.AT(w), expected).Norm() <= 1e-4*expected.Norm()
}

// Complete searches the system for unstable modes that s lacks, since the outputs see them
// little or not at all. If it finds some, the builder starts again with those among its
// sources. proved says that there is none.
func (b *Builder) Complete(ctx context.Context, s *Spectrum) (restarted, proved bool, err error) {
	found, err := b.search(ctx, s)
	if err != nil || found.Modes == nil {
		return false, found.Stable, err
	}
	if len(b.hidden) == maxRestarts {
		return false, false, fmt.Errorf("%w: after %d searches there are still unstable modes that the outputs do not see, such as %s",
			lorica.ErrNoConvergence, maxRestarts, cores.Eigenvalue(found.Modes.Rightmost))
	}
	hidden := b.Op.ET(found.Modes.U)
	hidden.Normalize()
	*b = Builder{System: b.System, Floor: b.Floor, hidden: append(b.hidden, hidden.Scaled(cmp.Or(b.G.Norm(), 1)))}
	return true, false, nil
}

const maxRestarts = 50

// search moves the unstable modes of s out of the way, by a feedback along their left
// eigenvectors, which moves no others.
func (b *Builder) search(ctx context.Context, s *Spectrum) (stabilize.Finding, error) {
	if s.Whole || s.Unstable.Order() == 0 && diffuses(ctx, b.Op) {
		return stabilize.Finding{Stable: true}, nil
	}
	// The basis of a structure holds every mode that K does not hold back.
	if structure := b.Op.Structure(); structure != nil {
		if losses, err := structure.Losses(ctx); err != nil || losses != secondorder.Active || structure.Singular {
			return stabilize.Finding{Stable: err == nil && losses == secondorder.Damped}, err
		}
	}
	eq := cores.Equation{Op: b.Op}
	if u := s.Unstable; u.Order() > 0 {
		shift := 0.0
		for _, v := range u.Eigenvalues() {
			shift = max(shift, 2*cmplx.Abs(v))
		}
		if slow := s.Stable.Eigenvalues(); len(slow) > 0 {
			shift = max(shift, cmplx.Abs(slices.MinFunc(slow, bySize)))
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

func bySize(v, w complex128) int { return cmp.Compare(cmplx.Abs(v), cmplx.Abs(w)) }
