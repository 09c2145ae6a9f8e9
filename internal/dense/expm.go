package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/dense/simd"
)

// padeLimits pairs each degree of Padé approximant with the largest 1-norm at
// which its backward error is below round-off (Higham, 2005).
var padeLimits = [...]struct {
	degree int
	norm   float64
}{{3, 1.495585217958292e-2}, {5, 2.539398330063230e-1}, {7, 9.504178996162932e-1}, {9, 2.097847961257068}, {13, 5.371920351148152}}

// Expm returns eᵃ. The result is not finite if a is not, or on overflow.
func Expm(a Mat) Mat { return exponential(a, true) }

// Expm1 returns eᵃ − I, without cancellation when a is small.
func Expm1(a Mat) Mat { return exponential(a, false) }

// exponential scales, approximates and squares. Squaring e − I keeps the slow
// modes of a stiff matrix; only squaring e keeps the digits of a result that decays.
func exponential(a Mat, addIdentity bool) Mat {
	checkSquare(a, a.Rows)
	var temporaries arena
	defer temporaries.release()
	f, squarings, ok := scaledPade(a, &temporaries)
	if !ok {
		return a.Scaled(math.NaN())
	}
	g := temporaries.square(a.Rows)
	for ; squarings > 0 && !(addIdentity && decayed(f, g)); squarings-- {
		g.CopyFrom(f)
		Gemm(false, false, 1, f, f, 2, g) // (f + I)² − I
		f, g = g, f
	}
	if addIdentity {
		f.AddDiag(1)
	}
	for range squarings {
		Gemm(false, false, 1, f, f, 0, g)
		f, g = g, f
	}
	return f.Clone()
}

// decayed reports whether f + I is small. It overwrites spare.
func decayed(f, spare Mat) bool {
	spare.CopyFrom(f)
	spare.AddDiag(1)
	return spare.Norm1() < 0.5
}

// scaledPade returns exp(a/2ˢ) − I, and s.
func scaledPade(a Mat, temporaries *arena) (f Mat, s int, ok bool) {
	norm := a.Norm1()
	if !(norm <= math.MaxFloat64) {
		return f, 0, false
	}
	limit := padeLimits[0]
	for _, limit = range padeLimits {
		if norm <= limit.norm {
			break
		}
	}
	if norm > limit.norm {
		s = int(math.Ceil(math.Log2(norm / limit.norm)))
	}
	scaled := temporaries.square(a.Rows)
	simd.Scale(simd.Block(scaled), math.Ldexp(1, -s), simd.Block(a))
	odd, even := padeParts(scaled, limit.degree, temporaries)
	// (even + odd)/(even − odd) − 1 = 2·odd/(even − odd).
	even.AddScaled(-1, odd)
	lu, ok := factorInPlace(even)
	odd.Scale(2)
	lu.Solve(odd, false)
	return odd, s, ok
}

// padeParts returns the odd and even parts of the numerator of the diagonal Padé
// approximant. It overwrites a.
func padeParts(a Mat, degree int, temporaries *arena) (odd, even Mat) {
	coef := make([]float64, degree+1)
	coef[0] = 1
	for j := range degree {
		coef[j+1] = coef[j] * float64(degree-j) / float64((2*degree-j)*(j+1))
	}
	powers := make([]Mat, degree/2) // a², a⁴, …
	if degree == 13 {
		powers = powers[:3]
	}
	for i := range powers {
		powers[i] = temporaries.square(a.Rows)
		if i == 0 {
			Gemm(false, false, 1, a, a, 0, powers[0])
		} else {
			Gemm(false, false, 1, powers[i-1], powers[0], 0, powers[i])
		}
	}
	odd, even = temporaries.square(a.Rows), temporaries.square(a.Rows)
	combine := func(sum Mat, c []float64) {
		simd.Scale(simd.Block(sum), c[2], simd.Block(powers[0]))
		for i, p := range powers[1:] {
			sum.AddScaled(c[2*i+4], p)
		}
	}
	series := func(sum, spare Mat, c []float64) { // c₀ + c₂a² + c₄a⁴ + …
		combine(sum, c)
		sum.AddDiag(c[0])
		if degree == 13 {
			combine(spare, c[6:])
			Gemm(false, false, 1, powers[2], spare, 1, sum)
		}
	}
	series(even, odd, coef[1:])
	Gemm(false, false, 1, a, even, 0, odd)
	series(even, a, coef)
	return odd, even
}
