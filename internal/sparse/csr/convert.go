package csr

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
)

// IsSparse reports whether m is stored in a sparse, band or diagonal format.
func IsSparse(m mat.Matrix) bool {
	switch m := m.(type) {
	case mat.Untransposer:
		return IsSparse(m.Untranspose())
	case *mat.TriDense:
		return false
	case mat.NonZeroDoer, mat.Banded:
		return true
	}
	return false
}

// From copies m, summing duplicate entries and dropping zeros. It neither
// changes nor densifies m. Inconsistent storage gives an error that wraps
// lorica.ErrInput.
func From(m mat.Matrix) (*Matrix, error) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fmt.Errorf("%w: the matrix is nil", lorica.ErrInput)
	}
	if t, ok := m.(mat.Untransposer); ok {
		return transposed(From(t.Untranspose()))
	}
	rows, cols := m.Dims()
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("%w: a matrix cannot be %d×%d", lorica.ErrInput, rows, cols)
	}
	if max(rows, cols) >= math.MaxInt32 {
		return nil, fmt.Errorf("%w: a %d×%d matrix exceeds 32-bit indices", lorica.ErrTooLarge, rows, cols)
	}
	switch m := m.(type) {
	case *sparse.CSR:
		return fromCompressed(m.RawMatrix())
	case *sparse.CSC:
		return transposed(fromCompressed(m.RawMatrix()))
	case *mat.Dense:
		return fromRows(m), nil
	case mat.NonZeroDoer:
		return fromVisitor(rows, cols, m.DoNonZero)
	}
	below, above := rows, cols
	if band, ok := m.(mat.Banded); ok {
		below, above = band.Bandwidth()
	}
	c := Zero(rows, cols)
	for i := range rows {
		for j := max(0, i-below); j < min(cols, i+above+1); j++ {
			if v := m.At(i, j); v != 0 {
				c.push(int32(j), v)
			}
		}
		c.Start[i+1] = len(c.Index)
	}
	return c, nil
}

func transposed(m *Matrix, err error) (*Matrix, error) {
	if err != nil {
		return nil, err
	}
	return m.T(), nil
}

func fromCompressed(raw *blas.SparseMatrix) (*Matrix, error) {
	start := raw.Indptr
	if len(start) == 0 && len(raw.Ind) == 0 && len(raw.Data) == 0 {
		return Zero(raw.I, raw.J), nil
	}
	if len(start) != raw.I+1 || start[0] != 0 || !slices.IsSorted(start) || start[raw.I] > min(len(raw.Ind), len(raw.Data)) {
		return nil, fmt.Errorf("%w: a compressed sparse matrix needs %d pointers that rise from 0 to its number of entries",
			lorica.ErrInput, raw.I+1)
	}
	entries := start[raw.I]
	m := &Matrix{raw.I, raw.J, slices.Clone(start), make([]int32, entries), slices.Clone(raw.Data[:entries])}
	normal := !slices.Contains(m.Value, 0)
	for i := range m.Rows {
		before, index := -1, m.Index[start[i]:start[i+1]]
		for p, j := range raw.Ind[start[i]:start[i+1]] {
			if j < 0 || j >= raw.J {
				return nil, fmt.Errorf("%w: index %d of a compressed sparse matrix is outside 0…%d", lorica.ErrInput, j, raw.J-1)
			}
			index[p], normal, before = int32(j), normal && j > before, j
		}
	}
	if !normal {
		m.normalize()
	}
	return m, nil
}

func fromRows(full *mat.Dense) *Matrix {
	m := Zero(full.Dims())
	for i := range m.Rows {
		m.Start[i+1] = m.Start[i]
		for _, v := range full.RawRowView(i) {
			if v != 0 {
				m.Start[i+1]++
			}
		}
	}
	m.Index, m.Value = make([]int32, 0, m.NNZ()), make([]float64, 0, m.NNZ())
	for i := range m.Rows {
		for j, v := range full.RawRowView(i) {
			if v != 0 {
				m.push(int32(j), v)
			}
		}
	}
	return m
}

// fromVisitor gathers the entries that visit reports, in two passes.
func fromVisitor(rows, cols int, visit func(func(i, j int, v float64))) (m *Matrix, err error) {
	// A COO hides its arrays, so that unequal lengths show only as a panic.
	defer func() {
		if r := recover(); r != nil {
			m, err = nil, fmt.Errorf("%w: the arrays of a sparse matrix are inconsistent: %v", lorica.ErrInput, r)
		}
	}()
	m = Zero(rows, cols)
	visit(func(i, j int, _ float64) {
		if i >= 0 && i < rows && j >= 0 && j < cols {
			m.Start[i+1]++
		} else if err == nil {
			err = fmt.Errorf("%w: entry (%d, %d) lies outside a %d×%d sparse matrix", lorica.ErrInput, i, j, rows, cols)
		}
	})
	if err != nil {
		return nil, err
	}
	for i := range rows {
		m.Start[i+1] += m.Start[i]
	}
	m.Index, m.Value = make([]int32, m.NNZ()), make([]float64, m.NNZ())
	next := slices.Clone(m.Start)
	visit(func(i, j int, v float64) {
		m.Index[next[i]], m.Value[next[i]] = int32(j), v
		next[i]++
	})
	m.normalize()
	return m, nil
}

// FromTriplets returns the matrix with entries v[k] at (i[k], j[k]), summing
// duplicates and dropping zeros. The indices must be in range.
func FromTriplets(rows, cols int, i, j []int, v []float64) *Matrix {
	m, err := fromVisitor(rows, cols, func(entry func(i, j int, v float64)) {
		for k, value := range v {
			entry(i[k], j[k], value)
		}
	})
	if err != nil {
		panic("csr: " + err.Error())
	}
	return m
}

// normalize sorts each row, sums duplicates in their order of arrival and
// drops zeros.
func (m *Matrix) normalize() {
	sum, seen := make([]float64, m.Cols), make([]bool, m.Cols)
	var columns []int32
	lo, kept := 0, 0
	for i := range m.Rows {
		columns = columns[:0]
		for p := lo; p < m.Start[i+1]; p++ {
			j := m.Index[p]
			if !seen[j] {
				seen[j] = true
				columns = append(columns, j)
			}
			sum[j] += m.Value[p]
		}
		slices.Sort(columns)
		for _, j := range columns {
			if sum[j] != 0 {
				m.Index[kept], m.Value[kept] = j, sum[j]
				kept++
			}
			sum[j], seen[j] = 0, false
		}
		lo, m.Start[i+1] = m.Start[i+1], kept
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
	if cap(m.Value) > kept+kept/4 {
		m.Index, m.Value = slices.Clone(m.Index), slices.Clone(m.Value)
	}
}
