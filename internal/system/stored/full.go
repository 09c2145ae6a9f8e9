package stored

import (
	"fmt"
	"math"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// fullFactors is the LU factorisation of diag(left)·M·diag(right). A complex M
// is held in the real form [re −im; im re].
type fullFactors struct {
	lu          *dense.LU
	left, right []float64
	definite    func() int
}

func factorFull(a, e *csr.Matrix, alpha float64, beta complex128) (Factors, error) {
	if err := memory.Check(96*float64(a.Rows)*float64(a.Rows), "a dense factorisation", "use sparse matrices"); err != nil {
		return nil, err
	}
	f, m := new(fullFactors), csr.Add(alpha, a, real(beta), e).Dense()
	if imag(beta) != 0 {
		im := e.Dense().Scaled(imag(beta))
		m = dense.VCat(dense.HCat(m, im.Scaled(-1)), dense.HCat(im, m))
	}
	f.definite = sync.OnceValue(func() int {
		if imag(beta) != 0 {
			return 0
		}
		return definiteness(csr.Add(alpha, a, real(beta), e))
	})
	f.left, f.right = equilibrate(m)
	var ok bool
	if f.lu, ok = dense.FactorLU(m); !ok {
		return nil, fmt.Errorf("%w: %.6g·A + %.6g·E has no inverse", lorica.ErrSingular, alpha, beta)
	}
	return f, nil
}

func definiteness(m *csr.Matrix) int {
	if sign := math.Copysign(1, m.At(0, 0)); m.Symmetric(SymmetryTol) {
		if _, ok := dense.Cholesky(m.Dense().Scaled(sign)); ok {
			return int(sign)
		}
	}
	return 0
}

// equilibrate scales m by powers of two, until every row and column has its
// largest entry near 1, and returns the factors.
func equilibrate(m dense.Mat) (left, right []float64) {
	left, right = ones(m.Rows), ones(m.Cols)
	rows, cols := make([]float64, m.Rows), make([]float64, m.Cols)
	for range 12 {
		clear(rows)
		clear(cols)
		for i := range rows {
			for j, v := range m.Row(i) {
				rows[i], cols[j] = max(rows[i], math.Abs(v)), max(cols[j], math.Abs(v))
			}
		}
		settled := true
		for i := range rows {
			rows[i], cols[i] = inverseRoot(rows[i]), inverseRoot(cols[i])
			left[i], right[i] = left[i]*rows[i], right[i]*cols[i]
			settled = settled && rows[i] == 1 && cols[i] == 1
		}
		if settled {
			break
		}
		m.ScaleRows(rows)
		m.ScaleCols(cols)
	}
	return left, right
}

// inverseRoot returns a power of two near 1/√x, and 1 for zero.
func inverseRoot(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, -exponent/2)
}

func ones(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 1
	}
	return x
}

func (f *fullFactors) Bytes() int64  { return 8 * int64(len(f.left)) * int64(len(f.left)) }
func (f *fullFactors) Definite() int { return f.definite() }

func (f *fullFactors) Solve(re, im dense.Mat, trans bool) error {
	x, before, after, sign := re, f.left, f.right, 1.0
	if trans {
		// The real form's transpose stands for Mᴴ, so both sides are conjugated.
		before, after, sign = after, before, -1
	}
	if !im.Empty() {
		x = dense.VCat(re, im.Scaled(sign))
	}
	x.ScaleRows(before)
	f.lu.Solve(x, trans)
	x.ScaleRows(after)
	if !im.Empty() {
		re.CopyFrom(x.RowRange(0, re.Rows))
		im.CopyFrom(x.RowRange(re.Rows, x.Rows))
		im.Scale(sign)
	}
	return nil
}
