// Package secondorder recognises a vibrating structure
//
//	M q̈ + D q̇ + K q = Gᵀλ + f,  G q = 0
//
// in a first-order pencil, whatever the order and the scale of its equations and
// variables. The canonical form, to which it maps them, has the state (q, v), and
//
//	E = [I 0; 0 M],  A = [0 I; −K −D].
package secondorder

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// System is a structure. It may be used from several goroutines at once.
type System struct {
	Layout
	// M is positive semidefinite. It and K are exactly symmetric.
	M, K *csr.Matrix
	// Singular says that some motion has no mass.
	Singular bool
	// The damping is Alpha·M + Beta·K + Damping, and the stiffness K + Stiffness.
	Alpha, Beta        float64
	Damping, Stiffness Remainder
	// G has independent rows, and may have none.
	G *csr.Matrix

	// inner says that M and K hold multipliers among their unknowns.
	inner bool
	// family is that of K and M, bordered by G.
	family *stored.Family
	// normal solves with diag(weight), bordered by G.
	normal stored.Factors
	weight []float64
}

// Remainder is what a matrix holds beyond its simple form.
type Remainder struct {
	// All is exact, and Main leaves out the entries that are rounding errors of that
	// matrix. Each is nil if it is zero.
	All, Main *stored.Operator

	entries, main *csr.Matrix
}

// newRemainder takes the entries up to their limit for rounding errors.
func newRemainder(m *csr.Matrix, limit func(i, j int) float64) Remainder {
	r := Remainder{entries: m}
	if !slices.ContainsFunc(m.Value, func(v float64) bool { return v != 0 }) {
		return r
	}
	r.All = stored.NewOperator(m)
	main := mapped(m, func(i, j int, v float64) float64 {
		if math.Abs(v) > limit(i, j) {
			return v
		}
		return 0
	})
	if main.NNZ() > 0 {
		main.Index, main.Value = slices.Clone(main.Index), slices.Clone(main.Value)
		r.main, r.Main = main, stored.NewOperator(main)
	}
	return r
}

// Size returns the length of q.
func (s *System) Size() int { return s.M.Rows }

// Freedom returns the number of degrees of freedom.
func (s *System) Freedom() int { return s.M.Rows - s.G.Rows }

// Proportional reports that K is symmetric and D a combination of M and K, but
// for rounding errors. The undamped modes then decouple.
func (s *System) Proportional() bool { return s.Damping.Main == nil && s.Stiffness.Main == nil }

// Elastic returns K x, right to rounding although its terms cancel. In working
// precision the energy of a smooth x loses the digits of K's condition number.
func (s *System) Elastic(x dense.Mat) dense.Mat { return Precisely(s.K, x) }

// Precisely is Times with its sums in doubled precision.
func Precisely(m *csr.Matrix, x dense.Mat) dense.Mat {
	y := dense.New(m.Rows, x.Cols)
	parallel.Range(m.Rows, 256, func(from, to int) {
		lo := make([]float64, x.Cols)
		for i := from; i < to; i++ {
			hi := y.Row(i)
			index, value := m.Row(i)
			for p, j := range index {
				doubled.AddScaled(hi, lo, value[p], x.Row(int(j)))
			}
			for c := range lo {
				hi[c], lo[c] = hi[c]+lo[c], 0
			}
		}
	})
	return y
}

// Times returns m x.
func Times(m *csr.Matrix, x dense.Mat) dense.Mat {
	y := dense.New(m.Rows, x.Cols)
	m.Mul(y, x)
	return y
}

// mapped returns the matrix of f(i, j, mᵢⱼ), without its zeros.
func mapped(m *csr.Matrix, f func(i, j int, v float64) float64) *csr.Matrix {
	out := csr.Zero(m.Rows, m.Cols)
	for i := range m.Rows {
		index, value := m.Row(i)
		for p, j := range index {
			if v := f(i, int(j), value[p]); v != 0 {
				if out.Index == nil { // most results are as full as m, or empty
					out.Index, out.Value = make([]int32, 0, m.NNZ()-m.Start[i]), make([]float64, 0, m.NNZ()-m.Start[i])
				}
				out.Index, out.Value = append(out.Index, j), append(out.Value, v)
			}
		}
		out.Start[i+1] = len(out.Index)
	}
	return out
}

// roots returns the square roots of the sizes of m's diagonal entries.
func roots(m *csr.Matrix) []float64 {
	d := m.Diagonal()
	for i, v := range d {
		d[i] = math.Sqrt(math.Abs(v))
	}
	return d
}

// SymmetricPart returns (m + mᵀ)/2.
func SymmetricPart(m *csr.Matrix) *csr.Matrix { return csr.Add(0.5, m, 0.5, m.T()) }
