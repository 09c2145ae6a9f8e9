package flow

import (
	"math"
	"sync"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// The rate of a solution keeps its rank: Y′ = L J Lᵀ, with signs J. A Padé approximant
// of exp(hH) is a product of factors (σ − H)⁻¹(σ + H), and a conjugate pair of them changes
// Y by a matrix of twice that rank. With Z = [Re V, Im V] for V = (σ − (A − BK)ᵀ)⁻¹L,
//
//	Y ← Y + Z T⁻¹Zᵀ,  L ← L − Z T⁻¹[J; 0],  T M + MᵀT = ZᵀGZ + diag(J, 0),
//
// where M = [Re σ, Im σ; −Im σ, Re σ] ⊗ I. For a diagonal A that takes O(k) operations.

// maxPairs is half the highest degree of an approximant.
const maxPairs = 6

// padePoles holds, by half the degree, the σ in the upper half-plane for h = 1. They are
// the reciprocal eigenvalues of integration in the Legendre polynomials, a matrix that,
// unlike the denominator's coefficients, gives the product to rounding.
var padePoles = sync.OnceValue(func() (poles [maxPairs + 1][]complex128) {
	for pairs := 1; pairs <= maxPairs; pairs++ {
		x := dense.New(2*pairs, 2*pairs)
		x.Set(0, 0, 0.5)
		for i := 1; i < x.Rows; i++ {
			v := 0.5 / math.Sqrt(float64(4*i*i-1))
			x.Set(i, i-1, v)
			x.Set(i-1, i, -v)
		}
		values, _ := schur.Eigenvalues(x)
		for _, v := range values {
			if imag(v) < 0 {
				poles[pairs] = append(poles[pairs], 1/v)
			}
		}
	}
	return poles
})

// cayley applies such pairs, without making garbage. It works on a track, whose rows are
// those of Lᵀ, of K, and of (Yω)ᵀ, in the eigenvectors of A.
type cayley struct {
	*modes
	re, im []float64 // of 1/(σ − λ)
	// solved has the real and imaginary parts of (σ − Λ)⁻¹L as rows, and then those for Kᵀ.
	// seen is its product with [B ω].
	solved, seen dense.Mat
	loop         []complex128
	x, zb, t, u  dense.Mat
	lu           dense.LU
}

func newCayley(e *modes) *cayley {
	k, q, m := len(e.values), len(e.signs), e.rinv.Rows
	return &cayley{
		modes: e, re: make([]float64, k), im: make([]float64, k), loop: make([]complex128, m*(m+q)),
		solved: aligned(2*(q+m), k), seen: dense.New(2*(q+m), m+1),
		x: dense.New(2*q, 2*m), zb: dense.New(2*q, m), t: dense.New(2*q, 2*q), u: dense.New(2*q, q+m+1),
	}
}

// pair applies the factors of σ and its conjugate to the track, and reports whether they
// exist. It adds the change in Y to sum, unless that is nil.
func (c *cayley) pair(track dense.Mat, sigma complex128, sum *change) bool {
	q, m := len(c.signs), c.rinv.Rows
	z := c.resolve(track, sigma)
	gains := c.u.ColRange(q, q+m)
	dense.Gemm(false, false, 1, c.zb, c.rinv, 0, gains)
	dense.Gemm(false, true, 1, gains, c.zb, 0, c.t)
	c.u.ColRange(0, q).Zero()
	for i, sign := range c.signs {
		c.t.Row(i)[i] += sign
		c.u.Set(i, i, -sign)
	}
	for i := range 2 * q {
		c.u.Set(i, q+m, c.seen.At(i, m))
	}
	if solveRotation(c.t, sigma); !c.lu.Factor(c.t) {
		return false
	}
	c.lu.Solve(c.u, false)
	dense.Gemm(true, false, 1, c.u, z, 1, track)
	if sum != nil {
		sum.add(z, c.lu.Inverse())
	}
	return true
}

// resolve returns Zᵀ, and leaves ZᵀB in zb and Zᵀω in the last column of seen. With
// d = (σ − Λ)⁻¹ and X = BᵀV,
//
//	V = d (L − KᵀX),  (I + Bᵀd Kᵀ) X = Bᵀd L.
func (c *cayley) resolve(track dense.Mat, sigma complex128) dense.Mat {
	q, m := len(c.signs), c.rinv.Rows
	for i, v := range c.values {
		a, b := real(sigma)-v, imag(sigma)
		size := 1 / (a*a + b*b)
		c.re[i], c.im[i] = a*size, -b*size
	}
	z, feedback := c.solved.RowRange(0, 2*q), c.solved.RowRange(2*q, 2*(q+m))
	split := func(dst, src dense.Mat) {
		for i, part := range [2][]float64{c.re, c.im} {
			half := dst.RowRange(i*src.Rows, (i+1)*src.Rows)
			simd.Scale(simd.Block(half), 1, simd.Block(src))
			half.ScaleCols(part)
		}
	}
	split(z, track.RowRange(0, q))
	split(feedback, track.RowRange(q, q+m))
	dense.Gemm(false, false, 1, c.solved, c.b, 0, c.seen)
	for i := range m {
		row := c.loop[i*(m+q):][:m+q]
		for j := range m {
			row[j] = complex(c.seen.At(2*q+j, i), c.seen.At(2*q+m+j, i))
		}
		for j := range q {
			row[m+j] = complex(c.seen.At(j, i), c.seen.At(q+j, i))
		}
		row[i]++
	}
	eliminate(c.loop, m, m+q)
	for j := range q {
		upper, lower, re, im := c.x.Row(j), c.x.Row(q+j), c.zb.Row(j), c.zb.Row(q+j)
		for i := range m {
			x := c.loop[i*(m+q)+m+j]
			re[i], im[i] = real(x), imag(x)
			upper[i], upper[m+i], lower[i], lower[m+i] = real(x), -imag(x), imag(x), real(x)
		}
	}
	dense.Gemm(false, false, -1, c.x, feedback, 1, z)
	dense.Gemm(false, false, -1, c.x, c.seen.RowRange(2*q, 2*(q+m)), 1, c.seen.RowRange(0, 2*q))
	return z
}

// eliminate overwrites the right part of [P R], of the given shape, with P⁻¹R, which is
// not finite if P is singular.
func eliminate(a []complex128, rows, cols int) {
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	subtract := func(y, x []complex128, factor complex128) {
		for j, v := range x[:len(y)] {
			y[j] -= factor * v
		}
	}
	for j := range rows {
		best := j
		for i := j + 1; i < rows; i++ {
			if size(a[i*cols+j]) > size(a[best*cols+j]) {
				best = i
			}
		}
		pivot, other := a[j*cols:][:cols], a[best*cols:][:cols]
		inverse := 1 / other[j]
		for l := j; l < cols; l++ {
			other[l], pivot[l] = pivot[l], other[l]*inverse
		}
		for i := j + 1; i < rows; i++ {
			subtract(a[i*cols:][j+1:cols], pivot[j+1:], a[i*cols+j])
		}
	}
	for j := rows - 1; j > 0; j-- {
		for i := range j {
			subtract(a[i*cols:][rows:cols], a[j*cols+rows:], a[i*cols+j])
		}
	}
}

// solveRotation overwrites C with the T of T M + MᵀT = C.
func solveRotation(c dense.Mat, sigma complex128) {
	q, a, b := c.Rows/2, real(sigma), imag(sigma)
	over := 1 / (4 * a * (a*a + b*b))
	near, far, mixed := (2*a*a+b*b)*over, b*b*over, a*b*over
	for i := range q {
		upper, lower := c.Row(i), c.Row(q+i)
		for j := range q {
			c11, c12, c21, c22 := upper[j], upper[q+j], lower[j], lower[q+j]
			upper[j], lower[q+j] = near*c11+far*c22+mixed*(c12+c21), near*c22+far*c11-mixed*(c12+c21)
			upper[q+j], lower[j] = near*c12-far*c21-mixed*(c11-c22), near*c21-far*c12-mixed*(c11-c22)
		}
	}
}
