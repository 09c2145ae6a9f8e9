package krylov

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Demand says what the basis is for: the vectors (zEᵀ − Aᵀ)⁻¹U c, for z in the
// mirror image of the spectrum. The solutions of Lyapunov and Riccati equations,
// algebraic or differential, are integrals of their products. The c may be
// coordinates in an earlier basis.
type Demand struct {
	// Steady holds the c of a constant term, scaled by the roots of its weights.
	Steady dense.Mat
	// Initial holds those of an initial value, whose weight at z is |z|, but at
	// most Fastest. It may be empty.
	Initial dense.Mat
	Fastest float64
	// At, if set, gives a c for each z, in place of Steady and Initial. It is
	// called concurrently. The solution must then not grow with the unstable modes.
	At func(z complex128) dense.Mat
	// Floor is the least real part of z: the reciprocal of the horizon, or twice
	// the shift σ of an equation in A − σE, or zero.
	Floor float64
	// Transient asks for Survey.Transient.
	Transient bool
}

// Survey is the error of the basis along the spectrum.
type Survey struct {
	// Level is the largest residual of a demanded vector, weighted by that
	// vector's size relative to the largest. It is a residual in the dual space,
	// in the units of U c.
	Level float64
	// Transient is the same along the imaginary axis, relative to U c.
	// The error of a solution in time is proportional to it.
	Transient float64
	// Ritz holds the eigenvalues of Aₖ.
	Ritz []complex128

	basis  *Basis
	points []point
}

// point is the weighted residual W·residual of the vectors at z. The columns of
// residual are real and imaginary parts.
type point struct {
	z        complex128
	residual dense.Mat
	// size is the norm of the vectors, and source that of U c.
	size, source float64
}

// Survey measures the basis against the demand, at the cost of one
// eigenvalue decomposition of Aₖ.
func (b *Basis) Survey(d Demand) (*Survey, error) { return b.Watch(d).Survey() }

// Watch surveys a growing basis against one demand.
//
// Computed directly, a residual is lost in rounding errors of ε‖Aₖ‖/|z|, which a
// stiff system makes large. But the error that one basis leaves solves the same
// shifted system with that basis's residual on the right, so a later residual is
// a product of factors, one for each stage, and each is accurate.
type Watch struct {
	basis  *Basis
	demand Demand
	stages []stage
	// The last stage ended after this many of the basis's steps, at this level.
	steps int
	level float64
	// shelved are the marks of the solve that built the basis, and marks those of this one.
	shelved, marks marks
}

// stageFall is how far the level falls within a stage.
const stageFall = 1e-3

// Watch starts to watch the demand.
func (b *Basis) Watch(d Demand) *Watch {
	if d.At != nil {
		d.Steady = dense.New(0, 0)
	}
	if d.Initial.Empty() {
		d.Initial = dense.New(0, 0)
	}
	return &Watch{basis: b, demand: d}
}

// Anew starts to watch the same demand again, after a repair.
func (w *Watch) Anew() *Watch { return w.basis.Watch(w.demand) }

// Survey measures the basis as it is now.
func (w *Watch) Survey() (*Survey, error) {
	b, d := w.basis, w.demand
	s := &Survey{basis: b}
	if b.Invariant() {
		return s, nil
	}
	now, ok := b.newStage()
	if !ok {
		return nil, fmt.Errorf("%w: the eigenvalue iteration failed on the projected matrix", lorica.ErrNoConvergence)
	}
	if len(w.stages) > 0 {
		inside, outside := b.since(w.steps)
		now.inside, now.outside = now.rotate(inside), outside
	}
	stages := append(slices.Clone(w.stages), now)
	for _, s := range []*stage{&stages[0], &stages[len(stages)-1]} {
		s.steady, s.initial = s.rotate(d.Steady), s.rotate(d.Initial)
	}

	s.Ritz = now.ritz
	zs := candidates(now.ritz, d.Floor)
	if len(b.steps) == 1 && d.Floor > 0 {
		// The first Ritz values may all be fast. One pole finds the slow end.
		zs = append(zs, complex(d.Floor, 0))
	}
	s.points = w.sample(stages, zs)
	for _, p := range s.points {
		// Here a residual is about the square of the error that it leaves, so
		// the root of the size weighs it fairly.
		p.residual.Scale(math.Sqrt(p.size))
		s.Level = max(s.Level, p.residual.Norm())
	}
	if d.Transient {
		unstable := now.ritz
		if d.At != nil {
			unstable = nil
		}
		for _, p := range w.sample(stages, onAxis(zs, unstable, d.Floor)) {
			if p.source > 0 {
				s.Transient = max(s.Transient, p.size*p.residual.Norm()/p.source)
			}
		}
	}
	if len(w.stages) == 0 || s.Level < stageFall*w.level {
		w.stages, w.steps, w.level = stages, len(b.steps), s.Level
	}
	return s, nil
}

// sample returns the points at zs, with sizes relative to the largest.
func (w *Watch) sample(stages []stage, zs []complex128) []point {
	d, metric := w.demand, w.basis.metric
	steadySize, initialSize := metric.Gain(d.Steady).Norm(), metric.Gain(d.Initial).Norm()
	points := make([]point, len(zs))
	parallel.For(len(zs), func(i int) {
		z, weight := zs[i], math.Sqrt(min(cmplx.Abs(zs[i]), d.Fastest))
		source := math.Hypot(steadySize, weight*initialSize)
		demand := func(s *stage) dense.Mat { return s.demand(weight) }
		if d.At != nil {
			c := d.At(z)
			source, demand = metric.Gain(c).Norm(), func(s *stage) dense.Mat { return s.rotate(c) }
		}
		residual, size := stages[0].respond(z, demand(&stages[0]))
		for i := 1; i < len(stages); i++ {
			residual = stages[i].carry(z, residual)
		}
		if last := &stages[len(stages)-1]; len(stages) > 1 {
			_, size = last.respond(z, demand(last))
		}
		p := point{z: z, residual: residual.T(), size: size, source: source}
		if !p.residual.Finite() || !(p.size <= math.MaxFloat64) {
			p.residual, p.size = dense.New(p.residual.Rows, 0), 0 // z hit a Ritz value
		}
		points[i] = p
	})
	largest := math.SmallestNonzeroFloat64
	for _, p := range points {
		largest = max(largest, p.size)
	}
	for i := range points {
		points[i].size /= largest
	}
	return points
}
