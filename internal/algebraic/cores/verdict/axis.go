package verdict

import (
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// imaginary returns the eigenvalue iω near the given frequency that m has if its
// entries may change by their rounding errors, or nil.
//
// The least relative change of the entries that makes M = m − iω singular is about
// 1/ρ(|M⁻¹||M|) (Rump, 1999). No scaling changes that, and it holds for multiple
// eigenvalues, which rounding moves far off the axis.
func imaginary(m dense.Mat, omega float64) *cores.Obstacle {
	frequencies := []float64{omega}
	if omega != 0 && omega < 1e-3*m.MaxAbs() {
		frequencies = []float64{0, omega}
	}
	for _, w := range frequencies {
		for range 4 {
			re, im, regular := resolvent(m, complex(0, w))
			if !regular || slack*radius(re, im, m, w) >= 1 {
				return &cores.Obstacle{Value: complex(0, math.Abs(w)), Shape: eigenvector(m, complex(0, w))}
			}
			move := imag(distance(re, im))
			if w == 0 || !(math.Abs(move) > cores.Eps*w && math.Abs(move) < w/2) {
				break
			}
			w += move
		}
	}
	return nil
}

// resolvent returns the parts of (m − z)⁻¹.
func resolvent(m dense.Mat, z complex128) (re, im dense.Mat, regular bool) {
	n, shifted := m.Rows, m.Clone()
	shifted.AddDiag(-real(z))
	if imag(z) != 0 {
		turn := dense.Eye(n).Scaled(imag(z))
		shifted = dense.VCat(dense.HCat(shifted, turn), dense.HCat(turn.Scaled(-1), shifted))
	}
	lu, regular := dense.FactorLU(shifted)
	if !regular {
		return re, im, false
	}
	both := dense.VCat(dense.Eye(n), dense.New(n, n))
	lu.Solve(both.RowRange(0, shifted.Rows), false)
	return both.RowRange(0, n), both.RowRange(n, 2*n), both.Finite()
}

// radius returns ρ(|re + i·im|·(|m| + ω)), by the power method.
func radius(re, im, m dense.Mat, omega float64) float64 {
	const steps = 12
	inverse, size, x := direct.Absolute(re), direct.Absolute(m), dense.New(m.Rows, 1)
	inverse.AddScaled(1, direct.Absolute(im))
	size.AddDiag(omega)
	for i := range x.Data {
		x.Data[i] = 1
	}
	var last, growth float64
	for range steps {
		x = dense.Mul(inverse, dense.Mul(size, x))
		last, growth = growth, x.MaxAbs()
		x.Scale(1 / growth)
	}
	return math.Sqrt(last * growth)
}

// distance returns tr R/tr R² for a resolvent R: the step to the nearest
// eigenvalue, whatever its multiplicity.
func distance(re, im dense.Mat) complex128 {
	var trace, square complex128
	for i := range re.Rows {
		trace += complex(re.At(i, i), im.At(i, i))
		for j := range re.Cols {
			square += complex(re.At(i, j), im.At(i, j)) * complex(re.At(j, i), im.At(j, i))
		}
	}
	return trace / square
}

// eigenvector returns real columns that span the eigenvector of m at z.
func eigenvector(m dense.Mat, z complex128) dense.Mat {
	re, im, regular := resolvent(m, z+complex(1e-9*cmplx.Abs(z)+1e-13*m.MaxAbs(), 0))
	if !regular {
		return dense.Eye(m.Rows)
	}
	x := cores.Gaussian(m.Rows, 1, 1)
	return dense.HCat(dense.Mul(re, x), dense.Mul(im, x))
}
