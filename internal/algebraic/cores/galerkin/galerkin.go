// Package galerkin solves Lyapunov and Riccati equations by projection on an
// extended or a rational Krylov subspace.
package galerkin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/memory"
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
	*Core
	eq    cores.Equation
	tol   float64
	basis *krylov.Basis
	// best is the best projected solution so far, and least its residual.
	best  dense.Mat
	least float64
	cores.Counts
}

// Solve implements cores.Core.
func (c *Core) Solve(ctx context.Context, eq cores.Equation, tol float64) (cores.Result, error) {
	eq = eq.Compressed(0.1 * tol)
	zero := eq.ZeroWith(eq.W.D.Norm())
	if zero.Residual <= 0.8*tol {
		return zero, nil
	}
	// With the feedback in the starting block, one space serves A and Â.
	start := eq.W.L
	if !eq.Kt.Empty() {
		start = dense.HCat(start, eq.Kt)
	}
	basis, err := krylov.New(ctx, eq.Op, start)
	if err != nil {
		return zero, err
	}
	r := &run{Core: c, eq: eq, tol: 0.7 * tol, basis: basis, least: zero.Residual}
	err = r.converge(ctx)
	y := direct.Factor(r.best)
	x := eq.Trim(lowrank.Matrix{L: basis.Primal(y.L), D: y.D}, 0.1*tol)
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
			if r.Observer.Report(residual); residual <= r.tol || r.basis.Invariant() {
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
	inside := func() float64 { return dense.Congruence(r.basis.Metric().U, small.Residual(y)).Norm() }
	y, ok := small.Double(ctx)
	if ok {
		residual = r.residual(y)
		allowed := 0.1 * max(r.tol, min(residual, r.least))
		if inside() <= allowed {
			return y, residual, nil
		}
	}
	if y, err = small.Solve(ctx); err != nil {
		return y, 0, err
	}
	if inside() > max(r.tol, 1e-3*r.eq.W.D.Norm()) {
		return y, 0, lorica.ErrNoConvergence // a huge solution that rests on rounding errors
	}
	return y, r.residual(y), nil
}

func (r *run) residual(y dense.Mat) float64 {
	w, g := r.basis.Residual()
	return lowrank.Cross(w, r.basis.Dual(dense.MulT(y, g)), dense.Eye(w.Cols), dense.New(w.Cols, w.Cols)).Norm()
}

// grow extends the basis by enough to be worth another projected solve.
func (r *run) grow(ctx context.Context) error {
	size := r.basis.Size()
	if size >= maxColumns {
		return cores.Unconverged(r.method(), fmt.Sprintf("outgrew %d columns", maxColumns), r.least/r.tol)
	}
	if err := memory.Check(24*float64(size)*float64(r.eq.Op.Dim()), "the Krylov basis", "use the adi solver"); err != nil {
		return err
	}
	for r.basis.Size() <= size+size/6 && !r.basis.Invariant() {
		if limit := cmp.Or(r.Limit, DefaultLimit); r.Iterations >= limit {
			return cores.Exhausted(r.method(), limit, r.least/r.tol)
		}
		r.Iterations++
		before := r.basis.Size()
		extend := r.rational
		if r.Extended {
			extend = r.extended
		}
		if err := extend(ctx); err != nil {
			return err
		}
		if r.basis.Size() == before {
			if err := r.basis.GrowAtInfinity(ctx); err != nil {
				return err
			}
		}
		if !r.Extended {
			break
		}
	}
	return nil
}

// extended adds a block of Â⁻ᵀ and one of Âᵀ. A singular Â is shifted slightly.
func (r *run) extended(ctx context.Context) error {
	if err := r.scale.Measure(ctx, r.eq.Op); err != nil {
		return err
	}
	pole := r.eq.Shift
	if pole == 0 {
		pole = 0x1p-36 * r.scale.Radius(r.eq)
	}
	if err := r.basis.Grow(ctx, krylov.Pole{S: complex(pole, 0)}); err != nil || r.basis.Invariant() {
		return err
	}
	return r.basis.GrowAtInfinity(ctx)
}

// rational adds the poles that the residual asks for.
func (r *run) rational(ctx context.Context) error {
	survey, err := r.basis.Survey(krylov.Demand{Steady: r.sources(), Floor: 2 * max(0, r.eq.Shift)})
	if err != nil {
		return err
	}
	w, _ := r.basis.Residual()
	return r.basis.Grow(ctx, survey.Poles(0.3*survey.Level*r.tol/r.least, max(4*w.Cols, r.basis.Size()/2))...)
}

// sources returns the coordinates of what drives X in the Lyapunov equation of
// the open loop: W, and the feedback terms at the best iterate.
func (r *run) sources() dense.Mat {
	eq := r.eq
	weights := make([]float64, eq.W.Rank())
	for j := range weights {
		weights[j] = math.Sqrt(math.Abs(eq.W.D.At(j, j)))
	}
	sources := r.basis.Coordinates(eq.W.L)
	sources.ScaleCols(weights)
	if eq.Kt.Empty() {
		return sources
	}
	kt, yb := r.basis.Coordinates(eq.Kt), dense.Mul(r.best, r.basis.Inputs(eq.B).RowRange(0, r.best.Rows))
	if size := kt.Norm(); size > 0 {
		kt.Scale(math.Sqrt(yb.Norm() / size))
	}
	return dense.HCat(sources, kt)
}

func (r *run) method() string {
	if r.Extended {
		return "EKSM"
	}
	return "RKSM"
}
