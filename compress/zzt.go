package compress

import (
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
)

// ZZT returns the Y with the fewest columns for which Y Yᵀ is within tol·‖Z Zᵀ‖ of
// Z Zᵀ, in the Frobenius norm. Its columns are orthogonal, by falling length. It is
// nil if Z is zero. tol lies in [0, 1).
func ZZT(Z mat.Matrix, tol float64) (*mat.Dense, error) {
	if check.Absent(Z) {
		return nil, check.One("Z", "is missing")
	}
	re := dense.From(Z)
	y, err := factor(lowrank.Complex{Re: re, Im: dense.New(re.Rows, 0)}, tol)
	return y.Re.Dense(), err
}

// ComplexZZT is ZZT for a complex Z. The product is Z Zᵀ, not Z Zᴴ: this is how an
// indefinite real matrix is held without a middle factor. If the product is real
// to within tol, each column of Y is real or imaginary.
func ComplexZZT(Z mat.CMatrix, tol float64) (*mat.CDense, error) {
	if v := reflect.ValueOf(Z); Z == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, check.One("Z", "is missing")
	}
	n, k := Z.Dims()
	z := lowrank.Complex{Re: dense.New(n, k), Im: dense.New(n, k)}
	for i := range n {
		for j := range k {
			v := Z.At(i, j)
			z.Re.Set(i, j, real(v))
			z.Im.Set(i, j, imag(v))
		}
	}
	y, err := factor(z, tol)
	if y.Re.Empty() {
		return nil, err
	}
	out := mat.NewCDense(n, y.Re.Cols, nil)
	for i := range n {
		for j, re := range y.Re.Row(i) {
			im := 0.0
			if !y.Im.Empty() {
				im = y.Im.At(i, j)
			}
			out.Set(i, j, complex(re, im))
		}
	}
	return out, nil
}

// factor compresses z, which it overwrites, at a scale where the product is in range.
func factor(z lowrank.Complex, tol float64) (lowrank.Complex, error) {
	size := max(z.Re.MaxAbs(), z.Im.MaxAbs())
	switch {
	case !(tol >= 0 && tol < 1):
		return lowrank.Complex{}, check.One("tol", fmt.Sprintf("is %g but must lie in [0, 1)", tol))
	case !z.Re.Finite() || !z.Im.Finite():
		return lowrank.Complex{}, check.One("Z", "is not finite")
	case size == 0:
		return lowrank.Complex{}, nil
	}
	unit := math.Ldexp(1, max(-1000, min(1000, math.Ilogb(size))))
	z.Re.Scale(1 / unit)
	z.Im.Scale(1 / unit)
	y := lowrank.CompressComplex(z, lowrank.Tolerance{Rel: tol})
	y.Re.Scale(unit)
	y.Im.Scale(unit)
	return y, nil
}
