// Package matio reads and writes real matrices in the files of MATLAB, Octave,
// NumPy, SciPy, Matrix Market and spreadsheets, and reads those of finite-element
// programs.
//
// [Open] finds the variables of a file, a folder or files with a common prefix,
// and [Set.Read] decodes those that are wanted. [ReadFile] reads all of them.
// [WriteFile] replaces a file whole or not at all. The formats and their limits
// are described in docs/formats.md.
//
// A file that is damaged or ambiguous gives an error that wraps
// [lorica.ErrInput] or [lorica.ErrTooLarge]. NaN and infinities are read as
// they are; the solvers refuse them.
package matio

import (
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// Variable is a named real array. One of Data, Matrix and Slice holds its values.
type Variable struct {
	// Name is the variable's name. After reading it is spelt as in the file,
	// with unprintable characters escaped.
	Name string
	// Source is the file that it was read from, safe to print.
	Source string
	// Shape is empty for a scalar. An array of three dimensions is a stack of
	// matrices, (p, m, n), which is m×n×p in the files of MATLAB and Octave.
	// Those files have no scalars or vectors, only 1×1 and n×1 matrices.
	// Writing ignores Shape if Matrix is set and Data is not.
	Shape []int
	// Data holds the entries of a dense array in row-major order.
	Data []float64
	// Matrix is, after reading, a *sparse.CSR with ordered indices and no
	// duplicates, or a *mat.Dense that shares Data and in which a vector is a
	// column. It is nil if the array is empty or has more than two dimensions.
	// Any matrix can be written, and a sparse one stays sparse.
	Matrix mat.Matrix
	// Slice supplies an array to WriteFile piece by piece. It is called for
	// i = 0, 1, …, Shape[0]−1 and fills dst, which is zero, with the entries
	// whose first index is i.
	Slice func(i int, dst []float64) error

	// The remaining fields are set by reading, and ignored by writing.

	// Labels gives the node and the direction of each row, in rising order, where
	// the file addresses its entries so. It has only the rows that it mentions.
	Labels [][2]int
	// Unsized says that the file lists entries and states no size. Shape is the
	// least that holds them.
	Unsized bool
	// Other is a second reading of a table, for a caller that knows which shape to
	// expect: as lines of "i j value" or not, with its first row or without.
	Other *Variable
	// Note says how a close case was decided. It continues a sentence that begins
	// with the file's name.
	Note string
}

func newVariable(name, source string, a *array.Array) Variable {
	v := Variable{Name: array.Safe(name), Source: array.Safe(source), Shape: a.Shape, Data: a.Data}
	v.Labels, v.Unsized, v.Note = a.Labels, a.Unsized, a.Note
	if a.Other != nil {
		other := newVariable(name, source, a.Other)
		v.Other = &other
	}
	rows, cols := a.Dims()
	switch {
	case len(a.Shape) > 2 || rows == 0 || cols == 0:
	case a.Sparse != nil:
		v.Matrix = sparse.NewCSR(rows, cols, a.Sparse.Ptr, a.Sparse.Ind, a.Sparse.Val)
	default:
		v.Matrix = mat.NewDense(rows, cols, a.Data)
	}
	return v
}

// array checks a variable that is to be written.
func (v Variable) array() (*array.Array, error) {
	switch {
	case v.Slice != nil && (v.Matrix != nil || v.Data != nil), v.Matrix != nil && v.Data != nil && !views(v.Matrix, v.Data):
		return nil, array.Invalid("more than one of Data, Matrix and Slice is set")
	case v.Matrix != nil && v.Data == nil:
		return fromMatrix(v.Matrix)
	}
	a := &array.Array{Shape: v.Shape, Data: v.Data, Slice: v.Slice}
	n, err := array.Count(v.Shape...)
	switch {
	case err != nil:
		return nil, err
	case v.Slice != nil && len(v.Shape) == 0:
		return nil, array.Invalid("Slice needs a Shape")
	case v.Slice == nil && len(v.Data) != n:
		return nil, array.Invalid("the shape %v needs %d values, and Data has %d", v.Shape, n, len(v.Data))
	}
	return a, nil
}

// views reports whether m is a view of data, as it is after reading.
func views(m mat.Matrix, data []float64) bool {
	d, ok := m.(*mat.Dense)
	return ok && d != nil && len(data) > 0 && len(d.RawMatrix().Data) == len(data) && &d.RawMatrix().Data[0] == &data[0]
}

func fromMatrix(m mat.Matrix) (*array.Array, error) {
	if value := reflect.ValueOf(m); value.Kind() == reflect.Pointer && value.IsNil() {
		return &array.Array{Shape: []int{0, 0}}, nil
	}
	if csr.IsSparse(m) {
		return fromSparse(m)
	}
	rows, cols := m.Dims()
	if _, err := array.Count(rows, cols); err != nil {
		return nil, err
	}
	a := &array.Array{Shape: []int{rows, cols}}
	if d, ok := m.(*mat.Dense); ok && d.RawMatrix().Stride == cols {
		a.Data = d.RawMatrix().Data[:rows*cols]
		return a, nil
	}
	a.Slice = func(i int, row []float64) error {
		mat.Row(row, i, m)
		return nil
	}
	return a, nil
}

func fromSparse(m mat.Matrix) (*array.Array, error) {
	c, err := csr.From(m)
	if err != nil {
		return nil, err
	}
	columns := make([]int, len(c.Index))
	for k, j := range c.Index {
		columns[k] = int(j)
	}
	return &array.Array{Shape: []int{c.Rows, c.Cols}, Sparse: &array.Compressed{Ptr: c.Start, Ind: columns, Val: c.Value}}, nil
}
