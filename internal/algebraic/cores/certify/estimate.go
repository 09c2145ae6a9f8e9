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
	// last is what was measured of the last iterate, and lastGoal its goal.
	last     dense.Mat
	lastGoal float64
}

// judge estimates the error of p, and searches its closed loop.
//
// To first order the error solves the Lyapunov equation of the closed loop, with
// the residual as its constant term. Shifts that proved that loop stable damp all
// its modes, so they solve that equation with no blind spot. Where there are
// none, two iterates are compared.
func (r *run) judge(ctx context.Context, p *pass, floor float64, reachedGoal bool) error {
	if p.settled.Residual == 0 && !r.Quadratic() {
		p.Estimate = 0
		return nil
	}
	// A core's own estimate does not see the errors of the linear solves; the residual does.
	own := r.state.Estimate
	if p.settled.Residual > max(4*r.state.Residual, r.goal*r.scale(p.settled), 100*floor) {
		own = 0
	}
	if own > 0 && (!r.Quadratic() || own <= r.Tol && stabilize.ByEnergy(ctx, r.Equation, p.X)) {
		p.Estimate, p.Stable = own+r.Op.Counts.Inexact+r.inversion(p.Gain), r.Quadratic()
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
	change, err := r.correction(ctx, loop, p, m)
	switch {
	case err == nil:
		p.Estimate = max(safety*m.size(change), 4*cores.Eps)
	case !errors.Is(err, lorica.ErrSingular) && !errors.Is(err, lorica.ErrNoConvergence):
		return err
	case own > 0:
		p.Estimate = own
	case p.settled.Residual == 0:
		p.Estimate = 0
	case !r.last.Empty() && (reachedGoal || p.settled.Residual <= comparisonGap*r.lastGoal):
		p.Estimate = max(safety*m.size(dense.Sub(m.value, r.last)), 4*cores.Eps)
	}
	p.Estimate += r.Op.Counts.Inexact + r.inversion(p.Gain)
	r.last, r.lastGoal = m.value, p.settled.Residual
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
	x := state.X.Mul(r.probes.G)
	return measured{r.probes.G, x, false, func(change dense.Mat) float64 { return r.probes.Solution(change, x) }}
}

// correction returns what a step of Newton's method would add to m, and sets
// p.doubt if a few such steps could make the closed loop unstable.
func (r *run) correction(ctx context.Context, loop cores.Equation, p *pass, m measured) (change dense.Mat, err error) {
	residual := r.Increment(p.settled).W
	sweep := &adi.Sweep{Equation: loop, Shifts: r.found.Shifts}
	switch {
	case r.found.Shifts == nil:
		var x lowrank.Matrix
		if x, err = new(direct.Core).Unfactored(ctx, loop.Linear(residual)); err == nil {
			change = x.Mul(m.g)
		}
	case r.found.Stable:
		change, err = sweep.Apply(ctx, residual, m.g)
	default:
		err = lorica.ErrNoConvergence
	}
	if err != nil || !m.gain {
		return change, err
	}
	change = r.Op.ET(change)
	if r.found.Shifts != nil {
		return change, r.examine(ctx, sweep, change, p)
	}
	p.narrow = r.found.Narrow
	beyond, err := stabilize.SearchDense(ctx, loop.Closed(change.Scaled(4)))
	if beyond.Modes != nil {
		p.doubt = &beyond.Modes.Rightmost
	}
	return change, err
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
		if gain := cores.Eps * dense.Dot(dense.Congruence(dense.TMul(size, terms.L), terms.D), direct.Absolute(r.Rinv)); gain > byRounding {
			p.narrow, byRounding = &shift, gain
		}
		re, im = dense.TMul(change, re), dense.TMul(change, im)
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
