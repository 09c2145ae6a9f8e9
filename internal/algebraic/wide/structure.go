package wide

import (
	"context"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// checkStructure finds what the projected equation of a structure cannot tell.
func (b *Basis) checkStructure(ctx context.Context, v view, p *projection) error {
	f, ok := v.frame.(*modal.Frame)
	if !ok {
		return nil
	}
	if err := b.checkInstant(f); err != nil || !b.steady {
		return err
	}
	return b.checkRigid(ctx, f, p)
}

// checkInstant refuses inputs that move a structure at once, since the cost of
// that motion is not in its frame.
func (b *Basis) checkInstant(f *modal.Frame) error {
	probe := dense.Normal(rand.New(rand.NewPCG(3, 4)), b.eq.Op.Dim(), 2)
	g, inputs := probe, b.eq.B
	if !b.shared {
		g, inputs = inputs, g
	}
	static, regular := dense.FactorLU(shifted(f.A, b.floor(f.A)))
	if !regular {
		return nil
	}
	response := f.Inputs(inputs)
	static.Solve(response, false)
	if f.Feedthrough(g, inputs).Norm() > 1e-10*dense.TMul(f.Coordinates(g), response).Norm() {
		return check.One("B", "pushes on motions that have neither mass nor damping, which a weight on every state cannot follow; "+
			"give them some damping, or weigh a few outputs")
	}
	return nil
}

// checkRigid returns the obstacle that the rigid modes are, if they are one.
// Rounding errors in K move their eigenvalues off zero.
func (b *Basis) checkRigid(ctx context.Context, f *modal.Frame, p *projection) error {
	right, left := f.Rigid()
	if !b.shared {
		right, left = left, right
	}
	if right.Cols == 0 {
		return nil
	}
	states, inputs := p.states(right), p.small.B.Clone()
	inputs.Normalize()
	if hidden := nullSpace(dense.TMul(inputs, left), 3e-8); !hidden.Empty() {
		return &cores.Obstacle{Cause: cores.Unreached, Shape: dense.Mul(states, hidden)}
	}
	sources, noise, err := sourcesOf(ctx, b.eq.Wide.Running, states)
	if err != nil {
		return err
	}
	// With a cross term, the cost sees what a feedback leaves.
	if hidden := nullSpace(sources, max(1e3*noise, 3e-8*sources.Norm())); !hidden.Empty() && b.eq.S.Empty() {
		return &cores.Obstacle{Cause: cores.Unseen, Shape: dense.Mul(states, hidden)}
	}
	return nil
}

// nullSpace returns the unit vectors that m takes to a length of at most limit.
func nullSpace(m dense.Mat, limit float64) dense.Mat {
	values, vectors, ok := dense.SymEig(dense.TMul(m, m))
	count := 0
	for ok && count < len(values) && values[count] <= limit*limit {
		count++
	}
	return vectors.ColRange(0, count)
}
