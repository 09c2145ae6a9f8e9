package operator

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
	"github.com/lorica-go/lorica/internal/system/units"
)

// scaling takes the pencil to diag(equations)·(A, E)·diag(states). The zero value
// leaves it alone.
type scaling struct {
	equations, states diagonal
	// definite says that the scaled E is positive definite, and congruence that it
	// is so if E itself is.
	definite, congruence bool
}

// diagonal is a diagonal matrix and its inverse, or nils for the identity.
type diagonal struct{ scale, inverse []float64 }

func newDiagonal(scale []float64) diagonal { return diagonal{scale, dense.Reciprocals(scale)} }

// scaled returns diag(scale)·x, which is x itself if there is no scale.
func scaled(x dense.Mat, scale []float64) dense.Mat {
	if scale != nil && !x.Empty() {
		x = x.Clone()
		x.ScaleRows(scale)
	}
	return x
}

// side returns the scale of the dual vectors, or that of the primal ones.
func (o *Op) side(dual bool) diagonal {
	if dual == (o.form == lorica.Control) {
		return o.scaling.states
	}
	return o.scaling.equations
}

// Scaled reports whether the working units differ from the user's.
func (o *Op) Scaled() bool { return o.scaling.states.scale != nil }

// Unscaled returns the same pencil in the user's units, with no factorisations.
func (o *Op) Unscaled() *Op {
	u := &Op{Budget: o.Budget, Counts: o.Counts, capabilities: o.capabilities, form: o.form}
	if o.Scaled() {
		u.traits.SymmetricA, u.traits.SymmetricE = false, false
	}
	return u
}

// Spread returns the ratio of the largest scale of a state to the least.
func (o *Op) Spread() float64 {
	if !o.Scaled() {
		return 1
	}
	return floats.Max(o.scaling.states.scale) / floats.Min(o.scaling.states.scale)
}

// UserDual returns dual vectors in the user's units, but still in working
// coordinates. It serves for norms, and costs less than LiftDual.
func (o *Op) UserDual(g dense.Mat) dense.Mat { return scaled(g, o.side(true).inverse) }

// UserPrimal does the same for primal vectors.
func (o *Op) UserPrimal(l dense.Mat) dense.Mat { return scaled(l, o.side(false).scale) }

// UserScales returns the factors by which UserPrimal and UserDual multiply the rows, or nils.
func (o *Op) UserScales() (primal, dual []float64) { return o.side(false).scale, o.side(true).inverse }

// ScaleDual undoes UserDual.
func (o *Op) ScaleDual(g dense.Mat) dense.Mat { return scaled(g, o.side(true).scale) }

// ScaleInputs takes B from the user's units to the working ones.
func (o *Op) ScaleInputs(b dense.Mat) dense.Mat { return scaled(b, o.side(false).scale) }

// ChooseUnits changes the working units to natural ones for the cost, unless the
// user's are good. It keeps the factorisations. Vectors from before are in the
// user's units.
func (o *Op) ChooseUnits(ctx context.Context, cost Cost) error {
	// The basis of a structure has units of its own, and would not share the
	// factorisations that find them here.
	if s := o.Structure(); s != nil && !s.Ordinary() {
		return nil
	}
	find := o.unitsOfEntries
	if o.known == nil {
		find = o.unitsOfProducts
	}
	scale, err := find(ctx, cost)
	if scale == nil || err != nil {
		return err
	}
	if o.form == lorica.Filter {
		scale.Equations, scale.States = scale.States, scale.Equations
	}
	if wanted := (scaling{equations: newDiagonal(scale.Equations), states: newDiagonal(scale.States)}); !o.takeShelvedUnits(wanted) {
		o.setUnits(ctx, wanted)
	}
	return nil
}

