package wide

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
	"github.com/lorica-go/lorica/internal/machine/memory"
)

// Without a horizon the costates need no basis. If the states are V ξ, with ξ′ = M ξ and
// u = −K ξ, they are Λ ξ, where
//
//	AᵀΛ + EᵀΛ M + W V − S K = 0.
//
// A sweep through the Schur form of M solves that by a factorisation for each eigenvalue. It
// pays where the sources have hundreds of directions, as in a flow.

// errManyGroups says that a sweep would be quicker.
var errManyGroups = errors.New("the groups outgrow a sweep")

// outgrown reports whether the groups have become dearer than a sweep that is allowed.
func (b *Basis) outgrown() bool { return b.maySweep && b.Size() > max(1500, 10*b.reach.Size()) }

// bySweeps grows the basis of the states until the gains of two sweeps agree to tol.
func (b *Basis) bySweeps(ctx context.Context, tol float64) (Steady, error) {
	b.groups, b.maySweep = nil, false
	gauge, best := cores.NewGauge(b.eq.Op, b.eq.R), Steady{Estimate: math.Inf(1)}
	var coarse struct {
		kt    dense.Mat
		level float64
	}
	for goal := firstLevel; ; {
		if err := b.growTo(ctx, b.reach, goal); err != nil {
			return best, err
		}
		kt, defect, err := b.sweep(ctx)
		if err != nil {
			return best, err
		}
		level, fall := b.reach.Level(), gap
		if !coarse.kt.Empty() {
			estimate := max(gauge.Gain(dense.Sub(kt, coarse.kt), kt), defect)
			if !(estimate < best.Estimate) || defect > tol || level <= lowest && estimate > tol {
				return best, errRounding(min(estimate, best.Estimate), tol)
			}
			if best = (Steady{Kt: kt, Continuous: kt, Estimate: estimate}); estimate <= tol {
				return best, nil
			}
			if predicted := estimate * level / coarse.level; predicted > tol { // this one would fail as the coarse one too
				fall, kt = min(gap, 0.7*tol/predicted), dense.Mat{}
			}
		}
		coarse.kt, coarse.level, goal = kt, level, max(fall*level, lowest)
	}
}

// sweep returns Kᵀ for the states as they are, and a bound on the error that all their bases share.
func (b *Basis) sweep(ctx context.Context) (kt dense.Mat, defect float64, err error) {
	op := b.eq.Op
	v, err := b.reach.View(ctx)
	if err != nil {
		return kt, 0, err
	}
	k := v.a.Rows
	if err := memory.Check(32*float64(op.Dim())*float64(k), "the costates", "raise the tolerance or use fewer inputs"); err != nil {
		return kt, 0, err
	}
	frame := newSplit(v.frame, k, op)
	p := &projection{small: b.eq.Project(frame, v.a.T()), frame: frame, states: v.frame.Primal}
	if _, err := b.weigh(ctx, p); err != nil {
		return kt, 0, err
	}
	a, w := p.small.WithoutCross()
	y, ok := direct.Small{A: a, B: p.small.B, Rinv: p.small.Rinv, W: w}.Double(ctx)
	if !ok {
		return kt, 0, errUnswept
	}
	gain := p.small.Gain(y)
	closed, ok := schur.Decompose(dense.Sub(p.small.A, dense.MulT(p.small.B, gain)))
	if !ok {
		return kt, 0, errUnswept
	}
	duals := dense.New(op.Dim(), k)
	for lo := 0; lo < k; lo += b.blockWidth() {
		hi := min(lo+b.blockWidth(), k)
		sources, err := b.eq.Wide.Running.Apply(ctx, p.states(closed.Z.ColRange(lo, hi)))
		if err != nil {
			return kt, 0, err
		}
		duals.ColRange(lo, hi).CopyFrom(sources)
	}
	cross := b.eq.S
	if cross.Empty() {
		cross = dense.New(op.Dim(), gain.Cols)
	}
	dense.Gemm(false, false, -1, cross, dense.TMul(gain, closed.Z), 1, duals)
	if err := b.substitute(ctx, duals, closed); err != nil {
		return kt, 0, err
	}
	kt = dense.Mul(duals, dense.TMul(closed.Z, p.small.B))
	kt.AddScaled(1, cross)
	if defect, err = b.stateDefect(ctx, p.small, closed); err != nil {
		return kt, 0, err
	}
	return dense.Mul(kt, b.eq.Rinv), defect, steadySolver{basis: b}.setFloor(ctx, closed.Eigenvalues())
}

