package rosenbrock

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const highestChecked = 4

// orderOf returns the order, up to highestChecked, of the formula X + Σ mᵢUᵢ. It
// expands the stages in elementary differentials, one for each rooted tree.
func (s *scheme) orderOf(m []float64) int {
	// A root with one child gets the child's share through f and through J.
	single := func(child []float64) []float64 {
		source := s.arguments(child)
		floats.Add(source, child)
		return s.resolve(source)
	}
	several := func(children ...[]float64) []float64 {
		source := s.arguments(children[0])
		for _, child := range children[1:] {
			floats.Mul(source, s.arguments(child))
		}
		return s.resolve(source)
	}
	leaf := s.drifts
	stem, fork := single(leaf), several(leaf, leaf)
	for _, tree := range []struct {
		order   int
		density float64
		stages  []float64
	}{
		{1, 1, leaf},
		{2, 2, stem},
		{3, 3, fork}, {3, 6, single(stem)},
		{4, 4, several(leaf, leaf, leaf)}, {4, 8, several(leaf, stem)}, {4, 12, single(fork)}, {4, 24, single(single(stem))},
	} {
		if !(math.Abs(tree.density*floats.Dot(m, tree.stages)-1) < 1e-8) {
			return tree.order - 1
		}
	}
	return highestChecked
}

// resolve returns u with uᵢ/γ = sourceᵢ + Σ cᵢⱼuⱼ.
func (s *scheme) resolve(source []float64) []float64 {
	u := make([]float64, len(source))
	for i, row := range s.C {
		u[i] = s.Gamma * (source[i] + floats.Dot(row, u[:i]))
	}
	return u
}

// arguments returns Σ aᵢⱼuⱼ for each stage.
func (s *scheme) arguments(u []float64) []float64 {
	sums := make([]float64, len(u))
	for i, row := range s.A {
		sums[i] = floats.Dot(row, u[:i])
	}
	return sums
}
