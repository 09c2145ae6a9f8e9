package models

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Carex42 is Example 4.2 of the CAREX collection: ∂x/∂t = 0.01 ∂²x/∂ξ² + b u on
// (0, 1) with zero ends, by linear finite elements. The input is spread over
// [0.2, 0.3] and the output is the integral over that interval, so B = Cᵀ.
// The mass matrix is kept as E, where the collection multiplies by its
// inverse. The default size is 1,000.
func Carex42(size int) *Model {
	const diffusivity, from, to = 0.01, 0.2, 0.3
	n := chooseSize(size, 1000)
	h := 1 / float64(n+1)
	model := &Model{
		A: tridiagonal(n, -2*diffusivity/h, diffusivity/h), E: tridiagonal(n, 4*h/6, h/6),
		B: mat.NewDense(n, 1, nil), C: mat.NewDense(1, n, nil), X0: make([]float64, n), Horizon: 10,
	}
	for i := range n {
		node := float64(i+1) * h
		load := h * (hatIntegral((to-node)/h) - hatIntegral((from-node)/h))
		model.B.Set(i, 0, load)
		model.C.Set(0, i, load)
		model.X0[i] = math.Sin(math.Pi * node)
	}
	return model
}

// hatIntegral integrates max(0, 1 − |s|) from 0 to t.
func hatIntegral(t float64) float64 {
	t = max(-1, min(1, t))
	return t - t*math.Abs(t)/2
}
