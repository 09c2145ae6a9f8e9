// Package units finds the natural units of a system E ẋ = A x: scales of its
// states and equations in which norms and orthogonality mean what the physics
// means. docs/preparation.md describes the method.
//
// Two things are known that no change of units can alter. States that act on each
// other in both directions are tied by the ratio of those two couplings. And the
// outputs give each state a size, which fixes what the couplings leave open. All
// scales here are logarithms until the end.
package units

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

// System is what units are found from.
type System struct {
	// E is invertible, or is so on the states that meet some constraints.
	A, E *csr.Matrix
	// Symmetric says that both are.
	Symmetric bool
	// Slowest is the least rate that matters: the reciprocal of the horizon, or 0.
	Slowest float64
	// Sizes returns about the root of the largest cost that a unit of each state
	// causes, given the fastest rate. It is dear, and is called only if the entries
	// leave a doubt.
	Sizes func(fastest float64) ([]float64, error)
}

// Scale takes a pencil to diag(Equations)·(A, E)·diag(States).
type Scale struct{ Equations, States []float64 }

// These spreads of E's diagonal are left alone: that of the mass matrix of a graded
// mesh, and that of weights on the equations.
const evenMass, evenWeights = 1024, 16

// Find returns the scale in which E has a unit diagonal and no state is hidden
// from a norm. It returns nil if the system is like that already.
func Find(ctx context.Context, s System) (*Scale, error) {
	rows, err := s.lineUp(ctx)
	if err != nil || rows == nil {
		return nil, err
	}
	diagonal := s.E.Diagonal()
	x, mass := make([]float64, len(diagonal)), make([]float64, len(diagonal))
	for i, d := range diagonal {
		mass[i] = math.Abs(d)
	}
	even := slices.Max(mass) <= evenMass*slices.Min(mass)
	if even && s.Symmetric && connected(s.A, s.E) {
		return nil, nil
	}
	c := newCouplings(s, mass)
	for i, m := range mass {
		x[i] = -math.Log(m) / 2
	}
	// The user's units are those in which E is a mass matrix, or a weight on the equations.
	worst, disguised := c.worst(x), false
	if plain := make([]float64, len(x)); !s.Symmetric {
		if other := c.worst(plain); other < worst {
			x, worst, even = plain, other, slices.Max(mass) <= evenWeights*slices.Min(mass)
			disguised = s.E.NNZ() > len(x) // it may be a symmetric matrix under the weights
		}
	}
	var changed bool
	if worst > inflation || !even && (worst > 0.1 || disguised) {
		changed, err = c.rebuild(ctx, x, s.Sizes)
	} else {
		changed, err = c.reveal(x, even && s.Symmetric, s.Sizes)
	}
	if err != nil || even && !changed {
		return nil, err
	}
	scale := &Scale{Equations: make([]float64, len(x)), States: Exp(x)}
	for i, row := range rows {
		scale.Equations[row] = 1 / diagonal[i] / scale.States[i]
	}
	return scale, ctx.Err()
}

// lineUp orders the equations so that E has no zero on its diagonal, and returns
// their places, or nil if there is no such order.
func (s *System) lineUp(ctx context.Context) ([]int, error) {
	rows := make([]int, s.E.Rows)
	for i := range rows {
		rows[i] = i
	}
	if !slices.Contains(s.E.Diagonal(), 0) {
		return rows, nil
	}
	order, err := ordering.Match(ctx, s.E)
	if order == nil {
		return nil, err
	}
	cols := slices.Clone(rows)
	for k, row := range order {
		rows[k] = int(row)
	}
	s.A, s.E, s.Symmetric = s.A.Select(rows, cols), s.E.Select(rows, cols), false
	return rows, nil
}

// widest bounds a scale, so that its square is in range.
const widest = 120

// Exp returns the scales whose logarithms are x but for a constant.
func Exp(x []float64) []float64 {
	middle := min((floats.Min(x)+floats.Max(x))/2, floats.Min(x)+widest)
	scales := make([]float64, len(x))
	for i, v := range x {
		scales[i] = math.Exp(min(v-middle, widest))
	}
	return scales
}

// Apply returns diag(Equations)·m·diag(States), which shares m's pattern.
func (s *Scale) Apply(m *csr.Matrix) *csr.Matrix {
	return mapped(m, func(i, j int, v float64) float64 { return s.Equations[i] * v * s.States[j] })
}

func mapped(m *csr.Matrix, f func(i, j int, v float64) float64) *csr.Matrix {
	out := *m
	out.Value = make([]float64, m.NNZ())
	for i := range m.Rows {
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			out.Value[p] = f(i, int(m.Index[p]), m.Value[p])
		}
	}
	return &out
}
