package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The exponential of Q·diag(λ)·Qᵀ is known, and the norms reach every degree of approximant.
func TestExpmOfSymmetric(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 19
		q, _ := QR(padded(rng, n, n))
		for _, norm := range []float64{0, 1e-200, 1e-9, 0.004, 0.06, 0.3, 0.7, 1.7, 40} {
			values := padded(rng, 1, n).Scaled(norm)
			of := func(f func(float64) float64) Mat {
				return Congruence(q, Diag(tabulate(1, n, func(_, j int) float64 { return f(values.At(0, j)) }).Data))
			}
			a, exp, expm1 := Congruence(q, Diag(values.Data)), of(math.Exp), of(math.Expm1)
			checkClose(t, "Expm", Expm(a), exp, 2e-15*(1+norm)*exp.Norm())
			checkClose(t, "Expm1", Expm1(a), expm1, 2e-15*(1+norm)*expm1.Norm())
		}
	})
}

func TestExpmClosedForms(t *testing.T) {
	square := func(entries ...float64) Mat { return Wrap(2, 2, entries) }
	sin, cos := math.Sincos(30)
	checkClose(t, "rotation", Expm(square(0, 30, -30, 0)), square(cos, sin, -sin, cos), 1e-14)
	checkClose(t, "decayed Jordan block", Expm(square(-200, 50, 0, -200)).Scaled(math.Exp(200)), square(1, 50, 0, 1), 1e-10)
	slow := math.Exp(-1)
	checkClose(t, "stiff", Expm(square(-1, 1e12, 0, -1e12-1)), square(slow, slow, 0, 0), 1e-14)
	if !Expm(New(0, 0)).Empty() {
		t.Error("the empty matrix failed")
	}
}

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
