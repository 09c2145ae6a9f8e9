package modal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// A mode is soft if the square of its frequency is at most this multiple of the top
// shift. Rounding errors in K leave its sign open.
const soft = 1e-14

// softModes returns the modes that K does not hold back, rigid or unstable, by block
// inverse iteration from random vectors. It counts the unstable ones, which come first.
func (b *Basis) softModes(ctx context.Context) (modes dense.Mat, unstable int, err error) {
	const width, maxSteps = 8, 100
	n, first := b.s.Size(), b.poles[0]
	probe := &space{op: b.op, s: b.s, shift: b.shift, top: b.top, store: dense.New(n, 0)}
	scale := b.s.Diagonal(b.top)
	for i, d := range scale {
		scale[i] = 1 / math.Sqrt(d)
	}
	var before []float64
	x, started, count := dense.New(n, 0), 0, 0
	for range maxSteps {
		// A block finds no more of a multiple mode than it has columns.
		if count >= started {
			random := dense.New(n, width)
			for i := range random.Data {
				random.Data[i] = b.rng.NormFloat64() * scale[i/width]
			}
			x, started, before = dense.HCat(x, random), started+width, nil
		}
		x = times(b.s.M, x)
		b.op.Counts.Solves += x.Cols
		if err := b.solve(ctx, first, x); err != nil {
			return modes, 0, err
		}
		if x, _, err = probe.extend(x); err != nil {
			return modes, 0, err
		}
		probe.project()
		u, masses, err := probe.modes()
		if err != nil {
			return modes, 0, err
		}
		below := func(square float64) int {
			return len(slices.DeleteFunc(slices.Clone(masses), func(m float64) bool { return m*(square+b.shift) < 1 }))
		}
		count = below(soft * b.top)
		// The first mode that is not soft need only be known to stay so.
		now := masses[:min(count+1, len(masses))]
		settled := func(p, q float64) bool { return math.Abs(p-q) <= max(1e-9*q, 1e-3*min(q, 1/(soft*b.top+b.shift)-q)) }
		if x.Cols == 0 && count < started || slices.EqualFunc(before, now, settled) {
			return dense.Mul(probe.basis(), u.ColRange(0, count)), below(-soft * b.top), nil
		}
		before = now
	}
	return modes, 0, fmt.Errorf("%w: the search for the rigid and the unstable modes of the structure did not settle; it found %d",
		lorica.ErrNoConvergence, count)
}

// holdSoft adds the soft modes to the basis. It makes the unstable ones sources too,
// since a stabilising gain needs them whether or not the cost sees them.
func (b *Basis) holdSoft(ctx context.Context) error {
	modes, unstable, err := b.softModes(ctx)
	if err != nil || modes.Cols == 0 {
		return err
	}
	forces := times(b.s.M, modes.ColRange(0, unstable))
	if _, _, err := b.extend(modes); err != nil {
		return err
	}
	b.project()
	if unstable > 0 {
		given := dense.TMul(b.basis(), b.c0).Norm() + math.Sqrt(b.shift)*dense.TMul(b.basis(), b.c1).Norm()
		if given > 0 {
			forces.Scale(given / dense.TMul(b.basis(), forces).Norm())
		}
		b.c0, b.c1, b.steady = dense.HCat(forces, b.c0), dense.HCat(dense.New(forces.Rows, unstable), b.c1), b.steady+unstable
	}
	return nil
}

// countRigid finds the rigid modes, which are soft but not unstable, and far below
// the next.
func (v *space) countRigid(masses []float64) (first, count int) {
	const gap = 1e3
	square := func(j int) float64 { return 1/masses[j] - v.shift }
	for first < len(masses) && masses[first] > 0 && square(first) < -soft*v.top {
		first++
	}
	largest := 0.0
	for j := first; j < len(masses) && masses[j] > 0 && square(j) <= soft*v.top; j++ {
		if largest = max(largest, math.Abs(square(j))); j+1 == len(masses) || masses[j+1] <= 0 || square(j+1) > gap*largest {
			count = j + 1 - first
		}
	}
	return first, count
}

// Rigid returns the right and the left null vectors of A that the rigid modes are: their
// positions and their momenta, in control form. Damping would add positions to the
// momenta, which no force reaches.
func (f *Frame) Rigid() (right, left dense.Mat) {
	unit := dense.Eye(f.A.Rows)
	right, left = unit.ColRange(f.rigid.position, f.rigid.position+f.rigid.count), unit.ColRange(f.rigid.velocity, f.rigid.velocity+f.rigid.count)
	if f.filter() {
		return left, right
	}
	return right, left
}

// Stable reports whether the structure of op is shown to have no mode outside the open
// left half-plane.
func Stable(ctx context.Context, op *operator.Op) (bool, error) {
	if losses, err := op.Structure().Losses(ctx); err != nil || losses != secondorder.Damped {
		return false, err
	}
	b, err := newBasis(ctx, op, 0)
	if err != nil {
		return false, err
	}
	modes, _, err := b.softModes(ctx)
	return err == nil && modes.Cols == 0, err
}
