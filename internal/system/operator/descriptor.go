package operator

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Descriptor is a pencil that stands for a system with algebraic equations. Its
// working coordinates, of length Dim, may differ from the user's, of length
// States, and its vectors may be restricted to subspaces of dimension Order.
// On them it behaves as an ordinary pencil:
//
//   - Solves return vectors of the primal subspace, and ignore the part of the
//     right-hand side that the constraint forces absorb.
//   - MulA and MulE take the primal subspace into one and the same dual
//     subspace, so the norm of a residual needs no further projection.
//
// With lorica.Filter, every method speaks of the transposed system.
type Descriptor interface {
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
	// LiftPrimal takes a factor L to the user's coordinates. It may return l itself.
	LiftPrimal(form lorica.Form, l dense.Mat) dense.Mat
	// LiftDual takes Kᵀ or EᵀL to the user's coordinates. It may return g itself.
	LiftDual(form lorica.Form, g dense.Mat) dense.Mat
	// Direct returns the part of the user's state that follows the inputs b at
	// once: x = LiftPrimal(Filter, xw) + Direct(b)·u, whatever the form. It has
	// no columns if every variable is differential.
	Direct(b dense.Mat) dense.Mat
}

// ordinary is the Descriptor of a pencil with no algebraic equations.
type ordinary int

func (n ordinary) States() int { return int(n) }
func (n ordinary) Order() int  { return int(n) }
func (ordinary) Reduce(_ context.Context, _ lorica.Form, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	return b, g, dense.New(g.Cols, b.Cols), nil
}
func (ordinary) Restrict(_ context.Context, _ lorica.Form, l dense.Mat) (dense.Mat, error) {
	return l, nil
}
func (ordinary) LiftPrimal(_ lorica.Form, l dense.Mat) dense.Mat { return l }
func (ordinary) LiftDual(_ lorica.Form, g dense.Mat) dense.Mat   { return g }

func (n ordinary) Direct(dense.Mat) dense.Mat { return dense.New(int(n), 0) }

func (o *Op) descriptor() Descriptor {
	if d, ok := o.pencil.(Descriptor); ok {
		return d
	}
	return ordinary(o.Dim())
}

// States returns the length of the user's state vector.
func (o *Op) States() int { return o.descriptor().States() }

// Order returns the dimension of the space that the solution lives in.
func (o *Op) Order() int { return o.descriptor().Order() }

// Constrained reports whether vectors are restricted to a subspace.
func (o *Op) Constrained() bool { return o.Order() < o.Dim() }

// Reduce is [Descriptor.Reduce] in the form of o.
func (o *Op) Reduce(ctx context.Context, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	return o.descriptor().Reduce(ctx, o.form, b, g)
}

// Restrict is [Descriptor.Restrict] in the form of o.
func (o *Op) Restrict(ctx context.Context, l dense.Mat) (dense.Mat, error) {
	return o.descriptor().Restrict(ctx, o.form, l)
}

// LiftPrimal is [Descriptor.LiftPrimal] in the form of o.
func (o *Op) LiftPrimal(l dense.Mat) dense.Mat { return o.descriptor().LiftPrimal(o.form, l) }

// LiftDual is [Descriptor.LiftDual] in the form of o.
func (o *Op) LiftDual(g dense.Mat) dense.Mat { return o.descriptor().LiftDual(o.form, g) }

// Direct is [Descriptor.Direct].
func (o *Op) Direct(b dense.Mat) dense.Mat { return o.descriptor().Direct(b) }

// Confine projects v on the primal subspace. Normalising after cancellation
// magnifies the rounding errors that lie outside it, so bases call this.
// Without a constraint it returns v itself.
func (o *Op) Confine(ctx context.Context, v dense.Mat) (dense.Mat, error) {
	if !o.Constrained() {
		return v, nil
	}
	return o.SolveET(ctx, o.ET(v))
}

// ConfineDual does the same for the dual subspace.
func (o *Op) ConfineDual(ctx context.Context, w dense.Mat) (dense.Mat, error) {
	if !o.Constrained() {
		return w, nil
	}
	v, err := o.SolveET(ctx, w)
	if err != nil {
		return dense.Mat{}, err
	}
	return o.ET(v), nil
}
