// Package csr holds the sparse matrix that the solvers work with.
//
// Mismatched shapes are a fault of the caller and panic; From checks what a
// user supplies.
package csr

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Matrix is stored by compressed rows: row i has the entries
// Start[i]…Start[i+1]−1 of Index and Value, with strictly ascending columns.
type Matrix struct {
	Rows, Cols int
	Start      []int
	Index      []int32
	Value      []float64
}

// Zero returns a matrix with no entries.
func Zero(rows, cols int) *Matrix { return reserve(rows, cols, 0) }

// reserve returns a matrix to which rows are appended.
func reserve(rows, cols, entries int) *Matrix {
	return &Matrix{rows, cols, make([]int, rows+1), make([]int32, 0, entries), make([]float64, 0, entries)}
}

func (m *Matrix) push(j int32, v float64) {
	m.Index, m.Value = append(m.Index, j), append(m.Value, v)
}

// Identity returns the n×n identity.
func Identity(n int) *Matrix {
	m := reserve(n, n, n)
	for i := range n {
		m.push(int32(i), 1)
		m.Start[i+1] = i + 1
	}
	return m
}

// NNZ returns the number of stored entries.
func (m *Matrix) NNZ() int { return m.Start[m.Rows] }

// Row shares the columns and values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Start[i], m.Start[i+1]
	return m.Index[lo:hi], m.Value[lo:hi]
}

// At returns entry (i, j).
func (m *Matrix) At(i, j int) float64 {
	index, value := m.Row(i)
	if p, ok := slices.BinarySearch(index, int32(j)); ok {
		return value[p]
	}
	return 0
}

// T returns a transposed copy.
func (m *Matrix) T() *Matrix {
	t := &Matrix{m.Cols, m.Rows, make([]int, m.Cols+1), make([]int32, m.NNZ()), make([]float64, m.NNZ())}
	for _, j := range m.Index[:m.NNZ()] {
		t.Start[j+1]++
	}
	for j := range m.Cols {
		t.Start[j+1] += t.Start[j]
	}
	next := slices.Clone(t.Start)
	for i := range m.Rows {
		index, value := m.Row(i)
		for p, j := range index {
			t.Index[next[j]], t.Value[next[j]] = int32(i), value[p]
			next[j]++
		}
	}
	return t
}

// Dense returns a dense copy.
func (m *Matrix) Dense() dense.Mat {
	d := dense.New(m.Rows, m.Cols)
	for i := range m.Rows {
		index, value := m.Row(i)
		for p, j := range index {
			d.Set(i, int(j), value[p])
		}
	}
	return d
}

// Sparse returns a copy in the type of the public API.
func (m *Matrix) Sparse() *sparse.CSR {
	index := make([]int, m.NNZ())
	for p := range index {
		index[p] = int(m.Index[p])
	}
	return sparse.NewCSR(m.Rows, m.Cols, slices.Clone(m.Start), index, slices.Clone(m.Value))
}

// Diagonal returns a copy of the diagonal.
func (m *Matrix) Diagonal() []float64 {
	d := make([]float64, min(m.Rows, m.Cols))
	for i := range d {
		d[i] = m.At(i, i)
	}
	return d
}

// Symmetric reports whether m is square and |mᵢⱼ − mⱼᵢ| ≤ relTol·s for all i
// and j, where s is the largest of |mᵢⱼ|, |mⱼᵢ| and √|mᵢᵢmⱼⱼ|. The test does
// not depend on a symmetric scaling of m.
func (m *Matrix) Symmetric(relTol float64) bool {
	if m.Rows != m.Cols {
		return false
	}
	root := m.Diagonal()
	for i, d := range root {
		root[i] = math.Sqrt(math.Abs(d))
	}
	differ := func(i int, j int32, v, mirror float64) bool {
		return v != mirror && !(math.Abs(v-mirror) <= relTol*max(math.Abs(v), math.Abs(mirror), root[i]*root[j]))
	}
	// next[j] is the first entry of row j that no earlier row has mirrored or passed.
	next := slices.Clone(m.Start)
	for i := range m.Rows {
		for p := next[i]; p < m.Start[i+1]; p++ {
			j, mirror := m.Index[p], 0.0
			for ; int(j) >= i && next[j] < m.Start[j+1] && int(m.Index[next[j]]) <= i; next[j]++ {
				if q := next[j]; int(m.Index[q]) == i {
					mirror = m.Value[q]
				} else if differ(int(j), m.Index[q], m.Value[q], 0) {
					return false
				}
			}
			if differ(i, j, m.Value[p], mirror) {
				return false
			}
		}
	}
	return true
}

// Abs returns the matrix of absolute values, which shares m's pattern.
func (m *Matrix) Abs() *Matrix {
	abs := *m
	abs.Value = make([]float64, m.NNZ())
	for p := range abs.Value {
		abs.Value[p] = math.Abs(m.Value[p])
	}
	return &abs
}
