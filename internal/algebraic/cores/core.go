// Package cores states the algebraic equation that every core solves. The cores
// are the packages beneath it, and package dispatch picks one by name.
package cores

import (
	"cmp"
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Equation is, with Â = A − Shift·E − B·Ktᵀ,
//
//	ÂᵀXE + EᵀXÂ + W − EᵀX B Rinv BᵀXE = 0.
//
// It is a Lyapunov equation if Rinv is empty. W and Rinv may be indefinite.
type Equation struct {
	Op    *operator.Op
	Shift float64
	// B is n×m, and so is Kt unless it has no columns. B may have none either
	// if Kt and Rinv are empty.
	B, Kt dense.Mat
	W     lowrank.Matrix
	Rinv  dense.Mat
	// Slack, if not zero, lets a core change X by this Frobenius norm in
	// truncating it, whatever that does to the residual.
	Slack float64
	// Reserve, if not zero, says that the iteration may be asked to go on to this
	// fraction of the tolerance. ADI and Newton's method then truncate that much
	// less, and return their Remainder.
	Reserve float64
	// Accuracy, if not zero, asks a core that can estimate the relative error of K,
	// or of X if there is no K, to bring that below it too.
	Accuracy float64
}

// Core solves equations. One value serves a sequence of them, on one goroutine,
// and keeps what it can reuse.
type Core interface {
	// Solve brings the Frobenius norm of the residual below tol. With an error
	// it returns its best iterate.
	Solve(ctx context.Context, eq Equation, tol float64) (Result, error)
}

// Result is an approximate solution.
type Result struct {
	// X has rank 0 if the core was told to keep the gain only.
	X lowrank.Matrix
	// Kt is EᵀXB·Rinv. It has no columns for a Lyapunov equation.
	Kt dense.Mat
	// Residual is the norm that the core tracked. It leaves out most rounding
	// errors, and the share of the tolerance that truncating X may take.
	Residual float64
	// Remainder is the tracked residual itself. It may be the zero value if X is kept.
	Remainder lowrank.Matrix
	// Peak is the largest residual on the way, whose rounding errors stay.
	Peak float64
	// Estimate is the error that Accuracy bounds, or 0 if the core has none.
	Estimate float64
	// Projected says that X is trimmed to suit Accuracy, and that Remainder is only
	// the part of its residual that lies outside a basis.
	Projected bool
	Counts
}

// Counts is a core's work, beside what its operator counts.
type Counts struct {
	// Iterations counts ADI steps, a complex pair as two, or extensions of a
	// Krylov basis.
	Iterations int
	// NewtonSteps counts Newton steps, and LineSearches those not of length 1.
	NewtonSteps, LineSearches int
}

// Add adds d to c.
func (c *Counts) Add(d Counts) {
	c.Iterations += d.Iterations
	c.NewtonSteps += d.NewtonSteps
	c.LineSearches += d.LineSearches
}

// Observer hears of the residual after each outer iteration.
type Observer func(residual lowrank.Matrix)

// Report calls o unless it is nil.
func (o Observer) Report(residual lowrank.Matrix) {
	if o != nil {
		o(residual)
	}
}

// Quadratic reports whether e is a Riccati equation.
func (e Equation) Quadratic() bool { return !e.Rinv.Empty() }

// R returns the inverse of Rinv, or NaN if it has none.
func (e Equation) R() dense.Mat {
	lu, ok := dense.FactorLU(e.Rinv)
	if !ok {
		return e.Rinv.Scaled(math.NaN())
	}
	r := lu.Inverse()
	r.Symmetrize()
	return r
}

// AT returns Âᵀx, given ex = Eᵀx.
func (e Equation) AT(x, ex dense.Mat) dense.Mat {
	ax := e.Op.AT(x)
	if e.Shift != 0 {
		ax.AddScaled(-e.Shift, ex)
	}
	if !e.Kt.Empty() {
		dense.Gemm(false, false, -1, e.Kt, e.Op.Ranks.TMul(e.B, x), 1, ax)
	}
	return ax
}

// Gain returns EᵀXB·Rinv.
func (e Equation) Gain(x lowrank.Matrix) dense.Mat {
	if !e.Quadratic() {
		return dense.New(e.Op.Dim(), 0)
	}
	return e.Op.ET(dense.Mul(x.MulOver(e.Op.Ranks, e.B), e.Rinv))
}

// Residual returns the left-hand side at x, not compressed.
func (e Equation) Residual(x lowrank.Matrix) lowrank.Matrix {
	d, blocks := e.residual(x)
	return lowrank.Matrix{L: dense.HCat(blocks...), D: d}
}

func (e Equation) residual(x lowrank.Matrix) (d dense.Mat, blocks []dense.Mat) {
	middle, none := dense.New(x.Rank(), x.Rank()), dense.New(0, x.Rank())
	if e.Quadratic() {
		middle = dense.Congruence(dense.Mul(x.D, e.Op.Ranks.TMul(x.L, e.B)), e.Rinv.Scaled(-1))
	}
	el := e.Op.ET(x.L)
	return dense.BlockDiag(e.W.D, lowrank.Cross(none, none, x.D, middle).D), []dense.Mat{e.W.L, e.AT(x.L, el), el}
}

// Truncation returns the tolerance from which a core's losses are taken.
func (e Equation) Truncation(tol float64) float64 { return tol * cmp.Or(e.Reserve, 1) }

// ResidualNorm returns the norm of the residual at x, with its dual vectors in the given units.
func (e Equation) ResidualNorm(x lowrank.Matrix, units func(dense.Mat) dense.Mat) float64 {
	d, blocks := e.residual(x)
	for i, block := range blocks {
		blocks[i] = units(block)
	}
	return lowrank.NormOf(e.Op.Ranks, d, blocks...)
}

// Apply returns the residual at x times g, without forming its factors. The
// operator may have no constraints.
func (e Equation) Apply(x lowrank.Matrix, g dense.Mat) dense.Mat {
	k, eg, ag := g.Cols, e.Op.E(g), e.Op.A(g)
	if ag.AddScaled(-e.Shift, eg); !e.Kt.Empty() {
		dense.Gemm(false, false, -1, e.B, e.Op.Ranks.TMul(e.Kt, g), 1, ag)
	}
	c := dense.Mul(x.D, e.Op.Ranks.TMul(x.L, dense.HCat(eg, ag)))
	if e.Quadratic() {
		dense.Gemm(false, false, -1, dense.Mul(x.D, dense.Congruence(e.Op.Ranks.TMul(x.L, e.B), e.Rinv)), c.ColRange(0, k), 1, c.ColRange(k, 2*k))
	}
	both := dense.Mul(x.L, c)
	out := e.AT(both.ColRange(0, k), e.Op.ET(both.ColRange(0, k)))
	out.AddScaled(1, e.Op.ET(both.ColRange(k, 2*k)))
	out.AddScaled(1, e.W.MulOver(e.Op.Ranks, g))
	return out
}

// Compressed returns e with a W whose L is orthonormal and whose D is diagonal.
// If W is not like that already, it may change by tol.
func (e Equation) Compressed(tol float64) Equation {
	if !e.W.CompressedOver(e.Op.Ranks) {
		e.W = lowrank.CompressOver(e.Op.Ranks, e.W, lowrank.Tolerance{Abs: tol})
	}
	return e
}

// Closed returns e with kt added to its feedback.
func (e Equation) Closed(kt dense.Mat) Equation {
	switch {
	case kt.Empty():
	case e.Kt.Empty():
		e.Kt = kt
	default:
		e.Kt = e.Kt.Clone()
		e.Kt.AddScaled(1, kt)
	}
	return e
}

// Linear returns the Lyapunov equation with e's Â and the constant term w.
func (e Equation) Linear(w lowrank.Matrix) Equation {
	e.W, e.Rinv = w, dense.Mat{}
	return e
}

// Increment returns the equation for the difference between the solution and r.
func (e Equation) Increment(r Result) Equation {
	if r.Remainder.Dim() == 0 {
		r.Remainder = e.Residual(r.X)
	}
	e.W = r.Remainder
	return e.Closed(r.Kt)
}

// Zero returns X = 0 as a result.
func (e Equation) Zero() Result {
	return e.ZeroWith(e.W.NormOver(e.Op.Ranks))
}

// ZeroWith is Zero for a W of known norm.
func (e Equation) ZeroWith(norm float64) Result {
	n := e.Op.Dim()
	return Result{X: lowrank.Zero(n), Kt: dense.New(n, e.Rinv.Cols), Residual: norm, Remainder: e.W}
}

// At returns x as a result, with its gain and its residual computed afresh.
func (e Equation) At(x lowrank.Matrix) Result {
	d, blocks := e.residual(x)
	return Result{X: x, Kt: e.Gain(x), Residual: lowrank.NormOf(e.Op.Ranks, d, blocks...)}
}

// Plus returns r advanced by a result for its increment.
func (r Result) Plus(step Result) Result {
	step.X = lowrank.Sum(r.X, step.X)
	step.Kt = step.Kt.Clone()
	step.Kt.AddScaled(1, r.Kt)
	step.Add(r.Counts)
	step.Peak = max(r.Peak, r.Residual, step.Peak)
	return step
}
