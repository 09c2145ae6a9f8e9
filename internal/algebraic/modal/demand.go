package modal

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Demand says what a basis is for. Its blocks are dual, in working coordinates, and
// any of them may be the zero value.
type Demand struct {
	// Steady holds the columns of a constant term and Initial those of an initial
	// value, scaled by the roots of their weights.
	Steady, Initial dense.Mat
	// Exact holds columns that the dual basis must hold themselves.
	Exact dense.Mat
	// Inputs, if given, is B R^(−½). The level then follows the error of the gain too,
	// and with GainOnly hardly that of X.
	Inputs   dense.Mat
	GainOnly bool
	// Floor is the reciprocal of the horizon, or zero if there is none.
	Floor float64
	// Soft asks for the rigid and the unstable modes too, which a stabilising gain must move.
	Soft bool
	// Linear says that the solution is linear in the responses to Steady, so that an
	// error counts alike at every frequency.
	Linear bool
}

// DemandOf returns the demand of eq. The basis then serves tracking too.
func DemandOf(eq *equation.Equation, floor float64) Demand {
	d := Demand{Steady: equation.Root(eq.W), Initial: equation.Root(eq.Start), Floor: floor}
	d.Inputs = equation.Root(lowrank.Matrix{L: eq.B, D: eq.Rinv})
	if d.Exact = d.Initial; !eq.S.Empty() {
		d.Steady = dense.HCat(d.Steady, equation.Root(lowrank.Matrix{L: eq.S, D: eq.Rinv}))
		d.Exact = dense.HCat(d.Initial, eq.S)
	}
	return d
}

// start sets the sources, and takes a few steps from them at the first pole.
func (b *Basis) start(ctx context.Context, d Demand) error {
	blocks := []dense.Mat{dense.New(b.op.Dim(), 0)}
	for _, block := range []dense.Mat{d.Steady, d.Initial, d.Exact} {
		if block.Cols > 0 {
			blocks = append(blocks, block)
		}
	}
	filter := b.op.Form() == lorica.Filter
	c := canonicalDual(b.op, dense.HCat(blocks...), !filter)
	b.linear = d.Linear
	b.c0, b.c1, b.steady, b.initial = c.Q, c.V, d.Steady.Cols, d.Initial.Cols
	if filter {
		if b.c0, b.c1 = c.V, times(b.s.M, c.Q); c.Q.MaxAbs() > 0 {
			b.c0.AddScaled(1, times(b.s.D(), c.Q))
		}
	}
	// Where velocities count, the responses of an instant decide which motions have
	// mass. They must be as sharp as the rest.
	if b.sharp = b.s.Singular && (filter || b.c1.MaxAbs() > 0); b.sharp {
		b.c0, b.c1 = dense.HCat(b.c0, b.c0.ColRange(0, b.steady)), dense.HCat(b.c1, b.c1.ColRange(0, b.steady))
	}
	b.f0, b.f1, b.gainOnly = dense.New(b.s.Size(), 0), dense.New(b.s.Size(), 0), d.GainOnly
	if !d.Inputs.Empty() {
		f := canonicalDual(b.op, d.Inputs, filter)
		if b.f0, b.f1 = f.Q, f.V; !filter {
			b.f0, b.f1 = f.V, times(b.s.M, f.Q)
		}
	}
	first := b.poles[0]
	first.next = dense.HCat(b.c0, b.c1)
	if err := b.solve(ctx, first, first.next); err != nil {
		return err
	}
	first.steps = max(2, 6/max(1, b.c0.Cols))
	if err := b.advance(ctx); err != nil {
		return err
	}
	// A source that moves the positions is a displacement, which V must hold.
	if filter && c.Q.MaxAbs() > 0 {
		if _, _, err := b.extend(c.Q); err != nil {
			return err
		}
	}
	b.project()
	return nil
}
