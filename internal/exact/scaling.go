package exact

import (
	"math"

	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
)

// scaled is an equation in the unknown D Y D, with the diagonal D chosen to make
// the Hamiltonian matrix small.
type scaled struct {
	hamiltonian dense.Mat
	norm        float64
	d           []float64
	// guarded says that the data are indefinite, so the solution may escape.
	guarded bool
}

// scale balances s. Every entry of D is multiplied by jitter, which changes
// nothing but the rounding errors.
func scale(s *equation.Small, horizon, jitter float64) scaled {
	a, w := s.WithoutCross()
	g := dense.Congruence(s.B, s.Rinv)
	ones := make([]float64, a.Rows)
	for i := range ones {
		ones[i] = jitter
	}
	best := assemble(a, g, w, ones, horizon)
	// Balancing can also do harm, so it must earn its place.
	both, d := dense.Balance(best.hamiltonian), make([]float64, a.Rows)
	for i := range d {
		d[i] = best.d[i] * powerOfTwo(math.Sqrt(both[i]/both[a.Rows+i]))
	}
	if balanced := assemble(a, g, w, d, horizon); 4*balanced.norm < best.norm {
		best = balanced
	}
	if g.MaxAbs() > 0 {
		// Y ↦ −Y turns a negative definite problem into a positive one.
		sign := math.Copysign(1, s.Rinv.At(0, 0))
		best.guarded = !semidefinite(s.Rinv.Scaled(sign)) || !semidefinite(w.Scaled(sign)) || !semidefinite(s.Start.Scaled(sign))
	}
	return best
}

// assemble scales by d, and then by the multiple of I that makes G and W alike
// in size. If one is zero, the other becomes as large as A.
func assemble(a, g, w dense.Mat, d []float64, horizon float64) scaled {
	inverse := reciprocals(d)
	a, g, w = between(inverse, a, d), between(inverse, g, inverse), between(d, w, d)
	aNorm, gNorm, wNorm := max(a.Norm1(), 1/horizon), g.Norm1(), w.Norm1()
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
	s := scaled{hamiltonian: dense.VCat(dense.HCat(a.Scaled(-1), g), dense.HCat(w, a.T())), d: make([]float64, len(d))}
	for i, v := range d {
		s.d[i] = v * root
	}
	s.norm = s.hamiltonian.Norm1()
	return s
}

func (s scaled) in(y dense.Mat) dense.Mat { return between(s.d, y, s.d) }

func (s scaled) out(y dense.Mat) dense.Mat {
	inverse := reciprocals(s.d)
	return between(inverse, y, inverse)
}

// between returns diag(left)·m·diag(right).
func between(left []float64, m dense.Mat, right []float64) dense.Mat {
	m = m.Clone()
	m.ScaleRows(left)
	m.ScaleCols(right)
	return m
}

func reciprocals(d []float64) []float64 {
	inverse := make([]float64, len(d))
	for i, v := range d {
		inverse[i] = 1 / v
	}
	return inverse
}

func powerOfTwo(x float64) float64 { return math.Exp2(math.Round(math.Log2(x))) }

// semidefinite reports whether m is positive semidefinite up to rounding, in any
// diagonal scaling.
func semidefinite(m dense.Mat) bool {
	unit := make([]float64, m.Rows)
	for i := range unit {
		switch d := m.At(i, i); {
		case d > 0:
			unit[i] = 1 / math.Sqrt(d)
		case m.RowRange(i, i+1).MaxAbs() > 0:
			return false
		}
	}
	m = between(unit, m, unit)
	m.AddDiag(1e-12)
	_, ok := dense.Cholesky(m)
	return ok
}
