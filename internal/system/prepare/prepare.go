// Package prepare takes the user's A and E to the pencil that the solvers work on,
// and knows the way back. It removes the unknowns that a Dirichlet condition pins,
// and leaves algebraic equations to package descriptor. docs/preparation.md
// describes the method.
package prepare

import (
	"context"
	"errors"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/descriptor"
	"github.com/lorica-go/lorica/internal/system/secondorder"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// System is a pencil whose entries are known.
type System struct {
	// Pencil acts on working coordinates, to which Reduction leads.
	Pencil    stored.Pencil
	Reduction Reduction
	// A and E are the entries among the working coordinates. They are the whole
	// pencil if Descriptor is nil.
	A, E       *csr.Matrix
	Descriptor *descriptor.System
	// Structure is nil unless the system is of second order.
	Structure *secondorder.System
	// Pins are the unknowns that were removed.
	Pins Pins
	// Whole is the system with those unknowns, or nil if there are none or E is
	// singular through them.
	Whole *System

	givenA, givenE *csr.Matrix
}

// New prepares E ẋ = A x + Jᵀp, J x = 0. It keeps a and e, and reuses the ordering
// of like, which may be nil.
func New(ctx context.Context, a, e, j *csr.Matrix, like *System) (*System, error) {
	if structure := secondorder.Recognize(ctx, a, e, j, like.family()); structure != nil {
		return ofStructure(ctx, structure, a, e, j, like)
	}
	pins := FindPins(ctx, a, e, j)
	if len(pins.Unknowns) == 0 {
		return AsGiven(ctx, a, e, j, like)
	}
	c, err := newCondensed(ctx, a, e, j, pins, like)
	if err != nil {
		return nil, err
	}
	s := *c.inner
	s.Reduction, s.Pins, s.givenA, s.givenE = c, pins, a, e
	if pins.ZeroRows == 0 {
		if like != nil {
			like = like.Whole
		}
		// With constraints the whole may have no supported structure, and is then done without.
		s.Whole, _ = AsGiven(ctx, a, e, j, like)
	}
	return &s, ctx.Err()
}

// ofStructure leaves a structure's algebraic equations to package descriptor, if that
// takes them, since every solver then works.
func ofStructure(ctx context.Context, structure *secondorder.System, a, e, j *csr.Matrix, like *System) (*System, error) {
	if structure.Algebraic() {
		s, err := AsGiven(ctx, a, e, j, like)
		if err == nil {
			s.Structure = structure
		}
		if !errors.Is(err, lorica.ErrInput) {
			return s, err
		}
	}
	p := secondorder.NewPencil(structure, a, e)
	return &System{Pencil: p, Reduction: p, A: a, E: e, Structure: structure, givenA: a, givenE: e}, nil
}

// family returns the matrices behind the solves of s, which may be nil.
func (s *System) family() *stored.Family {
	if s == nil {
		return nil
	}
	return s.Pencil.Family()
}

// AsGiven is New without the search for pinned unknowns.
func AsGiven(ctx context.Context, a, e, j *csr.Matrix, like *System) (*System, error) {
	p, err := descriptor.Recognize(ctx, a, e, j, like.family())
	if err != nil {
		return nil, err
	}
	s := &System{Pencil: p, Reduction: Identity(a.Rows), A: a, E: e, givenA: a, givenE: e}
	if d, ok := p.(*descriptor.System); ok {
		s.Reduction, s.Descriptor = d, d
		s.A, s.E = d.Entries()
	}
	return s, nil
}

// Unwrapped returns the first pencil of type T in the chain that Unwrap methods
// lead along from p.
func Unwrapped[T, P interface{ Dim() int }](p P) (T, bool) {
	const longest = 100 // ends a chain that leads in a circle
	var link interface{ Dim() int } = p
	for range longest {
		wrapper, wraps := link.(interface{ Unwrap() P })
		if _, found := link.(T); found || !wraps {
			break
		}
		link = wrapper.Unwrap()
	}
	found, ok := link.(T)
	return found, ok
}
