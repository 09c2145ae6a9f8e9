package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// scaled is an equation in the unknown D TᵀY T D, with the diagonal D chosen to
// make the Hamiltonian matrix small. T is to, T⁻ᵀ is from, and both are empty
// for the identity.
type scaled struct {
	hamiltonian dense.Mat
	norm        float64
	d           []float64
	to, from    dense.Mat
	// guarded says that the data are indefinite, so the solution may escape.
	guarded bool
	tail    tail
}

// variant is one of several ways to solve the same equation, which differ only
// in their rounding errors.
type variant struct {
	// jitter multiplies D.
	jitter float64
	// aligned rotates the states so that the inputs act on the first few alone.
	// Rounding in G then gives no control over the others, which matters when
	// control is very cheap. But the rotation mixes fast states into slow ones.
	aligned bool
}

// depth differs between a flow and its twins, so that they see the approximant's error.
func (v variant) depth() int {
	if v.jitter == 1 {
		return leastDepth
	}
	return leastDepth + 1
}

// scale returns the variant of s.
func scale(s *equation.Small, horizon float64, v variant) scaled {
	a, w := s.WithoutCross()
	plain := balance(a, s.B, s.Rinv, w, horizon, v.jitter)
	if s.B.MaxAbs() > 0 {
		// Y ↦ −Y turns a negative definite problem into a positive one.
		sign := math.Copysign(1, s.Rinv.At(0, 0))
		plain.guarded = !semidefinite(sign, s.Rinv) || !semidefinite(sign, w) || !semidefinite(sign, s.Start)
	}
	if !v.aligned {
		return plain
	}
	// Rotate the balanced states. Uneven jitter gives each twin its own rotation.
	d := slices.Clone(plain.d)
	for i := range d {
		d[i] *= math.Pow(v.jitter, math.Sin(float64(i)))
	}
	b := s.B.Clone()
	b.ScaleRows(dense.Reciprocals(d))
	to, r := dense.QR(dense.HCat(b, dense.Eye(len(d))))
	from := to.Clone()
	to.ScaleRows(d)
	from.ScaleRows(dense.Reciprocals(d))
	aligned := balance(dense.TMul(from, dense.Mul(a, to)), r.ColRange(0, b.Cols), s.Rinv, dense.TCongruence(to, w), horizon, 1)
	aligned.to, aligned.from, aligned.guarded = to, from, plain.guarded
	return aligned
}

// balance chooses D.
func balance(a, b, rinv, w dense.Mat, horizon, jitter float64) scaled {
	k := a.Rows
	b = b.Scaled(1 / jitter)
	plain := scaled{hamiltonian: dense.New(2*k, 2*k), d: slices.Repeat([]float64{jitter}, k)}
	h := plain.hamiltonian
	h.Slice(0, k, 0, k).AddScaled(-1, a)
	h.Slice(k, 2*k, k, 2*k).CopyFrom(a.T())
	h.Slice(k, 2*k, 0, k).AddScaled(jitter*jitter, w)
	dense.Gemm(false, true, 1, dense.Mul(b, rinv), b, 0, h.Slice(0, k, k, 2*k))
	plain.equalize(horizon)
	// No scaling shrinks the diagonal. Balancing can also do harm, so it must
	// earn its place.
	const worthwhile = 4
	diagonal := dense.Mat{Rows: k, Cols: 1, Stride: a.Stride + 1, Data: a.Data}
	if !(plain.norm > 2*worthwhile*diagonal.MaxAbs()) || plain.norm > math.MaxFloat64 {
		return plain
	}
	balanced, both, d := plain, dense.Balance(h), make([]float64, k)
	balanced.hamiltonian, balanced.d = h.Clone(), slices.Clone(plain.d)
	for i := range d {
		d[i] = powerOfTwo(math.Sqrt(both[i] / both[k+i]))
	}
	balanced.rescale(d)
	if balanced.equalize(horizon); worthwhile*balanced.norm < plain.norm {
		return balanced
	}
	return plain
}

// rescale multiplies D by diag(d).
func (s *scaled) rescale(d []float64) {
	inverse := dense.Reciprocals(d)
	s.hamiltonian.ScaleRows(slices.Concat(inverse, d))
	s.hamiltonian.ScaleCols(slices.Concat(d, inverse))
	floats.Mul(s.d, d)
}

// equalize multiplies D by the number that makes G and W alike in size, and sets
// the norm. If one of them is zero, the other becomes small beside A.
func (s *scaled) equalize(horizon float64) {
	h, k := s.hamiltonian, len(s.d)
	g, w := h.Slice(0, k, k, 2*k), h.Slice(k, 2*k, 0, k)
	aNorm, gNorm, wNorm := max(h.Slice(0, k, 0, k).Norm1(), 1/horizon), g.Norm1(), w.Norm1()
	ratio := 1.0
	switch {
	case gNorm > 0 && wNorm > 0:
		ratio = math.Sqrt(gNorm) / math.Sqrt(wNorm)
	case gNorm > 0:
		ratio = 8 * gNorm / aNorm
	case wNorm > 0:
		ratio = aNorm / wNorm / 8
	}
	root := powerOfTwo(math.Sqrt(ratio))
	g.Scale(1 / (root * root))
	w.Scale(root * root)
	floats.Scale(root, s.d)
	s.norm = h.Norm1()
}

func (s scaled) in(y dense.Mat) dense.Mat {
	if !s.to.Empty() {
		y = dense.TCongruence(s.to, y)
	}
	return between(s.d, y)
}

func (s scaled) out(y dense.Mat) dense.Mat {
	if y = between(dense.Reciprocals(s.d), y); s.from.Empty() {
		return y
	}
	return dense.Congruence(s.from, y)
}

// between returns diag(d)·m·diag(d).
func between(d []float64, m dense.Mat) dense.Mat {
	out := dense.New(m.Rows, m.Cols)
	for i, left := range d {
		src, dst := m.Row(i)[:len(d)], out.Row(i)[:len(d)]
		for j, right := range d {
			dst[j] = left * right * src[j]
		}
	}
	return out
}

func powerOfTwo(x float64) float64 { return math.Exp2(math.Round(math.Log2(x))) }

// semidefinite reports whether sign·m is positive semidefinite up to rounding, in any
// diagonal scaling.
func semidefinite(sign float64, m dense.Mat) bool {
	if m.MaxAbs() == 0 {
		return true
	}
	unit := make([]float64, m.Rows)
	for i := range unit {
		switch d := sign * m.At(i, i); {
		case d > 0:
			unit[i] = 1 / math.Sqrt(d)
		case m.RowRange(i, i+1).MaxAbs() > 0:
			return false
		}
	}
	m = between(unit, m)
	m.Scale(sign)
	m.AddDiag(1e-12)
	_, ok := dense.Cholesky(m)
	return ok
}
