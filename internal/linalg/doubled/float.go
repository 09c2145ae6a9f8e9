// Package doubled is arithmetic in twice the working precision, for residuals
// and products that cancel. A value is the unevaluated sum of two float64s.
package doubled

import "math"

// Eps is about the relative error of one operation.
const Eps = 0x1p-104

// Float is Hi + Lo. Every method returns one whose Hi is that sum, rounded.
type Float struct{ Hi, Lo float64 }

// Sum returns a + b exactly.
func Sum(a, b float64) Float {
	s := a + b
	taken := s - a
	return Float{s, (a - (s - taken)) + (b - taken)}
}

// Product returns a·b exactly, unless it underflows.
func Product(a, b float64) Float {
	p := float64(a * b) // the conversion keeps the compiler from fusing it with a sum
	return Float{p, math.FMA(a, b, -p)}
}

// Add returns a + b, with an error of Eps times the larger of the two.
func (a Float) Add(b Float) Float {
	s := Sum(a.Hi, b.Hi)
	return Sum(s.Hi, s.Lo+(a.Lo+b.Lo))
}

// Neg returns −a.
func (a Float) Neg() Float { return Float{-a.Hi, -a.Lo} }

// Mul returns a·b.
func (a Float) Mul(b Float) Float {
	p := Product(a.Hi, b.Hi)
	return Sum(p.Hi, p.Lo+(a.Hi*b.Lo+a.Lo*b.Hi))
}

// Div returns a/b.
func (a Float) Div(b Float) Float {
	q := a.Hi / b.Hi
	return Sum(q, a.Add(b.Mul(Float{Hi: -q})).Hi/b.Hi)
}

// AddScaled adds alpha·x to the vector hi + lo. It collects the rounding errors
// in lo and does not carry them over, so hi alone is the plain sum, and hi + lo
// the accurate one. Row by row it gives the product with a sparse matrix.
func AddScaled(hi, lo []float64, alpha float64, x []float64) {
	hi, lo = hi[:len(x)], lo[:len(x)]
	for j, v := range x {
		p := Product(alpha, v)
		s := Sum(hi[j], p.Hi)
		hi[j], lo[j] = s.Hi, lo[j]+(s.Lo+p.Lo)
	}
}
