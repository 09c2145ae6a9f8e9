// Package radau integrates a large, stiff linear system with a feedback of low
// rank by the Radau IIA method of order 9, which is L-stable.
//
// Step sizes lie on a geometric lattice, so that few matrices A + pE are ever
// factorised. The feedback never enters them: its values at all stages come from
// one small linear system, the Sherman–Morrison–Woodbury formula of the step.
package radau

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Instant is the system at one time:
//
//	E ẋ = A x + In·v + Source,  v = Offset − Gain·Observe(x).
type Instant struct {
	Op *operator.Op
	// In is n×m, with m = 0 if there is no feedback. Offset and Source are
	// columns, and empty if zero.
	In, Gain, Offset, Source dense.Mat
	// Observe is linear, and takes any number of columns.
	Observe func(x dense.Mat) dense.Mat
	// Measure returns a column y, affine in x and v, whose error is controlled
	// beside theirs, and a rate to be integrated over time.
	Measure func(x, v dense.Mat) (y dense.Mat, rate float64)
}

// Node returns the signals that belong to the state x at time t.
func (in *Instant) Node(t float64, x dense.Mat) Node {
	node := Node{T: t, X: x, V: dense.New(0, 1), Instant: in}
	if in.In.Cols > 0 {
		node.V = in.input(in.Observe(x))
	}
	node.Y, node.rate = in.Measure(x, node.V)
	return node
}

// input returns v for the observation seen.
func (in *Instant) input(seen dense.Mat) dense.Mat {
	v := dense.Mul(in.Gain, seen)
	v.Scale(-1)
	if !in.Offset.Empty() {
		v.AddScaled(1, in.Offset)
	}
	return v
}

// Node is the solution at one time.
type Node struct {
	T       float64
	X, V, Y dense.Mat
	// Integral is that of the rate, from the start.
	Integral float64
	Instant  *Instant

	rate float64
}

// System is an initial value problem.
type System struct {
	At func(ctx context.Context, t float64) (*Instant, error)
	// Fixed says that Op, In and Observe are the same at all times.
	Fixed bool
	// Adjoint replaces E ẋ by d/dt (Eᵀx), and A by Aᵀ.
	Adjoint bool
	// Stops rise from the start to the end. No step crosses one, so the data may
	// have kinks there.
	Stops []float64
	// Switch, if set, is told the state at each stop but the last. What At returns may
	// jump then, as a held input does.
	Switch func(ctx context.Context, node Node) error
	X0     dense.Mat
	// Tol bounds the error of each step, at any time within it, in x, v and y,
	// relative to their sizes.
	Tol float64
}

// Stops returns start, end and the kinks between them, rising, without those that
// differ from another only by rounding.
func Stops(start, end float64, kinks ...[]float64) []float64 {
	apart := func(a, b float64) bool { return b-a > 1e-12*max(math.Abs(a), math.Abs(b)) }
	stops := []float64{start}
	for _, t := range slices.Sorted(slices.Values(slices.Concat(kinks...))) {
		if apart(stops[len(stops)-1], t) && apart(t, end) {
			stops = append(stops, t)
		}
	}
	return append(stops, end)
}

// Interpolate returns the state at a time within the step that has these nodes.
func Interpolate(nodes []Node, t float64) dense.Mat {
	start, end := nodes[0], nodes[Degree]
	x := dense.New(start.X.Rows, 1)
	for j, weight := range interp.Values(method().Nodes, (t-start.T)/(end.T-start.T)) {
		x.AddScaled(weight, nodes[j].X)
	}
	return x
}

// Stats count the steps of a run.
type Stats struct{ Steps, Rejected int }

func (s *System) mulA(in *Instant, x dense.Mat) dense.Mat {
	if s.Adjoint {
		return in.Op.AT(x)
	}
	return in.Op.A(x)
}
