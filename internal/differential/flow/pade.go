package flow

import "github.com/lorica-go/lorica/internal/linalg/dense"

// padeLimits pairs each degree of Padé approximant with the largest 1-norm at
// which its backward error is below round-off (Higham, 2005).
var padeLimits = [...]struct {
	degree int
	norm   float64
}{{3, 1.495e-2}, {5, 2.539e-1}, {7, 9.504e-1}, {9, padeReach}}

const padeReach = 2.097

// newMap returns the map of P = exp(h [−A G; W Aᵀ]), for h‖·‖ ≤ padeReach:
// F = P₁₁⁻¹, Gₕ = F P₁₂, Wₕ = P₂₁ F.
//
// With the Padé approximant P = (V − U)⁻¹(V + U), these solve one system:
//
//	[(V + U)₁ (U − V)₂] [F − I, −Gₕ; Wₕ, Fᵀ − I] = −2U,
//
// where the subscripts pick the left and the right half of the columns.
//
// With relative, the degree is the highest whatever the norm, which keeps the
// small entries accurate too.
func newMap(hamiltonian dense.Mat, h float64, relative bool) (stepMap, bool) {
	k := hamiltonian.Rows / 2
	odd, even := padeParts(hamiltonian.Scaled(h), relative)
	even.ColRange(k, 2*k).Scale(-1)
	even.AddScaled(1, odd)
	m := emptyMap(k, k)
	lu, ok := dense.FactorLU(even)
	if !ok {
		return m, false
	}
	lu.Solve(odd, false)
	m.phi.AddScaled(-2, odd.Slice(0, k, 0, k))
	m.g.AddScaled(2, odd.Slice(0, k, k, 2*k))
	m.w.AddScaled(-2, odd.Slice(k, 2*k, 0, k))
	m.g.Symmetrize()
	m.w.Symmetrize()
	return m, true
}

// padeParts returns U and V, the odd and even parts of the approximant's numerator.
func padeParts(a dense.Mat, highest bool) (odd, even dense.Mat) {
	norm, degree := a.Norm1(), 0
	for _, limit := range padeLimits {
		if degree = limit.degree; norm <= limit.norm && !highest {
			break
		}
	}
	coefficients := []float64{1}
	for j := range degree {
		coefficients = append(coefficients, coefficients[j]*float64(degree-j)/float64((2*degree-j)*(j+1)))
	}
	odd, even = dense.Eye(a.Rows), dense.Eye(a.Rows)
	odd.Scale(coefficients[1])
	square := product(a, a, -1)
	for j, power := 2, square; ; power = product(power, square, -1) {
		even.AddScaled(coefficients[j], power)
		odd.AddScaled(coefficients[j+1], power)
		if j += 2; j > degree {
			return product(a, odd, 1), even
		}
	}
}

// product returns a·b, given that it is [X S₁; S₂ −sign·Xᵀ] with Sᵢᵀ = sign·Sᵢ. An odd
// polynomial in a Hamiltonian matrix has the sign 1, and an even one −1. That
// halves the work.
func product(a, b dense.Mat, sign float64) dense.Mat {
	k := a.Rows / 2
	c := dense.New(2*k, 2*k)
	x, mirror := c.Slice(0, k, 0, k), c.Slice(k, 2*k, k, 2*k)
	dense.Gemm(false, false, 1, a.RowRange(0, k), b.ColRange(0, k), 0, x)
	mirror.CopyTransposed(x)
	mirror.Scale(-sign)
	for _, row := range []int{0, k} {
		col := k - row
		s := c.Slice(row, row+k, col, col+k)
		dense.GemmLower(false, false, 1, a.RowRange(row, row+k), b.ColRange(col, col+k), 0, s)
		s.MirrorLower()
		for i := 0; i < k && sign < 0; i++ {
			upper := s.Row(i)[i:]
			for j := range upper {
				upper[j] = -upper[j]
			}
			upper[0] = 0
		}
	}
	return c
}
