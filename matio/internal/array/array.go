// Package array holds what the file formats share: a real array in memory,
// the entries of a file, limits, and the decoding of binary numbers.
package array

import (
	"context"
	"slices"
)

// Array is a real array. It is sparse if Sparse is set, and dense otherwise.
// An array of three dimensions is a stack of matrices, (pages, rows, columns).
type Array struct {
	Shape []int
	// Data is row-major.
	Data   []float64
	Sparse *Compressed
	// Slice, if set, stands in for Data when writing: it fills dst with the
	// part whose first index is i.
	Slice func(i int, dst []float64) error

	// The rest is what a file says beside its numbers; see matio.Variable.
	Labels  []Label
	Unsized bool
	Other   *Array
	Note    string
}

// Named is an array to be written.
type Named struct {
	Name string
	*Array
}

// Entry is a variable of a file, found but not necessarily decoded.
type Entry struct {
	// Name is empty where the format holds one nameless matrix. The field of
	// a struct is "sys.A".
	Name string
	// Unusable, if not empty, completes the sentence "A is …", and Load is nil.
	Unusable string
	// Extra says that the entry is read only if it is asked for by name.
	Extra bool
	// Load may be called concurrently with that of other entries.
	Load func(ctx context.Context) (*Array, error)
}

// Descriptions of variables that cannot be used.
const (
	Complex     = "complex, and lorica works with real matrices"
	Text        = "text, not a matrix"
	Cell        = "a cell array, not a matrix"
	Struct      = "a struct, not a matrix"
	StructArray = "an array of structs, not a matrix"
)

// Object describes an object of the given class.
func Object(class string) string {
	return "an object of class " + Quote(class) + ", not a matrix; save its matrices as variables of their own"
}

// Decoded returns an entry whose outcome is already known.
func Decoded(name string, a *Array, err error) Entry {
	return Entry{Name: name, Load: func(context.Context) (*Array, error) { return a, err }}
}

// Only returns the entries of a file that holds one nameless array.
func Only(a *Array, err error) ([]Entry, error) {
	if err != nil {
		return nil, err
	}
	return []Entry{Decoded("", a, nil)}, nil
}

// Len returns the number of entries of the dense array.
func (a *Array) Len() int {
	n := 1
	for _, d := range a.Shape {
		n *= d
	}
	return n
}

// Dims returns the size of an array of at most two dimensions as a matrix. A
// vector is a column.
func (a *Array) Dims() (rows, cols int) {
	switch len(a.Shape) {
	case 0:
		return 1, 1
	case 1:
		return a.Shape[0], 1
	}
	return a.Shape[0], a.Shape[1]
}

// Each passes all entries to use, in row-major order and in pieces that are
// whole slices along the first axis. A piece is valid only during the call.
func (a *Array) Each(use func(piece []float64) error) error {
	if a.Len() == 0 {
		return nil
	}
	fill := a.Slice
	if a.Sparse != nil {
		fill = a.Sparse.scatter
	}
	if fill == nil {
		return use(a.Data)
	}
	piece := make([]float64, a.Len()/a.Shape[0])
	for i := range a.Shape[0] {
		clear(piece)
		if err := fill(i, piece); err != nil {
			return err
		}
		if err := use(piece); err != nil {
			return err
		}
	}
	return nil
}

// Gather returns all entries in row-major order, with no copy of Data.
func (a *Array) Gather() ([]float64, error) {
	if a.Slice == nil && a.Sparse == nil {
		return a.Data, nil
	}
	data := make([]float64, 0, a.Len())
	err := a.Each(func(piece []float64) error {
		data = append(data, piece...)
		return nil
	})
	return data, err
}

// FromMATLAB returns the array that MATLAB stores as data with the given
// dimensions: m×n×p becomes (p, m, n). It takes over data.
func FromMATLAB(dims []int, data []float64) *Array {
	if len(dims) != 3 {
		return FromColumnMajor(dims, data)
	}
	m, n := dims[0], dims[1]
	if m > 1 && n > 1 && len(data) > 0 {
		scratch := make([]float64, m*n)
		for page := range slices.Chunk(data, m*n) {
			copy(scratch, page)
			Transpose(page, scratch, n, m)
		}
	}
	return &Array{Shape: []int{dims[2], m, n}, Data: data}
}

// FromColumnMajor returns the array of the given shape whose first index runs
// fastest in data. It takes over data.
func FromColumnMajor(shape []int, data []float64) *Array {
	reversed := slices.Clone(shape)
	slices.Reverse(reversed)
	return &Array{Shape: shape, Data: ReverseAxes(reversed, data)}
}

// ReverseAxes returns row-major data of the given shape in column-major order.
// The result is data itself where the two agree.
func ReverseAxes(shape []int, data []float64) []float64 {
	if len(data) <= 1 || slices.Max(shape) == len(data) {
		return data
	}
	out := make([]float64, len(data))
	rows := shape[0]
	cols := len(data) / rows
	if len(shape) == 2 {
		Transpose(out, data, rows, cols)
		return out
	}
	for i := range rows {
		for k, x := range ReverseAxes(shape[1:], data[i*cols:(i+1)*cols]) {
			out[k*rows+i] = x
		}
	}
	return out
}

// Transpose stores in dst the transpose of the row-major rows×cols matrix src.
func Transpose(dst, src []float64, rows, cols int) {
	const tile = 32
	for i0 := 0; i0 < rows; i0 += tile {
		for j0 := 0; j0 < cols; j0 += tile {
			for i := i0; i < min(i0+tile, rows); i++ {
				for j := j0; j < min(j0+tile, cols); j++ {
					dst[j*rows+i] = src[i*cols+j]
				}
			}
		}
	}
}
