// Package galerkin solves Lyapunov and Riccati equations by projection on an
// extended or a rational Krylov subspace.
package galerkin

import (
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

const (
	// DefaultLimit bounds the extensions of a basis, unless the core says otherwise.
	DefaultLimit = 500
	// maxColumns bounds a basis: beyond it the projected equations take minutes.
	maxColumns = 2500
	// patience is the number of projected equations in a row that may have no solution.
	patience = 8
)

// Core is RKSM, or EKSM if Extended. The pencil need not be stable. Of a Riccati
// equation it finds the root that stabilises the modes that W sees.
type Core struct {
	Extended bool
	Limit    int
	Observer cores.Observer

	scale cores.Scale
}

// run is the state of one solve.
type run struct {
	*Krylov
	tol float64
	// best is the best projected solution so far, and least its residual.
	best  dense.Mat
	least float64
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	eq = eq.Compressed(0.1 * eq.Truncation(tol))
	zero := eq.ZeroWith(eq.W.D.Norm())
	if zero.Residual <= 0.8*tol {
		return zero, nil
	}
	basis, err := c.NewKrylov(ctx, eq)
	if err != nil {
		return zero, err
	}
	r := &run{Krylov: basis, tol: 0.7 * tol, least: zero.Residual}
	if eq.Accuracy > 0 {
		return r.toAccuracy(ctx, tol)
	}
	err = r.converge(ctx)
	y := direct.Factor(r.best)
	x := eq.Trim(lowrank.Matrix{L: r.basis.Primal(y.L), D: y.D}, 0.1*tol)
	return cores.Result{X: x, Kt: eq.Gain(x), Residual: r.least, Counts: r.Counts}, err
}

func (r *run) converge(ctx context.Context) error {
	for failures := 0; ; {
		y, residual, err := r.solve(ctx, direct.Project(r.eq, r.basis, r.basis.A()))
		switch {
		case err == nil:
			if failures = 0; residual < r.least {
				r.best, r.least = y, residual
			}
			if r.Observer != nil {
				r.Observer(r.remainder(y))
			}
			if residual <= r.tol || r.basis.Invariant() {
				return nil
			}
		case ctx.Err() != nil:
			return ctx.Err()
		case r.basis.Invariant() || failures == patience:
			if errors.Is(err, lorica.ErrSingular) {
				return err
			}
			return cores.Unconverged(r.method(), "found no solution of its projected equations", r.least/r.tol)
		default:
			failures++
		}
		if err := r.grow(ctx); err != nil {
			return err
		}
	}
}

// solve returns the projected solution, and the norm of the part of its residual
// that lies outside the basis. A rough solution does until that is small.
func (r *run) solve(ctx context.Context, small direct.Small) (y dense.Mat, residual float64, err error) {
	y, ok := small.Double(ctx)
	if ok {
		residual = r.remainder(y).NormOver(r.eq.Op.Ranks)
		allowed := 0.1 * max(r.tol, min(residual, r.least))
		if r.inside(small, y) <= allowed {
			return y, residual, nil
		}
	}
	if y, err = small.Solve(ctx); err != nil {
		return y, 0, err
	}
	if r.inside(small, y) > max(r.tol, 1e-3*r.eq.W.D.Norm()) {
		return y, 0, lorica.ErrNoConvergence // a huge solution that rests on rounding errors
	}
	return y, r.remainder(y).NormOver(r.eq.Op.Ranks), nil
}

// inside returns the norm of the projected equation's own residual.
func (r *run) inside(small direct.Small, y dense.Mat) float64 {
	return dualNorm(r.basis.Metric(), small.Residual(y))
}

// remainder returns the part of the residual that lies outside the basis.
func (r *run) remainder(y dense.Mat) lowrank.Matrix {
	w, g := r.basis.Residual()
	return lowrank.Cross(w, r.basis.Dual(dense.MulT(y, g)), dense.Eye(w.Cols), dense.New(w.Cols, w.Cols))
}

// grow extends the basis by enough to be worth another projected solve.
func (r *run) grow(ctx context.Context) error {
	for size := r.basis.Size(); r.basis.Size() <= size+size/6 && !r.basis.Invariant(); {
		r.excess = r.least / r.tol
		if r.Extended {
			if err := r.extend(ctx, nil); err != nil {
				return err
			}
			continue
		}
		survey, err := r.basis.Survey(r.demand(r.sources()))
		if err != nil {
			return err
		}
		return r.extend(ctx, survey.Poles(0.3*survey.Level/r.excess, r.width()))
	}
	return nil
}

// sources returns the coordinates of what drives X in the Lyapunov equation of
// the open loop: W, and the feedback terms at the best iterate.
func (r *run) sources() dense.Mat {
	eq := r.eq
	if eq.Kt.Empty() {
		return r.constant()
	}
	kt, yb := r.basis.Coordinates(eq.Kt), dense.Mul(r.best, r.basis.Inputs(eq.B).RowRange(0, r.best.Rows))
	if size := kt.Norm(); size > 0 {
		kt.Scale(math.Sqrt(yb.Norm() / size))
	}
	return dense.HCat(r.constant(), kt)
}
