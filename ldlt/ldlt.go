// Package ldlt is the value L D Lᵀ: a symmetric n×n matrix of low rank that is
// never held as an n×n array.
package ldlt

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Matrix is L D Lᵀ, with L n×r and D r×r symmetric, perhaps indefinite. It is
// immutable and safe for concurrent use. The zero value is 0×0.
type Matrix lowrank.Sealed

func wrap(m lowrank.Matrix) Matrix    { return Matrix(lowrank.Seal(m)) }
func (m Matrix) open() lowrank.Matrix { return lowrank.Open(lowrank.Sealed(m)) }

// New returns L D Lᵀ from copies of its factors. A nil D is the identity.
func New(L, D mat.Matrix) (Matrix, error) {
	if check.Absent(L) {
		return Matrix{}, check.One("L", "is missing")
	}
	var f check.Faults
	_, r := L.Dims()
	if !f.Shape("L", L, check.Any, check.Any) || !f.Shape("D", D, r, r) {
		return Matrix{}, f
	}
	m := lowrank.Matrix{L: f.Dense("L", L), D: dense.Eye(r)}
	if !check.Absent(D) {
		m.D = f.Symmetric("D", f.Dense("D", D))
	}
	if len(f) > 0 {
		return Matrix{}, f
	}
	return wrap(m), nil
}

// Zero returns the n×n zero matrix. A negative n counts as 0.
func Zero(n int) Matrix { return wrap(lowrank.Zero(max(n, 0))) }

// Dim returns n.
func (m Matrix) Dim() int { return m.open().Dim() }

// Rank returns r, the number of columns of L. Package compress brings it down
// to the numerical rank.
func (m Matrix) Rank() int { return m.open().Rank() }

// Factors returns L and D, both nil if the rank is 0. They are shared with m and
// must not be changed.
func (m Matrix) Factors() (L, D *mat.Dense) { return m.open().L.Dense(), m.open().D.Dense() }

// At returns one entry in O(r²) operations, or NaN outside the matrix.
func (m Matrix) At(i, j int) float64 {
	x := m.open()
	if min(i, j) < 0 || max(i, j) >= x.Dim() {
		return math.NaN()
	}
	return dense.Dot(dense.Mul(x.L.RowRange(i, i+1), x.D), x.L.RowRange(j, j+1))
}

// Scale returns alpha·m.
func (m Matrix) Scale(alpha float64) Matrix { return wrap(m.open().Scaled(alpha)) }

// Add returns m + b, with the columns of both. It does not compress.
func (m Matrix) Add(b Matrix) (Matrix, error) {
	if m.Dim() != b.Dim() {
		return Matrix{}, check.One("the second term", fmt.Sprintf("has order %d, and the first %d", b.Dim(), m.Dim()))
	}
	return wrap(lowrank.Sum(m.open(), b.open())), nil
}

// Mul returns the product L D Lᵀ x.
func (m Matrix) Mul(x mat.Matrix) (*mat.Dense, error) {
	if check.Absent(x) {
		return nil, check.One("x", "is missing")
	}
	var f check.Faults
	if !f.Shape("x", x, m.Dim(), check.Any) {
		return nil, f
	}
	block := f.Dense("x", x)
	if len(f) > 0 {
		return nil, f
	}
	return m.open().Mul(block).Dense(), nil
}

// Norm returns the Frobenius norm. It is accurate even when the terms of a sum
// cancel.
func (m Matrix) Norm() float64 { return m.open().Norm() }

// Trace returns the sum of the diagonal.
func (m Matrix) Trace() float64 {
	x := m.open()
	return dense.Dot(dense.TMul(x.L, x.L), x.D)
}

// Eigenvalues returns the nonzero eigenvalues, by falling magnitude.
func (m Matrix) Eigenvalues() []float64 {
	x := m.open()
	d := lowrank.Truncate(dense.Congruence(dense.GramTriangle(x.L), x.D), lowrank.Tolerance{}).D
	values := make([]float64, d.Rows)
	for i := range values {
		values[i] = d.At(i, i)
	}
	return values
}
