package stepping

import (
	"context"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Space is where a scheme does its arithmetic. It presents the equation as
// X′ = f(t, X), with the Jacobian J = ∂f/∂X; mass matrices, factors and linear
// solvers stay behind it.
type Space interface {
	// Start returns X(0).
	Start(ctx context.Context) (*Value, error)
	// Sum returns the sum of one or more terms.
	Sum(terms ...Term) *Value
	// Slope returns the sum of one or more rates.
	Slope(ctx context.Context, rates ...Rate) (*Value, error)
	// Linear returns the U with U − τ J(t, x) U = load: a Lyapunov equation.
	Linear(ctx context.Context, t float64, x *Value, tau float64, load Load) (*Value, error)
	// Implicit returns the X with X − τ f(t, X) = load: a Riccati equation, of
	// whose roots it takes the stabilising one. It solves for the increment from
	// last, a nearby solution, or from the sum of the prediction's terms.
	Implicit(ctx context.Context, t, tau float64, load Load, last *Value, prediction ...Term) (*Value, error)

	// Settle makes x, the result of a step, the solution at t.
	Settle(ctx context.Context, t float64, x *Value) (Node, error)
	// Measure returns the size of a sum of terms that is a change of the solution at t.
	Measure(ctx context.Context, t float64, terms ...Term) (Size, error)
	// Feedback returns the spectral radius of R⁻¹BᵀxB: the rate that the quadratic
	// term gives to the equation.
	Feedback(ctx context.Context, t float64, x *Value) (float64, error)
	// Rescale tells the space what its accuracy is relative to.
	Rescale(scale Size)
}

// Follower is a Space whose coordinates follow the solution.
type Follower interface {
	// Carry prepares a step to t, and returns the past in its coordinates. again
	// says that the step has just been found not to hold.
	Carry(ctx context.Context, past []Node, t float64, again bool) ([]Node, error)
	// Holds reports whether the coordinates were enough for the step to node. If
	// not, there are now more, and the step must be taken again.
	Holds(ctx context.Context, node Node) (bool, error)
}

// Value is a symmetric matrix in a Space, which uses one of the fields.
// Nobody changes a Value.
type Value struct {
	Y dense.Mat
	X lowrank.Matrix
	Z lowrank.Complex
}

// Term is Weight·X.
type Term struct {
	Weight float64
	X      *Value
}

// Rate is Weight·f(T, X).
type Rate struct {
	Weight, T float64
	X         *Value
}

// Load is the known side of a step's equation: the sum of its terms and rates.
type Load struct {
	Terms []Term
	Rates []Rate
}

// Terms pairs each weight that is not zero, times factor, with its value.
func Terms(factor float64, weights []float64, values []*Value) []Term {
	var terms []Term
	for j, w := range weights {
		if w != 0 {
			terms = append(terms, Term{factor * w, values[j]})
		}
	}
	return terms
}

// Difference returns the terms of a − b.
func Difference(a, b *Value) []Term { return []Term{{1, a}, {-1, b}} }

// Size holds the Frobenius norms of a matrix and of its gain.
type Size struct {
	X, Gain float64
	// Reach is about the largest gain that a matrix of this norm can have.
	// Rounding errors in the gain are relative to it.
	Reach float64
}

// Relative returns the accuracy, relative to X, with which to truncate a matrix
// of this size so that it and its gain have the given one. A gain that is small
// beside X needs more of X's digits, and so may one whose size is not known yet.
// A truncation seldom has all the effect that it could, so some slack is left.
func (s Size) Relative(accuracy float64) float64 {
	const slack, least = 16, 1e-5
	factor := 1.0
	switch {
	case s.X == 0:
		factor = least
	case s.Reach > 0:
		factor = min(max(slack*s.Gain/s.Reach, least), 1)
	}
	return max(accuracy*factor, 2*eps)
}

func (s Size) max(o Size) Size {
	return Size{max(s.X, o.X), max(s.Gain, o.Gain), max(s.Reach, o.Reach)}
}

func (s Size) scaled(factor float64) Size {
	return Size{factor * s.X, factor * s.Gain, factor * s.Reach}
}

// over returns the larger of the two quotients, with 0/0 = 0.
func (s Size) over(scale Size) float64 {
	return max(course.Quotient(s.X, scale.X), course.Quotient(s.Gain, scale.Gain))
}

// Node is the solution at the end of a step.
type Node struct {
	course.Point
	Value *Value
	Size  Size
}

// Defect returns the load of the increment from guess in X − τ f(t, X) = l.
func (l Load) Defect(t, tau float64, guess *Value) Load {
	return Load{
		Terms: append(slices.Clone(l.Terms), Term{-1, guess}),
		Rates: append(slices.Clone(l.Rates), Rate{tau, t, guess}),
	}
}

// ErrOverflow is the failure of a step whose values are not finite.
var ErrOverflow = fmt.Errorf("%w: the solution overflows", lorica.ErrNoConvergence)
