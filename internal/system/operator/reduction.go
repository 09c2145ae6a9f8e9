package operator

import (
	"context"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/prepare"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// The methods here are those of [prepare.Reduction], in the form and the units of
// the Op. Each may return its argument itself.

// States returns the length of the user's state vector.
func (o *Op) States() int { return o.reduction.States() }

// Order returns the dimension of the space that the solution lives in.
func (o *Op) Order() int { return o.reduction.Order() }

// Constrained reports whether vectors are restricted to a subspace.
func (o *Op) Constrained() bool { return o.Order() < o.Dim() }

// Reduce takes the user's inputs b and outputs gᵀx to working coordinates.
func (o *Op) Reduce(ctx context.Context, b, g dense.Mat) (bw, gw, feed dense.Mat, err error) {
	if bw, gw, feed, err = o.reduction.Reduce(ctx, o.form, b, g); err != nil {
		return bw, gw, feed, err
	}
	return o.ScaleInputs(bw), o.ScaleDual(gw), feed, nil
}

// Restrict takes the factor of a user's X = L D Lᵀ to working coordinates.
func (o *Op) Restrict(ctx context.Context, l dense.Mat) (dense.Mat, error) {
	l, err := o.reduction.Restrict(ctx, o.form, l)
	if err != nil {
		return l, err
	}
	return scaled(l, o.side(false).inverse), nil
}

// LiftPrimal takes a factor L to the user's coordinates.
func (o *Op) LiftPrimal(l dense.Mat) dense.Mat {
	return o.reduction.LiftPrimal(o.form, o.UserPrimal(l))
}

// LiftDual takes Kᵀ or EᵀL to the user's coordinates.
func (o *Op) LiftDual(g dense.Mat) dense.Mat { return o.reduction.LiftDual(o.form, o.UserDual(g)) }

// Direct returns the part of the user's state that follows the inputs b at once.
func (o *Op) Direct(b dense.Mat) dense.Mat { return o.reduction.Direct(o.form, b) }

// Places returns the user's variable that each working coordinate of the plant's
// state measures, or nil if they are mixtures.
func (o *Op) Places() []int { return o.reduction.Places() }

// Structure returns the vibrating structure that the pencil stands for, or nil.
// Its layout speaks of the user's variables.
func (o *Op) Structure() *secondorder.System {
	if o.known == nil || o.shaken {
		return nil
	}
	return o.known.Structure
}

// Drive tells o the user's inputs to the plant. If they move the supports of a
// structure, o is a pencil like any other.
func (o *Op) Drive(b dense.Mat) {
	if s := o.Structure(); s != nil && s.Shakes(b) {
		o.shaken = true
	}
}

// Pins returns the unknowns that were removed.
func (o *Op) Pins() prepare.Pins {
	if o.known == nil {
		return prepare.Pins{}
	}
	return o.known.Pins
}

// Held lists the unknowns that no other one drives.
func (o *Op) Held() []prepare.Held {
	if o.known == nil {
		return nil
	}
	return o.known.Held(o.form)
}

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
