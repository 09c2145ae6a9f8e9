// Package interp interpolates by polynomials: it gives the Lagrange weights of
// distinct nodes, and holds a series of matrices as local polynomials.
package interp

// Values returns w with p(t) = Σ wⱼ p(nodesⱼ).
func Values(nodes []float64, t float64) []float64 {
	weights := make([]float64, len(nodes))
	for j, node := range nodes {
		weights[j] = 1
		for k, other := range nodes {
			if k != j {
				weights[j] *= (t - other) / (node - other)
			}
		}
	}
	return weights
}

// Slopes returns w with p′(nodes₀) = Σ wⱼ p(nodesⱼ).
func Slopes(nodes []float64) []float64 {
	weights := append([]float64{0}, Values(nodes[1:], nodes[0])...)
	for j := 1; j < len(nodes); j++ {
		weights[j] /= nodes[j] - nodes[0]
		weights[0] -= weights[j]
	}
	return weights
}

// Leading returns w with Σ wⱼ p(nodesⱼ) = unitᵈ times the coefficient of tᵈ, the
// highest power in p: a scaled divided difference.
func Leading(nodes []float64, unit float64) []float64 {
	weights := make([]float64, len(nodes))
	for j, node := range nodes {
		weights[j] = 1
		for k, other := range nodes {
			if k != j {
				weights[j] *= unit / (node - other)
			}
		}
	}
	return weights
}
