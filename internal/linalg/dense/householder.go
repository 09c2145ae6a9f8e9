package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// Givens returns the rotation that takes (x, y) to (r, 0).
func Givens(x, y float64) (cos, sin, r float64) {
	if squares := x*x + y*y; safeSquare(squares) {
		r = math.Sqrt(squares)
		return x / r, y / r, r
	}
	if y == 0 {
		return 1, 0, x
	}
	scale := UnitScale(max(math.Abs(x), math.Abs(y)))
	r = math.Hypot(scale*x, scale*y)
	return scale * x / r, scale * y / r, r / scale
}

// Householder overwrites x with v, where v₀ = 1 and (I − tau·v·vᵀ)·x = beta·e₀.
// tau is zero if x is a multiple of e₀ already.
func Householder(x []float64) (beta, tau float64) {
	scale, tail := 1.0, x[1:]
	squares := simd.Dot(tail, tail)
	if !safeSquare(squares) || math.Abs(x[0]) > 1e140 {
		largest := asRow(tail).MaxAbs()
		if largest == 0 {
			beta, x[0] = x[0], 1
			return beta, 0
		}
		scale = UnitScale(max(largest, math.Abs(x[0])))
		simd.Scal(x, scale)
		squares = simd.Dot(tail, tail)
	}
	alpha := x[0]
	beta = -math.Copysign(math.Sqrt(alpha*alpha+squares), alpha)
	simd.Scal(tail, 1/(alpha-beta))
	x[0] = 1
	return beta / scale, (beta - alpha) / beta
}

// Reflectors is the product Q = H₀·H₁⋯ of Hᵢ = I − Tau[i]·v·vᵀ, where v is row i
// of V and is zero before entry i.
//
// A run of them is applied as I − Vᵀ·S⁻¹·V, where S is the upper triangle of
// V·Vᵀ with 1/Tau on its diagonal (Joffrain and others, 2006). A zero Tau
// makes that entry infinite, which drops its reflector, as it should.
type Reflectors struct {
	V   Mat
	Tau []float64
}

// Apply sets c ← Q·c.
func (h Reflectors) Apply(c Mat) { h.apply(c, false) }

// Form overwrites q with the leading columns of Q.
func (h Reflectors) Form(q Mat) {
	q.Zero()
	q.AddDiag(1)
	h.apply(q, true)
}

func (h Reflectors) apply(c Mat, identity bool) {
	const run = 48
	count := len(h.Tau)
	if count == 0 || c.Empty() {
		return
	}
	work, memory := Borrow(2*run, max(run, c.Cols))
	defer memory.Release()
	for i0 := (count - 1) / run * run; i0 >= 0; i0 -= run {
		k, j0 := min(run, count-i0), 0
		if identity {
			j0 = min(i0, c.Cols)
		}
		v, part := h.V.Slice(i0, i0+k, i0, c.Rows), c.Slice(i0, c.Rows, j0, c.Cols)
		s, w := work.Slice(0, k, 0, k), work.Slice(run, run+k, 0, part.Cols)
		GemmLower(false, true, 1, v, v, 0, s)
		for i := range k {
			s.Set(i, i, 1/h.Tau[i0+i])
		}
		Gemm(false, false, 1, v, part, 0, w)
		SolveLeft(Triangle{Trans: true}, s, w)
		Gemm(true, false, -1, v, w, 1, part)
	}
}