func (o *Op) unitsOfEntries(ctx context.Context, cost Cost) (*units.Scale, error) {
	s := units.System{A: o.known.A, E: o.known.E, Symmetric: o.Symmetric()}
	if o.form == lorica.Filter && !s.Symmetric {
		s.A, s.E = s.A.T(), s.E.T()
	}
	if cost.Horizon > 0 {
		s.Slowest = 1 / cost.Horizon
	}
	s.Sizes = func(fastest float64) (_ []float64, err error) {
		if o.known.Descriptor != nil || fastest == 0 { // the entries do not tell it
			if fastest, _, err = o.rates(ctx); err != nil {
				return nil, err
			}
		}
		return o.sizes(ctx, cost, fastest)
	}
	return units.Find(ctx, s)
}

// unitsOfProducts serves a pencil whose entries are not known. It goes by the
// sizes alone, and only if the norm of the pencil far exceeds its fastest rate.
func (o *Op) unitsOfProducts(ctx context.Context, cost Cost) (*units.Scale, error) {
	const inflated = 100
	if o.Symmetric() {
		return nil, nil
	}
	fastest, norm, err := o.rates(ctx)
	if err != nil || norm <= inflated*max(fastest, cost.floor()) {
		return nil, err
	}
	size, err := o.sizes(ctx, cost, fastest)
	if err != nil {
		return nil, err
	}
	least := 1e-24 * o.Ranks.Max(floats.Max(size))
	if least == 0 {
		return nil, nil
	}
	for i, v := range size {
		size[i] = -math.Log(max(v, least))
	}
	// With the extremes of all ranks, each centres its scales alike.
	size = append(size, o.Ranks.Min(floats.Min(size)), o.Ranks.Max(floats.Max(size)))
	scale := &units.Scale{States: units.Exp(size)[:o.Dim()]}
	scale.Equations = newDiagonal(rowNorms(o.E(scaled(o.random(4), scale.States)))).inverse
	return scale, nil
}

// setUnits also finds what symmetry the scaled pencil has: it may gain or lose it.
func (o *Op) setUnits(ctx context.Context, s scaling) {
	const tol = 10 * stored.SymmetryTol
	o.scaling = s
	a, e := o.traits.SymmetricA, o.traits.SymmetricE
	o.traits.SymmetricA, o.traits.SymmetricE = false, false
	switch scale := (units.Scale{Equations: s.equations.scale, States: s.states.scale}); {
	case o.known == nil:
	case !o.Constrained():
		mass := scale.Apply(o.known.E)
		// With algebraic equations, the entries are only a part of A.
		whole := o.known.Descriptor == nil
		o.traits.SymmetricA, o.traits.SymmetricE = whole && scale.Apply(o.known.A).Symmetric(tol) || a && s.congruent(o.Ranks, tol), mass.Symmetric(tol)
		o.scaling.definite = o.traits.SymmetricE && stored.PlainlyDefinite(ctx, mass)
	case s.congruent(o.Ranks, tol):
		o.traits.SymmetricA, o.traits.SymmetricE = a, e
	}
	o.scaling.congruence = e && s.congruent(o.Ranks, tol)
}

// gainedStiffness reports whether −A is positive definite in working units although
// it is not symmetric in the user's, where it is factorised.
func (o *Op) gainedStiffness(ctx context.Context) bool {
	if !o.Scaled() || o.scaling.congruence || !o.traits.SymmetricA || o.known == nil || o.known.Descriptor != nil {
		return false
	}
	scale := units.Scale{Equations: o.scaling.equations.scale, States: o.scaling.states.scale}
	a := scale.Apply(o.known.A)
	factors, err := stored.NewFamily(csr.Add(0.5, a, 0.5, a.T()), csr.Zero(a.Rows, a.Rows)).Factor(ctx, -1, 0)
	return err == nil && factors.Definite() > 0
}

// congruent reports whether equations and states are scaled alike, but for a positive factor.
func (s scaling) congruent(g *ranks.Group, tol float64) bool {
	ratios := floats.MulTo(make([]float64, len(s.states.scale)), s.equations.scale, s.states.inverse)
	least := g.Min(floats.Min(ratios))
	return least > 0 && g.Max(floats.Max(ratios)) <= (1+tol)*least
}
