package multifrontal

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// member is the matrix αA + βE of a family.
type member struct{ alpha, re, im float64 }

func (m member) isComplex() bool { return m.im != 0 }

// planes returns the number of real arrays that hold an array of its entries.
func (m member) planes() int {
	if m.isComplex() {
		return 2
	}
	return 1
}

// real returns the real part of an entry, or zero if only rounding is left of it.
func (m member) real(v values) float64 {
	a, e := m.alpha*v.a, m.re*v.e
	if math.Abs(a+e) <= 2*epsilon*math.Abs(a) {
		return 0
	}
	return a + e
}

// magnitude bounds an entry, without regard to cancellation.
func (m member) magnitude(v values) float64 {
	return math.Abs(m.alpha*v.a) + (math.Abs(m.re)+math.Abs(m.im))*math.Abs(v.e)
}

// scaling multiplies the rows and columns, by label, with powers of two.
type scaling struct{ row, col []float64 }

// equilibrate brings the largest entry of each row and column close to 1, by
// Ruiz's iteration. That has many fixed points; starting from a balanced matrix
// with a unit diagonal finds one that keeps the diagonal fit for pivoting, in any
// physical units.
func (s *structure) equilibrate(m member, symmetric bool) scaling {
	const sweeps = 30
	sc := newScaling(s.n, symmetric)
	incomplete := s.anyRow(func(i int) bool {
		d := m.magnitude(s.upper[s.start[i]].values)
		if d > 0 && !s.weak[i] {
			sc.row[i] = inverseRoot(d)
			sc.col[i] = sc.row[i]
		}
		return sc.row[i] == 0
	})
	offends := func(i int) bool {
		return slices.ContainsFunc(s.upper[s.start[i]:s.start[i+1]], func(e entry) bool { return m.magnitude(e.values)*sc.row[i]*sc.row[e.label] > 4 })
	}
	if symmetric && !incomplete && !s.anyRow(offends) { // as in every definite matrix
		return sc
	}
	largest := newScaling(s.n, symmetric)
	if incomplete {
		s.measure(m, sc, largest, symmetric)
		complete(sc.row, largest.row)
		complete(sc.col, largest.col)
	}
	balancing := !symmetric
	for sweep := range 2 * sweeps {
		s.measure(m, sc, largest, symmetric)
		if balancing = balancing && sweep < sweeps && sc.balance(largest); balancing {
			continue
		}
		changed := rescale(sc.row, largest.row)
		if !symmetric && rescale(sc.col, largest.col) {
			changed = true
		}
		if !changed {
			break
		}
	}
	return sc
}

// anyRow calls f with every label, in parallel, and reports whether it was ever true.
func (s *structure) anyRow(f func(i int) bool) bool {
	var found atomic.Bool
	parallel.Range(s.n, 2048, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if f(i) {
				found.Store(true)
			}
		}
	})
	return found.Load()
}

func newScaling(n int, symmetric bool) scaling {
	row := make([]float64, n)
	if symmetric {
		return scaling{row, row}
	}
	return scaling{row, make([]float64, n)}
}

// measure finds the largest entry of each row under the column scaling alone,
// and the reverse.
func (s *structure) measure(m member, sc, largest scaling, symmetric bool) {
	clear(largest.row)
	clear(largest.col)
	raise := func(bound *float64, v float64) { // the bits of non-negative floats sort as they do
		*bound = math.Float64frombits(max(math.Float64bits(*bound), math.Float64bits(v)))
	}
	for i := range s.n {
		for p := s.start[i]; p < s.start[i+1]; p++ {
			j, v := s.upper[p].label, m.magnitude(s.upper[p].values)
			raise(&largest.row[i], v*sc.col[j])
			raise(&largest.col[j], v*sc.row[i])
			if !symmetric {
				v = m.magnitude(s.mirror(p))
				raise(&largest.row[j], v*sc.col[i])
				raise(&largest.col[i], v*sc.row[j])
			}
		}
	}
}

// complete scales the rows that have no diagonal entry to go by.
func complete(scale, largest []float64) {
	for i, v := range scale {
		if v == 0 {
			root := inverseRoot(largest[i])
			scale[i] = root * root
		}
	}
}

// balance evens out each row against its column, and leaves the diagonal as it
// is. It takes half of Osborne's step, since all rows move at once.
func (sc scaling) balance(largest scaling) (changed bool) {
	for i := range sc.row {
		row, col := sc.row[i]*largest.row[i], sc.col[i]*largest.col[i]
		if row > 0 && col > 0 && (row > 64*col || col > 64*row) {
			factor := inverseRoot(math.Sqrt(row / col))
			sc.row[i] *= factor
			sc.col[i] /= factor
			changed = true
		}
	}
	return changed
}

func rescale(scale, largest []float64) (changed bool) {
	for i, v := range largest {
		if v *= scale[i]; v > 4 || v < 0.25 && v > 0 {
			scale[i] *= inverseRoot(v)
			changed = true
		}
	}
	return changed
}

// inverseRoot returns a power of two s with s²v in [½, 2), or 1 if v is zero.
func inverseRoot(v float64) float64 {
	if v == 0 {
		return 1
	}
	exponent := int(math.Float64bits(v)>>52) - 1022
	return math.Float64frombits(uint64(1023-exponent>>1) << 52)
}
