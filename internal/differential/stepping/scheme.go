package stepping

import (
	"context"

	"github.com/lorica-go/lorica/integrators"
)

// Scheme is an integrators.Scheme that takes steps. It keeps no state, so one
// value serves any number of solves at once.
type Scheme interface {
	integrators.Scheme
	// Traits returns what the driver must know, or an error if the scheme is
	// not valid.
	Traits() (Traits, error)
	Advance(ctx context.Context, space Space, step Step) (Trial, error)
}

// Traits are facts about a Scheme.
type Traits struct {
	// Depth is the number of past nodes that a step may use. An adaptive step
	// size is held for that many steps before it grows.
	Depth int
	// Adaptive says that the scheme can estimate its error.
	Adaptive bool
}

// Step asks for the solution at T.
type Step struct {
	// Past holds the latest nodes, newest first, back to the last kink at most.
	Past []Node
	T    float64
	// Estimate asks for the error too, and Retry says that the last trial from
	// Past[0] was rejected.
	Estimate, Retry bool
	// Varying says that f depends on t.
	Varying bool
}

// Length returns the step size.
func (s Step) Length() float64 { return s.T - s.Past[0].T }

// At returns the time that lies the given fraction into the step. At 0 and 1 it
// is exact.
func (s Step) At(fraction float64) float64 {
	if fraction == 1 {
		return s.T
	}
	return s.Past[0].T + fraction*s.Length()
}

// Trial is the outcome of a step. If an estimate was asked for, it has Local or
// Bound, or both.
type Trial struct {
	X *Value
	// Local is the error of this step, of the size h^(order+1). Such errors add
	// up, so each is allowed only its share of the tolerance.
	Local []Term
	// Bound is a measure of the size h^BoundOrder that stands for the global
	// error, such as the local error of a formula one order lower.
	Bound      []Term
	BoundOrder int
}

// Split returns the times and the values of nodes.
func Split(nodes []Node) (times []float64, values []*Value) {
	for _, n := range nodes {
		times, values = append(times, n.T), append(values, n.Value)
	}
	return times, values
}
