package operator

import (
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/pencil"
)

// shelving is a pencil that keeps what one solve leaves for the next.
type shelving struct {
	pencil.Pencil
	// The pencil without its penalised unknowns is another one, with its own shelf.
	condensed, whole atomic.Pointer[shelf]
}

func (s *shelving) Unwrap() pencil.Pencil { return s.Pencil }

func (s *shelving) Traits() pencil.Traits { return traitsOf(s.Pencil) }

// Shelving returns p as a pencil on which [Op.Shelve] has an effect.
func Shelving(p pencil.Pencil) (pencil.Pencil, error) {
	if _, ok := distributed(p); ok {
		return nil, ranks.Unsupported("a prepared plant")
	}
	if _, already := p.(*shelving); already {
		return p, nil
	}
	return &shelving{Pencil: p}, nil
}

// Basis is what a layer above has built with an Op, in its form and its units.
type Basis interface{ Size() int }

// shelf is what a solve has left. It never changes, so solves may share it.
type shelf struct {
	kept    []*Factor
	mass    *Factor
	basis   Basis
	form    lorica.Form
	scaling scaling
	traits  pencil.Traits
	// inexact is what a caller's solver left in the solves for the basis.
	inexact float64
}

// mostShelved bounds the factorisations that a series of solves piles up.
const mostShelved = 64

// Shelves reports whether [Op.Shelve] has an effect.
func (o *Op) Shelves() bool { return o.slot != nil }

// Shelve leaves o's factorisations, and basis, which may be nil and must not change
// any more, to the Ops that are made of the same pencil later.
func (o *Op) Shelve(basis Basis) {
	if !o.Shelves() {
		return
	}
	s := &shelf{basis: basis, form: o.form, scaling: o.scaling, traits: o.traits}
	if o.checked() {
		s.inexact = o.Counts.Inexact
	}
	// A solver that is released by hand must be gone when its solve returns.
	var nobody *Op
	for _, f := range o.kept[max(0, len(o.kept)-mostShelved):] {
		if f.lease == nil {
			s.kept = append(s.kept, nobody.adopt(f))
		}
	}
	if o.mass != nil && o.mass.lease == nil {
		s.mass = nobody.adopt(o.mass)
	}
	o.slot.Store(s)
}

// unshelve gives a new Op the factorisations that the last solve left.
func (o *Op) unshelve() {
	if o.Shelves() {
		o.found = o.slot.Load()
	}
	if o.found == nil {
		return
	}
	o.mass = o.adopt(o.found.mass)
	for _, f := range o.found.kept {
		o.hold(o.adopt(f))
	}
}

// Shelved returns the basis that an earlier solve left in o's form and units, or nil.
func (o *Op) Shelved() Basis {
	s := o.found
	if s == nil || s.form != o.form ||
		!slices.Equal(s.scaling.states.scale, o.scaling.states.scale) || !slices.Equal(s.scaling.equations.scale, o.scaling.equations.scale) {
		return nil
	}
	o.Counts.Inexact = max(o.Counts.Inexact, s.inexact)
	return s.basis
}

// takeShelvedUnits gives o the units of the shelved basis, if they are as natural as
// the wanted ones, which are themselves known only within a modest factor.
func (o *Op) takeShelvedUnits(wanted scaling) bool {
	const spread = 16
	alike := func(a, b diagonal) bool {
		ratios := floats.MulTo(make([]float64, len(a.scale)), a.scale, b.inverse)
		return floats.Min(ratios) > 0 && floats.Max(ratios) <= spread*floats.Min(ratios)
	}
	s := o.found
	if s == nil || s.form != o.form || s.scaling.states.scale == nil ||
		!alike(s.scaling.states, wanted.states) || !alike(s.scaling.equations, wanted.equations) {
		return false
	}
	o.scaling, o.traits = s.scaling, s.traits
	return true
}