var errUnswept = fmt.Errorf("%w: the projected equation has no solution", lorica.ErrNoConvergence)

// stateDefect is measureDefects for the basis of the states alone.
func (b *Basis) stateDefect(ctx context.Context, s *equation.Small, closed schur.Form) (float64, error) {
	defer b.share()
	defect := 0.0
	for _, side := range b.sides(s, b.newMotions(s, closed).x[0], dense.New(0, 1), b.reach.(*krylovSpace).Metric()) {
		if err := side.measure(ctx); err != nil {
			return 0, err
		}
		defect = max(defect, side.outside, side.inside)
	}
	return defect, nil
}

// substitute overwrites c with EᵀΛ, where AᵀΛ + EᵀΛ T + c = 0 for the T of the form.
func (b *Basis) substitute(ctx context.Context, c dense.Mat, form schur.Form) error {
	const panel = 16
	op, t, values := b.eq.Op, form.T, form.Eigenvalues()
	defer op.Release()
	for lo, hi := 0, 0; lo < t.Rows; lo = hi {
		var shifts []complex128
		for hi < min(lo+panel, t.Rows) {
			shifts = append(shifts, complex(real(values[hi]), math.Abs(imag(values[hi]))))
			if hi++; imag(values[hi-1]) != 0 {
				hi++
			}
		}
		dense.Gemm(false, false, 1, c.ColRange(0, lo), t.Slice(0, lo, lo, hi), 1, c.ColRange(lo, hi))
		for i, j := 0, lo; j < hi; i++ {
			width := 1
			if imag(shifts[i]) != 0 {
				width = 2
			}
			own := c.ColRange(j, j+width)
			dense.Gemm(false, false, 1, c.ColRange(lo, j), t.Slice(lo, j, j, j+width), 1, own)
			if err := b.solveBlock(ctx, own, t.Slice(j, j+width, j, j+width), shifts[i:]); err != nil {
				return err
			}
			j += width
		}
	}
	return nil
}

// solveBlock is substitute for one diagonal block t, whose eigenvalue μ is the first of the
// shifts. If t is 2×2, then Λ times its eigenvector (t₀₁, μ − t₀₀) takes one complex solve.
func (b *Basis) solveBlock(ctx context.Context, c, t dense.Mat, shifts []complex128) error {
	op, mu := b.eq.Op, shifts[0]
	if !slices.Contains(op.Kept(), mu) { // the next two, side by side
		op.Release()
		if err := op.Prepare(ctx, shifts[:min(len(shifts), 2)]...); err != nil {
			return err
		}
	}
	f, err := op.Shifted(ctx, mu)
	if err != nil {
		return err
	}
	to, from := dense.Eye(1), dense.Eye(1)
	if t.Rows == 2 {
		p, q, r := t.At(0, 1), real(mu)-t.At(0, 0), imag(mu)
		to, from = dense.Wrap(2, 2, []float64{p, 0, q, r}), dense.Wrap(2, 2, []float64{1 / p, 0, -q / (p * r), 1 / r})
	}
	x := dense.Mul(c, to.Scaled(-1))
	if err := f.InPlace(x.ColRange(0, 1), x.ColRange(1, x.Cols), true); err != nil {
		return err
	}
	c.CopyFrom(op.ET(dense.Mul(x, from)))
	return ctx.Err()
}
