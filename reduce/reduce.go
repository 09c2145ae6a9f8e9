// Package reduce replaces E ẋ = A x + B u, y = C x + D u by a model of low order,
//
//	ż = WᵀA V z + WᵀB u,  y = C V z + D u,  WᵀE V = I,  x ≈ V z,
//
// by balanced truncation. Modes that are not stable are kept as they are. At every
// frequency the two transfer functions differ by at most twice the sum of the Hankel
// singular values that were left out.
package reduce

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/control/truncation"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/pencil"
)

// Problem is a system with n states, m inputs and q outputs. Sparse matrices stay sparse.
type Problem struct {
	// A is n×n. E is the identity if nil, and may be singular in the ways that
	// package pencil lists. J, if set, adds Jᵀp to the right-hand side and the
	// constraint J x = 0.
	A, E, J mat.Matrix
	// Pencil replaces A, E and J.
	Pencil pencil.Pencil
	// B is n×m. C is q×n, the identity if nil. D is q×m, zero if nil.
	B, C, D mat.Matrix
}

// Settings say how far to reduce. The zero value asks for a bound of 1e-4 times the
// largest finite Hankel value.
type Settings struct {
	// Order is the number of states to keep, the unstable ones included. The model has
	// fewer if the Hankel values of the others are lost in rounding errors.
	Order int
	// Tol replaces Order: it asks for the least order whose Bound is at most Tol. It is
	// absolute, in the units of y over those of u.
	Tol float64
	// Progress, if set, is told now and then what share of the work is done.
	Progress func(fraction float64)
}

// Model is a reduced system with r states, of which the unstable ones come first and
// the others are balanced.
type Model struct {
	// D includes what algebraic variables pass from u to y at once.
	A, B, C, D *mat.Dense
	// V and W are n×r.
	V, W *mat.Dense
	// Unstable counts the modes that are not in the open left half-plane.
	Unstable int
	// HSV holds the Hankel singular values, falling: +Inf for each unstable mode, and
	// then those of the stable part, down to rounding.
	HSV []float64
	// Bound is twice the sum of HSV[r:], plus ErrorEstimate. That is the error which the
	// Gramians and rounding leave in the transfer function, and in each of HSV.
	Bound, ErrorEstimate float64
	// Errors holds the largest singular value of the difference of the transfer functions
	// at each of the angular Frequencies, and Gains that of the system's stable part.
	Frequencies, Errors, Gains []float64
	Stats
}

// Stats counts work.
type Stats struct {
	// Basis is the order of the larger of the two dense equations for the Gramians.
	Basis int
	// Factorizations counts those of A + pE and of E, and Solves the right-hand sides
	// solved with them.
	Factorizations, Solves int
}

// Balanced returns the balanced truncation of p. A model that misses its tolerance
// comes beside an error that wraps lorica.ErrNoConvergence.
func Balanced(ctx context.Context, p Problem, s Settings) (*Model, error) {
	request, err := s.request()
	if err != nil {
		return nil, err
	}
	eq, err := equation.Build(ctx, equation.Data{Kind: equation.Riccati, Pencil: p.Pencil, A: p.A, E: p.E, J: p.J, B: p.B, C: p.C})
	if err != nil {
		return nil, err
	}
	var f check.Faults
	feed := eq.D.Clone()
	if !check.Absent(p.D) && f.Shape("D", p.D, feed.Rows, feed.Cols) {
		feed.AddScaled(1, f.Dense("D", p.D))
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	sys := surrogate.System{Op: eq.Op, B: eq.B, G: eq.W.L}
	r, err := truncation.Reduce(ctx, sys, request)
	if r == nil {
		return nil, err
	}
	if feed.AddScaled(1, r.D); r.Order() == 0 {
		return nil, check.One("B", "reaches no state that C sees, so the transfer function is the constant D and there is nothing to keep")
	}
	return &Model{
		A: compact(r.A), B: compact(r.B), C: compact(r.C), D: compact(feed),
		V: compact(sys.Dual().Op.LiftPrimal(r.Right)), W: compact(eq.Op.LiftPrimal(r.Left)),
		Unstable: r.Unstable, HSV: append(slices.Repeat([]float64{math.Inf(1)}, r.Unstable), r.Hankel...),
		Bound: r.Bound, ErrorEstimate: r.Uncertainty, Frequencies: r.Frequencies, Errors: r.Errors, Gains: r.Gains,
		Stats: Stats{Basis: r.Basis, Factorizations: eq.Op.Counts.Factorizations, Solves: eq.Op.Counts.Solves},
	}, err
}

func compact(m dense.Mat) *mat.Dense { return m.Clone().Dense() }

func (s Settings) request() (truncation.Request, error) {
	var f check.Faults
	if s.Order < 0 {
		f.Add("Order", fmt.Sprintf("is %d but must not be negative", s.Order))
	}
	if !(s.Tol >= 0 && s.Tol < math.Inf(1)) {
		f.Add("Tol", fmt.Sprintf("is %g but must be positive and finite", s.Tol))
	}
	if s.Order > 0 && s.Tol > 0 {
		f.Add("Tol", "replaces Order: give one or the other")
	}
	return truncation.Request(s), f.Err()
}
