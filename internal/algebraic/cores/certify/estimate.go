package certify

import (
	"context"
	"errors"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

const (
	// safety covers the terms of higher order, and the spread of a norm on probes.
	safety = 2
	// comparisonGap is the factor by which the residual must fall between two
	// iterates before their difference counts as the error of the first.
	comparisonGap = 0.1
	// maxLoopGain is the loop gain that the error of K may have at any shift.
	// Beside a double root it is 1/4, however small that error is.
	maxLoopGain = 0.02
	// fragileLoopGain is that of rounding errors from which they may be all of a margin.
	fragileLoopGain = 1e-5
)

// estimator is what one pass leaves for the next.
type estimator struct {
	// found is the last search of the closed loop, if it still holds.
	found  *stabilize.Finding
	probes cores.Probes
	// last is what was measured of the last iterate, and lastResidual its residual.
	last         dense.Mat
	lastResidual float64
}

// judge estimates the error of p, and searches its closed loop.
//
// To first order the error solves the Lyapunov equation of the closed loop, with
// the residual as its constant term. Shifts that proved that loop stable damp all
// its modes, so they solve that equation with no blind spot. Where there are
// none, two iterates are compared.
func (r *run) judge(ctx context.Context, p *pass, floor float64) error {
	if p.settled.Residual == 0 && !r.Quadratic() {
		p.Estimate = 0
		return nil
	}
	// A core's own estimate does not see the errors of the linear solves; the residual does.
	own := r.state.Estimate
	if p.settled.Residual > max(4*r.state.Residual, r.goal*r.scale(p.settled), 100*floor) {
		own = 0
	}
	if own > 0 && r.Op.Order() > stabilize.Small && (!r.Quadratic() || own <= r.Tol && stabilize.ByEnergy(ctx, r.Equation, p.X)) {
		p.Estimate, p.Stable = own+r.inversion(p.Gain), r.Quadratic()
		return nil
	}
	loop := r.Closed(p.settled.Kt)
	if err := r.search(ctx, loop); err != nil {
		return err
	}
	if p.Stable = r.Quadratic() && r.found.Stable; r.Quadratic() && r.found.Modes != nil {
		return r.found.Modes
	}
	m := r.measure(p.settled)
	size, err := r.correction(ctx, loop, p, m)
	switch {
	case err == nil:
		p.Estimate = max(safety*size, 4*cores.Eps)
	case !errors.Is(err, lorica.ErrSingular) && !errors.Is(err, lorica.ErrNoConvergence):
		return err
	case own > 0:
		p.Estimate = own
	case p.settled.Residual == 0:
		p.Estimate = 0
	case !r.last.Empty() && r.state.Residual <= comparisonGap*r.lastResidual:
		p.Estimate = max(safety*m.size(dense.Sub(m.value, r.last)), 4*cores.Eps)
	}
	p.Estimate += r.inversion(p.Gain)
	r.last, r.lastResidual = m.value, p.settled.Residual
	if r.Quadratic() && (p.doubt != nil || p.Estimate > 1e-2 && r.found.Stable) {
		r.found = nil
	}
	return nil
}

func (r *run) search(ctx context.Context, loop cores.Equation) error {
	if r.found != nil {
		return nil
	}
	searcher := &r.core.Searcher
	if !r.Quadratic() { // the search is not needed for its own sake, so it may not cost much
		searcher = &stabilize.Searcher{Shifts: r.restart.ADI.Shifts.Settings, Limit: 100 + 2*r.state.Iterations}
	}
	found, err := searcher.Search(ctx, loop)
	r.found = &found
	return err
}

// measured is what the tolerance applies to: a function of X·g, and a relative norm for it.
type measured struct {
	g, value dense.Mat
	gain     bool
	size     func(change dense.Mat) float64
}

// measure picks K, or X if there is none. A gain that is zero to rounding, as when
// symmetry hides the outputs from the inputs, has no relative error, and X stands in for it.
func (r *run) measure(state cores.Result) measured {
	if kt := r.gain(state); r.Quadratic() && !r.Vanishes(state.X, kt) {
		return measured{dense.Mul(r.B, r.Rinv), kt, true, func(change dense.Mat) float64 { return r.gauge().Gain(change, kt) }}
	}
	if r.probes.G.Empty() {
		r.probes = cores.NewProbes(r.Op)
	}
	x := state.X.MulOver(r.Op.Ranks, r.probes.G)
	return measured{r.probes.G, x, false, func(change dense.Mat) float64 { return r.probes.Solution(change, x) }}
}

// correction returns the size of what a step of Newton's method would add to m,
// and sets p.doubt if a few such steps could make the closed loop unstable.
//
// Near its rounding level the residual is a random sample of that noise, or the
// very sample that the last pass was fitted to. So it is then taken again, from
// factors that round differently.
func (r *run) correction(ctx context.Context, loop cores.Equation, p *pass, m measured) (size float64, err error) {
	sweep := &adi.Sweep{Equation: loop, Shifts: r.found.Shifts}
	apply, jitters := sweep.Apply, []float64{1.2345}
	switch {
	case r.found.Shifts == nil:
		whole := new(direct.Core)
		apply = func(ctx context.Context, w lowrank.Matrix, g dense.Mat) (dense.Mat, error) {
			x, err := whole.Unfactored(ctx, loop.Linear(w))
			if err != nil {
				return dense.Mat{}, err
			}
			return x.Mul(g), nil
		}
		if r.Op.Order() <= maxJudgedWhole {
			jitters = append(jitters, 1.4567, 1.7891, 1.1357)
		}
	case !r.found.Stable:
		return 0, lorica.ErrNoConvergence
	}
	if r.GainOnly || r.found.Shifts != nil && p.settled.Residual > 100*r.RoundingLevel(p.X) {
		jitters = nil
	}
	var largest dense.Mat
	for i := range 1 + len(jitters) {
		residual := r.Increment(p.settled).W
		if i > 0 {
			residual = r.jittered(p.X, jitters[i-1])
		}
		change, err := apply(ctx, residual, m.g)
		if err != nil {
			return 0, err
		}
		if m.gain {
			change = r.Op.ET(change)
		}
		if s := m.size(change); s >= size {
			size, largest = s, change
		}
	}
	switch {
	case !m.gain:
		return size, nil
	case r.found.Shifts != nil:
		return size, r.examine(ctx, sweep, largest, p)
	}
	beyond, err := stabilize.SearchDense(ctx, loop.Closed(largest.Scaled(4)))
	if p.narrow = r.found.Narrow; beyond.Modes != nil {
		p.doubt = &beyond.Modes.Rightmost
	}
	return size, err
}

// jittered returns the residual at x with other rounding errors.
func (r *run) jittered(x lowrank.Matrix, factor float64) lowrank.Matrix {
	other := func(m lowrank.Matrix) lowrank.Matrix {
		return lowrank.Matrix{L: m.L.Scaled(factor), D: m.D.Scaled(1 / (factor * factor))}
	}
	eq := r.Equation
	eq.W = other(eq.W)
	return eq.Residual(other(x))
}

// examine asks how far each mode moves, at the shift that is near it. With the
// response y = (Â + pE)⁻¹B, a change in K has the loop gain δK·y there, and one in
// the equation's terms R⁻¹yᴴδF·y.
func (r *run) examine(ctx context.Context, sweep *adi.Sweep, change dense.Mat, p *pass) error {
	byError, byRounding := maxLoopGain, fragileLoopGain
	terms := lowrank.Sum(r.W, lowrank.Matrix{L: p.Gain, D: r.Whole.R})
	terms.L, terms.D = direct.Absolute(terms.L), direct.Absolute(terms.D)
	for i, shift := range sweep.Shifts {
		if slices.Contains(sweep.Shifts[:i], shift) {
			continue
		}
		re, im, err := sweep.Response(ctx, shift, sweep.B)
		if err != nil {
			return err
		}
		size := direct.Absolute(re)
		size.AddScaled(1, direct.Absolute(im))
		if gain := cores.Eps * dense.Dot(dense.Congruence(r.Op.Ranks.TMul(size, terms.L), terms.D), direct.Absolute(r.Rinv)); gain > byRounding {
			p.narrow, byRounding = &shift, gain
		}
		re, im = sweep.Op.Ranks.TMul(change, re), sweep.Op.Ranks.TMul(change, im)
		values, _ := schur.Eigenvalues(dense.VCat(dense.HCat(re, im.Scaled(-1)), dense.HCat(im, re)))
		for _, v := range values {
			if cmplx.Abs(v) > byError {
				p.doubt, byError = &shift, cmplx.Abs(v)
			}
		}
	}
	return nil
}

// inversion returns the error of K that comes from multiplying by a rounded R⁻¹,
// which the residual shares.
func (r *run) inversion(kt dense.Mat) float64 {
	growth := dense.Mul(direct.Absolute(r.Whole.R), direct.Absolute(r.Rinv))
	return cores.Eps * r.gauge().Gain(dense.Mul(direct.Absolute(kt), growth), kt)
}
