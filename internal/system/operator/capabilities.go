package operator

import (
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/prepare"
	"github.com/lorica-go/lorica/pencil"
)

// capabilities are what a pencil offers beyond its interface. This file alone asks for them.
type capabilities struct {
	// pencil multiplies and solves, and reduction leads to its coordinates.
	pencil    pencil.Pencil
	reduction prepare.Reduction
	traits    pencil.Traits
	// known holds the entries, and is nil for a caller's own pencil.
	known *prepare.System
	// shaken says that known's Structure does not hold for the inputs.
	shaken bool
	// foreign says that a caller's code multiplies and solves.
	foreign bool
	// Ranks is nil unless the rows of every block are spread over ranks. A sum over
	// the rows of a block goes through it.
	Ranks *ranks.Group
	// least is the memory of the rank that has the least.
	least int64
	// slot is nil unless the pencil keeps a shelf.
	slot *atomic.Pointer[shelf]
}

// builtIn is a pencil that package pencil made. working is nil unless it is
// another pencil that the solvers should use.
type builtIn interface {
	pencil.Pencil
	Prepared() (system *prepare.System, working pencil.Pencil)
}

// resolve uses a pencil without its penalised unknowns if condense is set.
func resolve(p pencil.Pencil, condense bool) capabilities {
	if j, ok := p.(joined); ok {
		order := constrained{prepare.Identity(p.Dim()), j.group.Total(0)}
		c := capabilities{pencil: j.Pencil, reduction: order, traits: traitsOf(j.Pencil), foreign: true, Ranks: j.group, least: j.limit}
		c.traits.Concurrent = false
		return c
	}
	if s, ok := p.(*shelving); ok {
		c := resolve(s.Pencil, condense)
		if c.slot = &s.whole; condense {
			c.slot = &s.condensed
		}
		return c
	}
	c := capabilities{pencil: p, reduction: prepare.Identity(p.Dim()), traits: traitsOf(p)}
	_, direct := p.(builtIn)
	own, ok := prepare.Unwrapped[builtIn](p)
	if c.foreign = !direct; !ok {
		return c
	}
	known, working := own.Prepared()
	switch {
	case working != nil && condense:
		c = capabilities{pencil: working, traits: traitsOf(working)}
	case working != nil:
		known = known.Whole
	}
	c.known, c.reduction = known, known.Reduction
	c.traits.SymmetricA, c.traits.SymmetricE = known.Pencil.Symmetric()
	return c
}

// memory returns what a job may use, alike on all ranks.
func (c *capabilities) memory() int64 {
	if c.Ranks != nil {
		return c.least
	}
	return memory.Limit()
}

func distributed(p pencil.Pencil) (pencil.Distributed, bool) {
	return prepare.Unwrapped[pencil.Distributed](p)
}

func traitsOf(p pencil.Pencil) pencil.Traits {
	if t, ok := p.(interface{ Traits() pencil.Traits }); ok {
		return t.Traits()
	}
	return pencil.Traits{}
}

// bytesOf returns a solver's memory. One that does not tell counts as 100 entries a row.
func bytesOf(s pencil.Solver, rows int) int64 {
	if sized, ok := s.(interface{ Bytes() int64 }); ok {
		return sized.Bytes()
	}
	return 800 * int64(rows)
}

// leaseOf returns nil for a solver that the collector frees.
func leaseOf(s pencil.Solver) *lease {
	if r, ok := s.(interface{ ReleaseMemory() }); ok {
		return &lease{release: r.ReleaseMemory}
	}
	return nil
}

// accuracyOf returns the relative residual that a solver means to leave.
func accuracyOf(s pencil.Solver) float64 {
	if a, ok := s.(interface{ Accuracy() float64 }); ok {
		return a.Accuracy()
	}
	return 0
}

func positiveDefinite(s pencil.Solver) bool {
	d, ok := s.(interface{ PositiveDefinite() bool })
	return ok && d.PositiveDefinite()
}
