// Package pencil presents the matrices A and E of E ẋ = A x + B u as two
// operations: multiply, and solve with αA + βE. No solver sees a matrix entry,
// so a simulation code can bring its own operators and linear solver by
// implementing [Pencil].
package pencil

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Pencil is a pair (A, E) of real n×n operators with E invertible.
//
// Every block has n rows and at least one column, and may be a strided view.
// A pencil that also has a method Traits() [Traits] is solved faster.
//
// One that wraps another, to count its work or to change its solver, should have a
// method Unwrap() Pencil that returns it. That says that both stand for the same A
// and E, and keeps what [New] found in them: constraints, algebraic equations and
// pinned unknowns. Without it, a wrapped pencil with constraints is refused.
//
// lorica probes a caller's pencil once, and refuses one whose transposes are wrong.
type Pencil interface {
	// Dim returns n.
	Dim() int
	// MulA overwrites dst with A x, or Aᵀx if trans. dst and x do not overlap.
	MulA(dst, x *mat.Dense, trans bool)
	// MulE does the same with E.
	MulE(dst, x *mat.Dense, trans bool)
	// Factor prepares solves with αA + βE. lorica asks for (1, p) at a few
	// shifts p, and for (0, 1), and keeps the solvers while it needs them.
	// The error for a singular matrix wraps lorica.ErrSingular.
	Factor(ctx context.Context, alpha float64, beta complex128) (Solver, error)
}

// Solver solves with one matrix M = αA + βE. lorica checks each solution of a
// caller's solver by MulA and MulE, and refines an inexact one by further solves.
//
// It may have more methods. Bytes() int64 gives its memory, for the budget
// of kept factorisations. PositiveDefinite() bool reports that M is symmetric
// positive definite; when E says so, projection preserves symmetry and
// stability.
//
// One that holds memory outside Go's heap may have ReleaseMemory(). lorica calls it once,
// after its last solve; the functions that solve an equation do so before they return. An
// iterative one may have Accuracy() float64, the relative residual at which it stops on
// purpose. lorica then refines only that far, and counts the rest in its error estimate.
type Solver interface {
	// Solve overwrites b = re + i·im with M⁻¹b, or M⁻ᵀb (not conjugated) if
	// trans. im is nil exactly when β is real.
	Solve(re, im *mat.Dense, trans bool) error
}

// Traits are facts about a pencil. The zero value promises nothing.
type Traits struct {
	// SymmetricA and SymmetricE say that the operator equals its transpose.
	SymmetricA, SymmetricE bool
	// Concurrent says that the methods of the pencil and of its solvers may be
	// called from several goroutines at once.
	Concurrent bool
	// RealOnly says that Factor takes only real β. Oscillatory systems then
	// converge more slowly.
	RealOnly bool
}
