package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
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

// apply first forms S⁻¹·V for every run. Each thread then takes its own columns of c
// through all of them, and so keeps those in its cache.
func (h Reflectors) apply(c Mat, identity bool) {
	const run = 32
	count := len(h.Tau)
	if count == 0 || c.Empty() {
		return
	}
	solved, memory := Borrow(count, c.Rows)
	defer memory.Release()
	ofRun := func(m Mat, i0 int) Mat { return m.Slice(i0, min(i0+run, count), i0, c.Rows) }
	prepare := func(i0, end int) {
		v, u := ofRun(h.V, i0), ofRun(solved, i0)
		s, memory := Borrow(end-i0, end-i0)
		defer memory.Release()
		GemmLower(false, true, 1, v, v, 0, s)
		for i, tau := range h.Tau[i0:end] {
			s.Set(i, i, 1/tau)
		}
		u.CopyFrom(v)
		Triangle{Trans: true}.solve(s, u)
	}
	reflect := func(lo, hi int) {
		work, memory := Borrow(run, hi-lo)
		defer memory.Release()
		for i0 := (count - 1) / run * run; i0 >= 0; i0 -= run {
			from := lo
			if identity {
				from = min(max(i0, lo), hi)
			}
			v, part := ofRun(h.V, i0), c.Slice(i0, c.Rows, from, hi)
			w := work.Slice(0, v.Rows, 0, part.Cols)
			GemmSerial(false, false, 1, ofRun(solved, i0), part, 0, w)
			GemmSerial(true, false, -1, v, w, 1, part)
		}
	}
	if count*c.Rows*c.Cols < taskWork {
		for i0 := 0; i0 < count; i0 += run {
			prepare(i0, min(i0+run, count))
		}
		reflect(0, c.Cols)
		return
	}
	parallel.Range(count, run, prepare)
	parallel.Range(c.Cols, evenPiece(c.Cols, min(max(c.Cols/2, 32), 128), 32), reflect)
}
