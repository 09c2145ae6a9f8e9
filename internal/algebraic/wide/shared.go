package wide

import (
	"context"
	"math/rand/v2"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// mirroredInputs reports whether one basis holds states and costates alike, and
// returns the dual block that it starts from. That is so if the system is its own
// adjoint and the weights are made of its matrices: of A and E, as the mass and
// the stiffness of heat conduction are, or of M, D and K, as the energy is.
func mirroredInputs(ctx context.Context, eq *equation.Equation) (inputs dense.Mat, shared bool, err error) {
	op := eq.Op
	if s := op.Structure(); s != nil {
		return mirroredForces(ctx, eq, s)
	}
	if !op.Symmetric() {
		return inputs, false, nil
	}
	mass, err := op.Mass(ctx)
	if err != nil || !mass.PositiveDefinite() {
		return inputs, false, err
	}
	x, err := op.Confine(ctx, dense.Normal(rand.New(rand.NewPCG(1, 2)), op.Dim(), 1))
	for _, weight := range []equation.Weight{eq.Wide.Running, eq.Wide.Start} {
		var g dense.Mat
		if err == nil {
			g, err = weight.Apply(ctx, x)
		}
		if err != nil || !spanned(g, op.E(x), op.A(x)) {
			return inputs, false, err
		}
	}
	return eq.B, true, nil
}

// mirroredForces is mirroredInputs for a structure. Its block observes the
// velocities where the inputs push, or in filter form pushes where they observe.
func mirroredForces(ctx context.Context, eq *equation.Equation, s *secondorder.System) (inputs dense.Mat, shared bool, err error) {
	op, forward := eq.Op, eq.Op.Transposed()
	ofInputs, ofSources, source, state := s.Forces, s.Outputs, s.UserOutputs, s.UserStates
	if op.Form() == lorica.Filter {
		ofInputs, ofSources, source, state = s.Outputs, s.Forces, s.UserForces, s.UserWeights
	}
	b := ofInputs(forward.LiftDual(eq.B))
	if s.Stiffness.Main != nil || !s.D().Symmetric(1e-14) || s.G.Rows > 0 || op.Form() == lorica.Control && b.Q.MaxAbs() > 0 {
		return inputs, false, nil
	}
	q, none := dense.Normal(rand.New(rand.NewPCG(1, 2)), s.Size(), 1), dense.New(s.Size(), 1)
	forces := []dense.Mat{secondorder.Times(s.M, q), secondorder.Times(s.K, q), secondorder.Times(s.D(), q)}
	for _, motion := range []secondorder.Pair{{Q: q, V: none}, {Q: none, V: q}} {
		x, err := forward.Restrict(ctx, state(motion))
		for _, weight := range []equation.Weight{eq.Wide.Running, eq.Wide.Start} {
			var g dense.Mat
			if err == nil {
				g, err = weight.Apply(ctx, x)
			}
			if err != nil {
				return inputs, false, err
			}
			p := ofSources(op.LiftDual(g))
			// In filter form only noise in the forces is of that kind.
			if op.Form() == lorica.Filter && (p.Q.MaxAbs() > 0 || motion.Q.MaxAbs() > 0 && p.V.MaxAbs() > 0) ||
				!spanned(p.Q, forces...) || !spanned(p.V, forces...) {
				return inputs, false, nil
			}
		}
	}
	switch {
	case b.V.MaxAbs() == 0:
		b.V = b.Q
	case b.Q.MaxAbs() > 0:
		b.V = dense.HCat(b.Q, b.V)
	}
	_, inputs, _, err = op.Reduce(ctx, dense.New(op.States(), 0), source(secondorder.Pair{Q: dense.New(s.Size(), b.V.Cols), V: b.V}))
	return inputs, true, err
}

// spanned reports whether the column g is a combination of the others, but for rounding.
func spanned(g dense.Mat, others ...dense.Mat) bool {
	const rounding = 1e-13
	// Each row counts alike, whatever its units.
	all := dense.HCat(append(others, g)...)
	all.Normalize()
	rows := all.T()
	rows.Normalize()
	all = rows.T()
	all.Normalize()
	q, _ := dense.PivotedQR(all.ColRange(0, len(others)), rounding/10)
	g = all.ColRange(len(others), all.Cols)
	return dense.Sub(g, dense.Mul(q, dense.TMul(q, g))).Norm() <= rounding
}

// combine is weigh for weights that are combinations of E and A, which the frame
// turns into I and Aₖ. A smooth and a rough state tell the two coefficients.
func (b *Basis) combine(ctx context.Context, p *projection) error {
	a := p.small.A
	values, vectors, ok := dense.SymEig(a)
	if !ok || a.Rows < 2 || values[a.Rows-1]-values[0] < 0.1*a.MaxAbs() {
		_, err := b.weigh(ctx, p)
		return err
	}
	slow, fast := values[a.Rows-1], values[0]
	ends := dense.HCat(vectors.ColRange(a.Rows-1, a.Rows), vectors.ColRange(0, 1))
	states := p.states(ends)
	for side, small := range []dense.Mat{p.small.W, p.small.Start} {
		sources, err := b.weights()[side].Apply(ctx, states)
		if err != nil {
			return err
		}
		energies := dense.TMul(states, sources)
		slope := (energies.At(1, 1) - energies.At(0, 0)) / (fast - slow)
		small.CopyFrom(shifted(a, slow).Scaled(slope))
		small.AddDiag(energies.At(0, 0))
	}
	return nil
}

// shifted returns a − s·I.
func shifted(a dense.Mat, s float64) dense.Mat {
	a = a.Clone()
	a.AddDiag(-s)
	return a
}
