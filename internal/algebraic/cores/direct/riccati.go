package direct

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

var (
	// ErrOnAxis is the failure of a Riccati equation whose Hamiltonian matrix
	// has imaginary eigenvalues.
	ErrOnAxis = fmt.Errorf("%w: the Hamiltonian has eigenvalues on the imaginary axis; either a mode there is not reached "+
		"by the inputs or not seen by the cost, or the negative part of Q or R⁻¹ is too large (raise γ)", lorica.ErrNoStabilizingSolution)
	errNotStabilizable = fmt.Errorf("%w: the system is not stabilisable, since the inputs do not move one of its "+
		"unstable modes; add an input that does", lorica.ErrNoStabilizingSolution)
)

// steep is the size of X from which its graph counts as nearly vertical.
const steep = 1e6

// Riccati returns the stabilising solution of aᵀX + Xa + w − X·b·rinv·bᵀ·X = 0.
// w and rinv may be indefinite.
//
// Doubling gives a first answer quickly. Where it fails, as it does when w
// leaves an unstable mode unseen, the Schur form of the Hamiltonian matrix gives
// it. Newton's method refines either, and checks the closed loop.
func Riccati(ctx context.Context, a, b, rinv, w dense.Mat) (dense.Mat, error) {
	zero := dense.New(a.Rows, a.Rows)
	if a.Empty() {
		return zero, nil
	}
	c := newCare(a, b, rinv, w)
	if !c.a.Finite() || !c.g.Finite() || !c.w.Finite() {
		return zero, errSchur
	}
	if x, ok := c.double(ctx); ok {
		if x, err := c.refine(ctx, x); err == nil {
			return c.unscaled(x), nil
		}
	}
	graph, x, err := c.bySchur(ctx)
	if errors.Is(err, ErrOnAxis) && graph.MaxAbs() > steep {
		// The graph of a huge X is nearly vertical and gives few of its digits,
		// but enough to scale it by. If that does not help, it is vertical.
		c = c.rescaled(unitDiagonal(graph))
		if _, x, err = c.bySchur(ctx); errors.Is(err, ErrOnAxis) {
			err = errNotStabilizable
		}
	}
	if err != nil {
		return zero, err
	}
	return c.unscaled(x), nil
}

func (c care) bySchur(ctx context.Context) (graph, refined dense.Mat, err error) {
	if graph, err = c.invariantGraph(ctx); err == nil {
		refined, err = c.refine(ctx, graph)
	}
	return graph, refined, err
}

func (c care) hamiltonian() dense.Mat {
	return dense.VCat(dense.HCat(c.a, c.g.Scaled(-1)), dense.HCat(c.w.Scaled(-1), c.a.T().Scaled(-1)))
}

// invariantGraph returns the X whose graph [I; X] spans the stable invariant
// subspace of the Hamiltonian matrix.
func (c care) invariantGraph(ctx context.Context) (dense.Mat, error) {
	n, h := c.a.Rows, c.hamiltonian()
	form, err := decompose(ctx, h)
	if err != nil {
		return dense.Mat{}, err
	}
	count, ok := form.Reorder(func(v complex128) bool { return real(v) < 0 })
	if !ok || count != n {
		return dense.Mat{}, ErrOnAxis
	}
	top, bottom := form.Z.Slice(0, n, 0, n), form.Z.Slice(n, 2*n, 0, n)
	// Imaginary eigenvalues that rounding happened to split evenly leave a
	// subspace that is not Lagrangian.
	if product := dense.TMul(top, bottom); dense.Sub(product, product.T()).MaxAbs() > 1e-2 {
		return dense.Mat{}, ErrOnAxis
	}
	lu, ok := dense.FactorLU(top)
	if !ok {
		return dense.Mat{}, errNotStabilizable
	}
	x := bottom.T()
	lu.Solve(x, true)
	x.Symmetrize()
	if !x.Finite() {
		return dense.Mat{}, errNotStabilizable
	}
	return x, nil
}
