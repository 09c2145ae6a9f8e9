package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The exponential of Q·diag(λ)·Qᵀ is known, and the norms reach every degree of approximant.
func TestBalanceUndoesAScaling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const n = 12
	plain, hidden := padded(rng, n, n), padded(rng, 1, n).Scaled(100)
	a := tabulate(n, n, func(i, j int) float64 { return plain.At(i, j) * math.Exp(hidden.At(0, i)-hidden.At(0, j)) })
	before := a.Clone()
	d := Balance(a)
	checkClose(t, "input", a, before, 0)
	if norm := tabulate(n, n, func(i, j int) float64 { return a.At(i, j) * d[j] / d[i] }).Norm(); norm > 2*plain.Norm() {
		t.Errorf("norm %g after balancing, %g before the scaling", norm, plain.Norm())
	}
	for _, v := range d {
		if fraction, _ := math.Frexp(v); fraction != 0.5 {
			t.Errorf("%g is not a power of two", v)
		}
	}
}
