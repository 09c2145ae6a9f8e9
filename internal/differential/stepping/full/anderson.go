package full

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// anderson accelerates a fixed-point iteration z ← g(z). It takes the combination
// of all values of g so far whose residuals g − z combine to the least norm. On
// a linear map that is GMRES.
type anderson struct {
	// residuals are orthonormal combinations of differences of residuals, and
	// values the same combinations of differences of g.
	residuals, values [][]float64
	residual, value   []float64
}

// next returns the next z, given g(z) and its residual. It keeps both.
func (a *anderson) next(value, residual []float64) []float64 {
	if a.value != nil {
		a.extend(floats.SubTo(a.value, value, a.value), floats.SubTo(a.residual, residual, a.residual))
	}
	a.value, a.residual = value, residual
	z := slices.Clone(value)
	for i, q := range a.residuals {
		floats.AddScaled(z, -floats.Dot(q, residual), a.values[i])
	}
	return z
}

func (a *anderson) extend(value, residual []float64) {
	before := floats.Norm(residual, 2)
	for range 2 {
		for i, q := range a.residuals {
			overlap := floats.Dot(q, residual)
			floats.AddScaled(residual, -overlap, q)
			floats.AddScaled(value, -overlap, a.values[i])
		}
	}
	after := floats.Norm(residual, 2)
	if !(after > 1e-7*before) {
		// The old secants span everything, and describe the map where it no longer is.
		a.residuals, a.values = nil, nil
		return
	}
	floats.Scale(1/after, residual)
	floats.Scale(1/after, value)
	a.residuals, a.values = append(a.residuals, residual), append(a.values, value)
}
