package dense

import "math"

// padeLimits pairs each degree of Padé approximant with the largest 1-norm at
// which its backward error is below round-off (Higham, 2005).
var padeLimits = [...]struct {
	degree int
	norm   float64
}{{3, 1.495585217958292e-2}, {5, 2.539398330063230e-1}, {7, 9.504178996162932e-1}, {9, 2.097847961257068}, {13, 5.371920351148152}}

// Expm returns eᵃ. The result is not finite if a is not, or on overflow.
func Expm(a Mat) Mat {
	e, squarings := scaledPade(a)
	// Squaring e − I keeps the slow modes of a stiff matrix, but only squaring
	// e itself gives a result that has decayed to full relative accuracy.
	for ; squarings > 0 && nearOne(e); squarings-- {
		e = doubleExpm1(e)
	}
	e.AddDiag(1)
	for range squarings {
		e = Mul(e, e)
	}
	return e
}

// nearOne reports whether f + I is far from having decayed.
func nearOne(f Mat) bool {
	e := f.Clone()
	e.AddDiag(1)
	return e.Norm1() > 0.5
}

// Expm1 returns eᵃ − I, without cancellation when a is small.
func Expm1(a Mat) Mat {
	f, squarings := scaledPade(a)
	for range squarings {
		f = doubleExpm1(f)
	}
	return f
}

// doubleExpm1 returns (f + I)² − I.
func doubleExpm1(f Mat) Mat {
	g := f.Clone()
	Gemm(false, false, 1, f, f, 2, g)
	return g
}

// scaledPade returns exp(a/2ˢ) − I, and s.
func scaledPade(a Mat) (f Mat, s int) {
	norm := a.Norm1()
	if !(norm <= math.MaxFloat64) {
		return a.Scaled(math.NaN()), 0
	}
	limit := padeLimits[0]
	for _, limit = range padeLimits {
		if norm <= limit.norm {
			break
		}
	}
	if norm > limit.norm {
		s = int(math.Ceil(math.Log2(norm / limit.norm)))
		a = a.Scaled(math.Ldexp(1, -s))
	}
	odd, even := padeParts(a, limit.degree)
	// (even + odd)/(even − odd) − 1 = 2·odd/(even − odd).
	even.AddScaled(-1, odd)
	lu, ok := FactorLU(even)
	if !ok {
		return a.Scaled(math.NaN()), 0
	}
	odd.Scale(2)
	lu.Solve(odd, false)
	return odd, s
}

// padeParts returns the odd and even parts of the numerator of the diagonal Padé approximant.
func padeParts(a Mat, degree int) (odd, even Mat) {
	coef := make([]float64, degree+1)
	coef[0] = 1
	for j := range degree {
		coef[j+1] = coef[j] * float64(degree-j) / float64((2*degree-j)*(j+1))
	}
	count := degree / 2
	if degree == 13 {
		count = 3
	}
	powers := []Mat{Mul(a, a)} // a², a⁴, …
	for len(powers) < count {
		powers = append(powers, Mul(powers[len(powers)-1], powers[0]))
	}
	combine := func(c []float64) Mat {
		sum := New(a.Rows, a.Rows)
		for i, p := range powers {
			sum.AddScaled(c[2*i+2], p)
		}
		return sum
	}
	series := func(c []float64) Mat { // c₀ + c₂a² + c₄a⁴ + …
		sum := combine(c)
		sum.AddDiag(c[0])
		if degree == 13 {
			Gemm(false, false, 1, powers[2], combine(c[6:]), 1, sum)
		}
		return sum
	}
	return Mul(a, series(coef[1:])), series(coef)
}
