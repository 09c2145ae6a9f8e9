package prepare

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Reduction leads between the user's variables and the working coordinates of a
// pencil. These may be fewer, and its vectors may be restricted to subspaces of
// dimension Order. On them it behaves as an ordinary pencil:
//
//   - Solves return vectors of the primal subspace, and ignore the part of the
//     right-hand side that the constraint forces absorb.
//   - MulA and MulE take the primal subspace into one and the same dual
//     subspace, so the norm of a residual needs no further projection.
//
// With lorica.Filter, every method speaks of the transposed system. A method may
// return its argument itself.
type Reduction interface {
	// States returns the user's n.
	States() int
	// Order returns the number of finite eigenvalues.
	Order() int
	// Reduce takes inputs b (States×m) and outputs z = gᵀx (g is States×q) to
	// working coordinates, where z = gwᵀxw + feed·u and gw is in the dual
	// subspace. Either may have no columns.
	Reduce(ctx context.Context, form lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error)
	// Restrict takes the factor of a user's X = L D Lᵀ to the primal subspace,
	// keeping EᵀXE on consistent states.
	Restrict(ctx context.Context, form lorica.Form, l dense.Mat) (dense.Mat, error)
	// LiftPrimal takes a factor L to the user's coordinates.
	LiftPrimal(form lorica.Form, l dense.Mat) dense.Mat
	// LiftDual takes Kᵀ or EᵀL to the user's coordinates.
	LiftDual(form lorica.Form, g dense.Mat) dense.Mat
	// Direct returns the part of the user's state that follows the inputs b at
	// once: x = LiftPrimal(the other form, xw) + Direct(form, b)·u. It has no
	// columns if every variable is differential.
	Direct(form lorica.Form, b dense.Mat) dense.Mat
	// Places returns, for each working coordinate of the state, the user's variable
	// that it is. It is nil if they are mixtures.
	Places() []int
}

// Identity is the Reduction of a pencil of that order which needs none.
type Identity int

// States implements Reduction.
func (n Identity) States() int { return int(n) }

// Order implements Reduction.
func (n Identity) Order() int { return int(n) }

// Reduce implements Reduction.
func (Identity) Reduce(_ context.Context, _ lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	return b, g, dense.New(g.Cols, b.Cols), nil
}

// Restrict implements Reduction.
func (Identity) Restrict(_ context.Context, _ lorica.Form, l dense.Mat) (dense.Mat, error) {
	return l, nil
}

// LiftPrimal implements Reduction.
func (Identity) LiftPrimal(_ lorica.Form, l dense.Mat) dense.Mat { return l }

// LiftDual implements Reduction.
func (Identity) LiftDual(_ lorica.Form, g dense.Mat) dense.Mat { return g }

// Direct implements Reduction.
func (n Identity) Direct(lorica.Form, dense.Mat) dense.Mat { return dense.New(int(n), 0) }

// Places implements Reduction.
func (n Identity) Places() []int { return csr.UpTo(int(n)) }
