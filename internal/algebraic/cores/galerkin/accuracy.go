package galerkin

import (
	"context"
	"errors"
	"math"
	"sort"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/precise"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Steady returns the Solver of eq: doubling, or the precise solver if that fails
// or is not enough.
func Steady(eq cores.Equation) Solver {
	r := eq.R()
	return func(ctx context.Context, f equation.Frame, a dense.Mat, accurate bool) (Projected, error) {
		small, p, ok := direct.Project(eq, f, a), Projected{Estimate: cores.Eps}, false
		if !eq.Quadratic() {
			small.B = dense.New(a.Rows, 0)
		}
		if p.small = small; !accurate {
			p.Y, ok = small.Double(ctx)
		}
		if ok {
			p.Kt = dense.Mul(dense.Mul(p.Y, small.B), eq.Rinv)
		} else {
			s, err := precise.Standard(&equation.Small{A: small.A, W: small.W, B: small.B, R: r, Rinv: eq.Rinv}).Solve(ctx)
			if o := new(cores.Obstacle); errors.As(err, &o) {
				o.Shape = f.Dual(o.Shape)
			}
			if err != nil {
				return p, err
			}
			p.Y, p.Kt, p.Estimate = s.X.Hi, s.Kt.Hi, s.Estimate+cores.Eps
		}
		if eq.Quadratic() && !eq.Kt.Empty() {
			p.Kt.AddScaled(1, f.Coordinates(eq.Kt))
		}
		if p.Kt.Norm() <= 4*cores.Eps*p.Y.Norm()*dense.Mul(small.B, eq.Rinv).Norm() {
			p.Kt = dense.Mat{}
		}
		return p, nil
	}
}

// Factors returns the X of Steady in working coordinates, without the columns that together
// change the residual of eq by at most a tenth of residual, relative to its
// constant term, and K, or X if there is none, by a tenth of tol.
func (p Projected) Factors(eq cores.Equation, residual, tol float64) lowrank.Matrix {
	small, metrics := p.small, p.Frame.Metric().All(eq.R())
	whole := lowrank.Truncate(p.Y, lowrank.Tolerance{})
	leading := func(rank int) lowrank.Matrix {
		return lowrank.Matrix{L: whole.L.ColRange(0, rank), D: whole.D.Slice(0, rank, 0, rank)}
	}
	before := small.Residual(p.Y)
	rank := sort.Search(whole.Rank()+1, func(rank int) bool {
		y := leading(rank).Full()
		dropped, moved := dense.Sub(p.Y, y), dense.Sub(small.Residual(y), before)
		for _, m := range metrics {
			if p.relative(m, dropped) > 0.1*tol || dualNorm(m, moved) > 0.1*residual*dualNorm(m, small.W) {
				return false
			}
		}
		return true
	})
	var y lowrank.Matrix
	if rank <= whole.Rank() {
		y = leading(rank)
	} else { // the eigenvectors' own errors are too large
		y = direct.Factor(p.Y)
	}
	return lowrank.Matrix{L: p.Frame.Primal(y.L), D: y.D}
}

func dualNorm(m equation.Metric, w dense.Mat) float64 { return m.Dual(m.Dual(w).T()).Norm() }

// relative returns what a change in Y does to K, or to X if there is no K.
func (p Projected) relative(m equation.Metric, change dense.Mat) float64 {
	if p.Kt.Empty() {
		return cores.Ratio(m.Solution(change).Norm(), m.Solution(p.Y).Norm())
	}
	return cores.Ratio(m.Gain(dense.Mul(dense.Mul(change, p.small.B), p.small.Rinv)).Norm(), m.Gain(p.Kt).Norm())
}

// toAccuracy meets the equation's Accuracy, and tol unless the residual stalls.
// It holds the residual to the same fraction of the constant term in the user's units.
func (r *run) toAccuracy(ctx context.Context, tol float64) (cores.Result, error) {
	eq, steady := r.eq, Steady(r.eq)
	users := func(m lowrank.Matrix) float64 { return lowrank.NormOf(eq.Op.Ranks, m.D, eq.Op.UserDual(m.L)) }
	constant, usersConstant := r.least, users(eq.W)
	r.excess = r.least / r.tol
	var remainder lowrank.Matrix
	solve := func(ctx context.Context, f equation.Frame, a dense.Mat, accurate bool) (Projected, error) {
		p, err := steady(ctx, f, a, accurate)
		if err != nil {
			return p, err
		}
		remainder = r.remainder(p.Y)
		if r.least = remainder.NormOver(eq.Op.Ranks); !accurate && r.inside(p.small, p.Y) > 0.1*max(r.tol, r.least) {
			if p, err = steady(ctx, f, a, true); err != nil {
				return p, err
			}
			remainder = r.remainder(p.Y)
			r.least = remainder.NormOver(eq.Op.Ranks)
		}
		if r.excess = r.least / r.tol; eq.Op.Scaled() {
			r.excess = max(r.excess, cores.Pursued(r.least/constant, users(remainder)/usersConstant)*constant/r.tol)
		}
		r.Observer.Report(remainder)
		p.Excess = r.excess
		return p, nil
	}
	p, err := Converge(ctx, r.Krylov, solve, eq.Op, eq.R(), eq.Accuracy)
	// The projected equation is not the whole one, so its obstacle is none of that.
	if eq.Quadratic() && errors.Is(err, lorica.ErrNoStabilizingSolution) {
		err = cores.Unconverged(r.method(), "found no solution of its projected equations", r.excess)
	}
	out := eq.Zero()
	if p.Frame != nil {
		x := p.Factors(eq, tol/constant, eq.Accuracy)
		out = cores.Result{X: x, Kt: eq.Gain(x), Residual: r.least, Remainder: remainder, Projected: true}
	}
	if estimate := p.Estimate + 0.1*eq.Accuracy; err == nil && !math.IsInf(estimate, 0) {
		out.Estimate = estimate + r.rounding(ctx, p)
	}
	out.Counts = r.Counts
	return out, err
}

// rounding returns how far the solution moves when the equation is projected again,
// on the eigenvectors of Y. Two bases share those errors.
func (r *run) rounding(ctx context.Context, p Projected) float64 {
	small, y := p.small, lowrank.Truncate(p.Y, lowrank.Tolerance{})
	k := y.Rank()
	if r.basis.Symmetric() { // the leading ones are the slow modes, where such errors tell
		k = min(k, 16)
	}
	c, d := y.L.ColRange(0, k), y.D.Slice(0, k, 0, k)
	l, ac := r.basis.Primal(c), dense.TMul(small.A, c)
	el := r.eq.Op.ET(l)
	w := dense.MulT(dense.Mul(dense.Sub(r.basis.Coordinates(r.eq.AT(l, el)), ac), d), c)
	dense.Gemm(false, true, 1, dense.Mul(ac, d), dense.Sub(r.basis.Coordinates(el), c), 1, w)
	w.Scale(2)
	w.AddScaled(1, small.Residual(p.Y))
	if w.Symmetrize(); r.eq.Quadratic() {
		small.A = dense.Sub(small.A, dense.Mul(dense.Congruence(small.B, small.Rinv), p.Y))
	}
	linear := direct.Small{A: small.A, W: w}
	change, ok := linear.Double(ctx)
	if !ok {
		var err error
		if change, err = linear.Solve(ctx); err != nil {
			return 1
		}
	}
	largest := 0.0
	for _, m := range r.basis.Metric().All(r.eq.R()) {
		largest = max(largest, p.relative(m, change))
	}
	return 4 * largest
}
