package multifrontal

import (
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

// copyValues fills upper, whose values are zero, and lower. It reports whether
// every entry had a place.
func (s *structure) copyValues(a, e *csr.Matrix, symmetric bool) (fits bool) {
	fits = true
	at := slices.Repeat([]int{none}, s.n) // where each label was last seen in upper
	visit := func(m *csr.Matrix, rowOf, labelOf []int32, i int, store func(p int, v float64)) {
		index, value := m.Row(int(rowOf[i]))
		for k, u := range index {
			j := labelOf[u]
			if int(j) < i {
				continue
			}
			if at[j] >= s.start[i] {
				store(at[j], value[k])
			} else {
				fits = false
			}
		}
	}
	colLabel := ordering.Inverse(s.colOf)
	var rowLabel []int32
	var aT, eT *csr.Matrix
	if s.lower = nil; !symmetric {
		rowLabel = ordering.Inverse(s.rowOf)
		aT, eT, s.lower = a.T(), e.T(), make([]values, len(s.upper))
	}
	for i := range s.n {
		for p := s.start[i]; p < s.start[i+1]; p++ {
			at[s.upper[p].label] = p
		}
		visit(a, s.rowOf, colLabel, i, func(p int, v float64) { s.upper[p].a = v })
		visit(e, s.rowOf, colLabel, i, func(p int, v float64) { s.upper[p].e = v })
		if !symmetric {
			visit(aT, s.colOf, rowLabel, i, func(p int, v float64) { s.lower[p].a = v })
			visit(eT, s.colOf, rowLabel, i, func(p int, v float64) { s.lower[p].e = v })
		}
	}
	return fits
}

// with returns the structure with other values, or nil if they do not fit it.
func (s *structure) with(a, e *csr.Matrix, symmetric bool) *structure {
	if a.Rows != s.n {
		return nil
	}
	other := *s
	other.upper = slices.Clone(s.upper)
	for p := range other.upper {
		other.upper[p].values = values{}
	}
	if !other.copyValues(a, e, symmetric && !s.matched) {
		return nil
	}
	return &other
}

// mirror returns the entry across the diagonal from upper[p].
func (s *structure) mirror(p int) values {
	if s.lower == nil {
		return s.upper[p].values
	}
	return s.lower[p]
}
