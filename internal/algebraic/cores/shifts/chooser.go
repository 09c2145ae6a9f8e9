// Package shifts chooses the shifts of ADI iterations.
//
// A shift p multiplies the part of the residual's factor that belongs to an
// eigenvalue λ by (λ − p̄)/(λ + p). A complex p stands for the pair p, p̄.
package shifts

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Strategy is a way of choosing shifts.
type Strategy int

const (
	// Projection picks, batch by batch, the Ritz values that carry most of the residual.
	Projection Strategy = iota
	// Penzl cycles through Ritz values that are picked by Penzl's min-max heuristic.
	Penzl
	// Wachspress cycles through the optimal shifts for an elliptic region
	// around the Ritz values.
	Wachspress
)

// Settings say where shifts come from.
type Settings struct {
	Strategy Strategy
	// Count is the length of a cycle of Penzl or Wachspress, or 0 for a default.
	Count int
	// Given, if not empty, is the cycle itself.
	Given []complex128
}

// Chooser supplies the shifts of a sequence of iterations. It prefers shifts
// that the operator has factorised, and remembers the latest directions from one
// iteration to the next.
type Chooser struct {
	Settings
	Scale cores.Scale

	recent []dense.Mat // newest first
	steps  int         // blocks recorded in this iteration
	cycle  []complex128
	mixer  dense.Mat
	total  int // the length of vectors over all ranks
}

// Request is the state of an iteration.
type Request struct {
	// Equation has the current closed loop, and the current residual with a D of ±1.
	cores.Equation
	// Reduction is the factor by which the residual has yet to fall.
	Reduction float64
	// Watch, if not zero, asks for an error of type *cores.Modes once Ritz pairs
	// have converged with this relative accuracy to eigenvalues that are not stable.
	Watch float64
}

// Begin starts an iteration on eq.
func (c *Chooser) Begin(ctx context.Context, eq cores.Equation) error {
	c.steps, c.cycle, c.total = 0, nil, eq.Op.Total()
	if len(c.recent) > 0 && c.recent[0].Rows != eq.Op.Dim() {
		c.recent = nil
	}
	return c.Scale.Measure(ctx, eq.Op)
}

// Record takes note of a block of solutions of a shifted system.
func (c *Chooser) Record(v dense.Mat) {
	c.steps++
	c.recent = slices.Insert(c.recent, 0, c.sketch(v))
	// A slow iteration means many separate modes, which need more directions.
	limit := min(16+c.steps/2, max(20, min(120, 4_000_000/c.total)))
	for i, block := range c.recent {
		if limit -= block.Cols; limit < 0 {
			c.recent = slices.Delete(c.recent, i, len(c.recent))
			break
		}
	}
}

// sketch returns a few combinations of the columns of v.
func (c *Chooser) sketch(v dense.Mat) dense.Mat {
	const width = 2
	if v.Cols <= width {
		return v.Clone()
	}
	if c.mixer.Rows < v.Cols {
		c.mixer = cores.Gaussian(v.Cols, width, 2)
	}
	return dense.Mul(v, c.mixer.RowRange(0, v.Cols))
}

// Next returns a batch of shifts q for the operator's A + qE. The shift of the
// equation's Â is p = q + Shift, and has a negative real part.
func (c *Chooser) Next(ctx context.Context, r Request) ([]complex128, error) {
	adaptive := c.Strategy == Projection && len(c.Given) == 0
	p, err := c.view(ctx, r.Equation)
	if err != nil {
		return nil, err
	}
	s, err := eigen(p.h)
	if err != nil {
		return nil, err
	}
	noise := 16 * cores.Eps * c.Scale.Radius(r.Equation)
	if r.Watch > 0 {
		if m := p.unstable(s, r.Watch, noise); m != nil {
			return nil, m
		}
	}
	if !adaptive {
		if c.cycle == nil {
			c.cycle, err = c.newCycle(ctx, r, noise)
		}
		return c.cycle, err
	}
	if r.Quadratic() {
		s = p.predicted(ctx, r.Equation, s)
	}
	return greedy(p.modes(s, r.W.L), newPalette(r.Equation, noise), r.Reduction), nil
}

// view projects on the recent directions and the residual, or at first on a
// small Krylov space of the residual.
func (c *Chooser) view(ctx context.Context, eq cores.Equation) (*projection, error) {
	residual, err := eq.Op.SolveET(ctx, c.sketch(eq.W.L))
	if err != nil {
		return nil, err
	}
	if c.steps == 0 {
		if residual, err = arnoldi(ctx, eq.Op.Ranks, residual, 3, forward(ctx, eq)); err != nil {
			return nil, err
		}
	}
	newest := min(2, len(c.recent))
	return project(eq, dense.HCat(slices.Concat(c.recent[:newest], []dense.Mat{residual}, c.recent[newest:])...))
}

// predicted returns the spectrum of the closed loop that the projected Riccati
// equation leads to, or current if it has no solution.
func (p *projection) predicted(ctx context.Context, eq cores.Equation, current spectrum) spectrum {
	b := p.ranks.TMul(p.q, eq.B)
	y, ok := direct.Small{A: p.h.T(), B: b, Rinv: eq.Rinv, W: dense.Congruence(p.ranks.TMul(p.test, eq.W.L), eq.W.D)}.Double(ctx)
	if !ok {
		return current
	}
	loop := p.h.Clone()
	dense.Gemm(false, true, -1, dense.Mul(dense.Mul(y, b), eq.Rinv), b, 1, loop)
	if s, err := eigen(loop); err == nil {
		return s
	}
	return current
}

// greedy picks shifts one at a time, each to remove as much of the modelled
// residual as a step can, until the model has little more to say.
func greedy(modes []mode, palette *palette, reduction float64) []complex128 {
	targets := make([]complex128, len(modes))
	total := 0.0
	for i, m := range modes {
		targets[i], total = palette.mirrored(m.value), total+m.weight
	}
	goal := total * max(reduction/2, 1e-4)
	var batch []complex128
	for len(batch) == 0 || total > goal && 5*len(batch) < 3*len(modes) {
		best, bestRate := 0, math.Inf(1)
		for i, candidate := range targets {
			left := 0.0
			for j, m := range modes {
				left += m.weight * damping(candidate, targets[j])
			}
			if rate := math.Log(left/total) / cost(candidate); rate < bestRate {
				best, bestRate = i, rate
			}
		}
		q := palette.near(targets[best], reach(modes[best].value))
		batch, total = append(batch, q), 0
		for j := range modes {
			modes[j].weight *= damping(palette.shift(q), targets[j])
			total += modes[j].weight
		}
	}
	return batch
}

// reach is the distance within which a factorised shift serves in place of the
// ideal one for a Ritz value. Real spectra are dense, so that neighbours profit
// from a miss; an unstable mode is isolated fastest by a close shift.
func reach(value complex128) float64 {
	switch {
	case real(value) > 0:
		return 0.1
	case math.Abs(imag(value)) > -real(value):
		return 0.3
	}
	return 0.45
}

// cost is the work of a step, relative to a real one.
func cost(p complex128) float64 {
	if imag(p) != 0 {
		return 2
	}
	return 1
}

// distance is the factor by which the one shift p damps the eigenvalue v. It is
// a metric on the left half-plane.
func distance(p, v complex128) float64 { return cmplx.Abs(v-p) / cmplx.Abs(v+cmplx.Conj(p)) }

// damping is the factor by which a step, or a pair, lowers the residual's part at v.
func damping(p, v complex128) float64 {
	d := distance(p, v)
	if imag(p) != 0 {
		d *= distance(cmplx.Conj(p), v)
	}
	return d * d
}
