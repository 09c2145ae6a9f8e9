package pencil

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/descriptor"
	"github.com/lorica-go/lorica/internal/system/prepare"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// New returns the pencil of A and E, which it copies. A nil E is the identity.
// Sparse matrices stay sparse. The pencil is safe for concurrent use.
//
// A singular E must have one of these structures, with the equations and
// variables in any order and at any scale:
//
//   - semi-explicit index 1: E = [E₁₁ 0; 0 0], with E₁₁ and A₂₂ invertible;
//   - index 2 in Stokes form: the same E and A = [A₁₁ Gᵀ; J 0], where J may have
//     dependent rows;
//   - index-3 mechanics, in which J holds positions and Gᵀ forces;
//   - a mixture of these;
//   - any of them, or an invertible E, with the rows of E zeroed where a Dirichlet
//     condition pins the unknown.
//
// A vibrating structure, such as E = [I 0; 0 M] with A = [0 I; −K −D], is recognised
// in any order and at any scale too. Its M may be singular.
//
// Any other gives an error that wraps lorica.ErrInput. The pencil of such a
// descriptor system is for handing to the solvers, which take and return
// matrices in the caller's variables. Its own methods act on the differential
// variables that meet the constraints.
func New(ctx context.Context, A, E mat.Matrix) (Pencil, error) {
	return NewConstrained(ctx, A, E, nil)
}

// NewConstrained returns the pencil of E ẋ = A x + Jᵀp + B u with J x = 0. J may
// have dependent rows, and a nil J is no constraint. Otherwise it is like [New].
func NewConstrained(ctx context.Context, A, E, J mat.Matrix) (Pencil, error) {
	return build(ctx, A, E, J, nil)
}

func build(ctx context.Context, A, E, J mat.Matrix, like *prepare.System) (Pencil, error) {
	var faults check.Faults
	n, err := order("A", A)
	if err != nil {
		return nil, err
	}
	a := optional(&faults, "A", A, n, n)
	e := optional(&faults, "E", E, n, n)
	j := optional(&faults, "J", J, check.Any, n)
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if check.Absent(E) {
		e = csr.Identity(n)
	}
	if slices.Equal(a.Index, e.Index) && slices.Equal(a.Start, e.Start) { // as from one mesh
		e.Start, e.Index = a.Start, a.Index
	}
	p, err := prepare.New(ctx, a, e, j, like)
	if err != nil {
		return nil, err
	}
	return publish(p, nil), nil
}

// NewSecondOrder returns the pencil of M q̈ + D q̇ + K q = Gᵀλ + f with G q = 0,
// where D and G may be nil. The state is x = (q, q̇), so that
//
//	E = [I 0; 0 M],  A = [0 I; −K −D],
//
// forces f = F u give B = [0; F], and y = Cp q + Cv q̇ gives C = [Cp Cv]. If M is
// invertible, shifted solves factorise K − pD + p²M, which has the order of q.
func NewSecondOrder(ctx context.Context, M, D, K, G mat.Matrix) (Pencil, error) {
	var faults check.Faults
	n, err := order("M", M)
	if err != nil {
		return nil, err
	}
	if check.Absent(K) {
		faults.Add("K", "is missing")
	}
	m := optional(&faults, "M", M, n, n)
	d := optional(&faults, "D", D, n, n)
	k := optional(&faults, "K", K, n, n)
	g := optional(&faults, "G", G, check.Any, n)
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if g, err = descriptor.Independent(ctx, g); err != nil {
		return nil, err
	}
	identity, zero := csr.Identity(n), csr.Zero(n, n)
	firstOrder, err := prepare.New(ctx,
		csr.Block([][]*csr.Matrix{{nil, identity}, {csr.Add(-1, k, 0, zero), csr.Add(-1, d, 0, zero)}}),
		csr.Block([][]*csr.Matrix{{identity, nil}, {nil, m}}),
		csr.Block([][]*csr.Matrix{{g, nil}, {nil, g}}), nil)
	if err != nil {
		return nil, fmt.Errorf("in the first-order form E = diag(I, M), J = diag(G, G): %w", err)
	}
	if s := firstOrder.Descriptor; len(firstOrder.Pins.Unknowns) > 0 || s != nil && !s.InGivenOrder() || s == nil && firstOrder.Structure != nil {
		return publish(firstOrder, nil), nil
	}
	p, err := stored.NewSecondOrder(ctx, firstOrder.Pencil, m, d, k, g)
	if err != nil {
		return nil, err
	}
	return publish(firstOrder, p), nil
}

// order returns the order of the matrix that sets the size of a problem.
func order(name string, m mat.Matrix) (int, error) {
	if check.Absent(m) {
		return 0, check.One(name, "is missing")
	}
	rows, cols := m.Dims()
	if rows != cols || rows < 1 {
		return 0, check.Faults{{Name: name, Problem: fmt.Sprintf("is %d×%d but must be square and not empty", rows, cols), Shape: true}}
	}
	return rows, memory.Check(100*float64(rows), "the pencil", "use a smaller model")
}

// optional copies m if it is sound. An absent m is zero, with no rows if their
// number is free.
func optional(faults *check.Faults, name string, m mat.Matrix, rows, cols int) *csr.Matrix {
	if check.Absent(m) || !faults.Shape(name, m, rows, cols) {
		return csr.Zero(max(rows, 0), cols)
	}
	return faults.Sparse(name, m)
}
