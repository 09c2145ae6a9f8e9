package pencil

import (
	"fmt"
	"strings"

	"github.com/lorica-go/lorica/internal/system/descriptor"
	"github.com/lorica-go/lorica/internal/system/prepare"
)

// Structure is what a constructor found in its matrices.
type Structure struct {
	// Index is the differentiation index, from 0 for an invertible E to 3.
	Index int
	// States is the length of the caller's state vector.
	States int
	// Order is the number of finite eigenvalues.
	Order int
	// Algebraic counts the variables that a Schur complement eliminates.
	Algebraic int
	// Constraints counts the independent constraints on the differential
	// variables, and Redundant the ones that follow from them.
	Constraints, Redundant int
	// SecondOrder says that the pencil is known to stand for M q̈ + D q̇ + K q = f.
	// Order then counts the motions that have no mass too, unless their rows of M are zero.
	SecondOrder bool
}

// StructureOf returns the structure of p, or of the pencil that it wraps. A caller's
// own pencil has index 0.
func StructureOf(p Pencil) Structure {
	if p == nil {
		return Structure{}
	}
	if own, ok := prepare.Unwrapped[*adapter](p); ok {
		return own.structure
	}
	return Structure{States: p.Dim(), Order: p.Dim()}
}

func describe(prepared *prepare.System, secondOrder bool) Structure {
	s := Structure{States: prepared.Reduction.States(), Order: prepared.Reduction.Order(), SecondOrder: secondOrder || prepared.Structure != nil}
	var system descriptor.Counts
	if prepared.Descriptor != nil {
		system = prepared.Descriptor.Counts
	}
	s.Algebraic, s.Constraints, s.Redundant = system.Algebraic+len(prepared.Pins.Unknowns), system.Constraints, system.Redundant
	switch {
	case prepared.Structure != nil && prepared.Structure.G.Rows > 0:
		s.Index, s.Constraints = 3, prepared.Structure.G.Rows
	case prepared.Structure != nil && prepared.Structure.Singular && prepared.Descriptor == nil:
		s.Index = 1
	case secondOrder && s.Constraints > 0: // each constraint was given with its derivative
		s.Index, s.Constraints = 3, s.Constraints/2
	case system.Positional > 0:
		s.Index = 3
	case s.Constraints > 0:
		s.Index = 2
	case s.Algebraic > 0:
		s.Index = 1
	}
	return s
}

// String names the structure in one line.
func (s Structure) String() string {
	var name string
	switch s.Index {
	case 0:
		name = "ordinary (E is invertible)"
	case 1:
		name = "index 1 (semi-explicit)"
	case 2:
		name = "index 2 (Stokes form)"
	default:
		name = fmt.Sprintf("index %d (constrained mechanics)", s.Index)
	}
	if s.SecondOrder {
		name = "second order, " + name
	}
	if s.Index == 0 {
		return name
	}
	var counts []string
	count := func(n int, noun string) {
		if n == 1 {
			counts = append(counts, "1 "+noun)
		} else if n > 1 {
			counts = append(counts, fmt.Sprintf("%d %ss", n, noun))
		}
	}
	count(s.Order, "dynamic state")
	count(s.Algebraic, "algebraic variable")
	count(s.Constraints, "constraint")
	count(s.Redundant, "redundant constraint")
	return name + ": " + strings.Join(counts, ", ")
}
