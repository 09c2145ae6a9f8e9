package mat5

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Check reports a variable that is too large for the format.
func Check(v array.Named) error {
	if size := bodyBytes(v); size > math.MaxInt32 || slices.Max(dims(v.Array)) > math.MaxInt32 {
		return array.TooLarge("%s takes %s, and a .mat file holds at most 2 GiB per variable; write .npz instead",
			array.Safe(v.Name), array.Bytes(float64(size)))
	}
	return nil
}

// Write writes checked variables, uncompressed.
func Write(w io.Writer, vars []array.Named) error {
	e := &array.Encoder{W: w}
	e.Bytes(fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file, written by lorica"))
	for _, v := range vars {
		if err := writeVariable(e, v); err != nil {
			return err
		}
	}
	return e.Err
}

// dims returns MATLAB's size of a: (p, m, n) becomes m×n×p.
func dims(a *array.Array) []int {
	switch len(a.Shape) {
	case 0, 1:
		rows, cols := a.Dims()
		return []int{rows, cols}
	case 3:
		return []int{a.Shape[1], a.Shape[2], a.Shape[0]}
	}
	return a.Shape
}

func bodyBytes(v array.Named) int64 {
	element := func(count, size int) int64 { return 8 + (int64(count)*int64(size)+7)&^7 }
	d := dims(v.Array)
	total := element(2, 4) + element(len(d), 4) + element(len(v.Name), 1)
	if v.Sparse == nil {
		return total + element(v.Len(), 8)
	}
	n := len(v.Sparse.Val)
	return total + element(n, 4) + element(d[1]+1, 4) + element(n, 8)
}

func writeVariable(e *array.Encoder, v array.Named) error {
	class, capacity := classDouble, 0
	if v.Sparse != nil {
		class, capacity = classSparse, max(1, len(v.Sparse.Val))
	}
	e.Int32s(typeMatrix, int(bodyBytes(v)), typeUint32, 8, class, capacity)
	writeIndices(e, dims(v.Array))
	e.Int32s(typeInt8, len(v.Name))
	e.Bytes(append([]byte(v.Name), make([]byte, -len(v.Name)&7)...))
	if v.Sparse == nil {
		e.Int32s(typeDouble, 8*v.Len())
		return writeDense(e, v.Array)
	}
	c := v.Sparse.Transposed(v.Shape[1])
	writeIndices(e, c.Ind)
	writeIndices(e, c.Ptr)
	e.Int32s(typeDouble, 8*len(c.Val))
	return e.Floats(c.Val)
}

func writeIndices(e *array.Encoder, x []int) {
	e.Int32s(typeInt32, 4*len(x))
	e.Int32s(x...)
	e.Bytes(make([]byte, 4*(len(x)%2)))
}

func writeDense(e *array.Encoder, a *array.Array) error {
	if len(a.Shape) == 3 {
		m, n := a.Shape[1], a.Shape[2]
		var block []float64
		return a.Each(func(pages []float64) error {
			for page := range slices.Chunk(pages, m*n) {
				block = writeColumns(e, page, m, n, block)
			}
			return e.Err
		})
	}
	data, err := a.Gather()
	switch {
	case err != nil || len(data) == 0:
		return err
	case len(a.Shape) == 2:
		writeColumns(e, data, a.Shape[0], a.Shape[1], nil)
		return e.Err
	}
	return e.Floats(array.ReverseAxes(a.Shape, data))
}

// writeColumns writes a row-major matrix by columns, a few at a time through
// block, which it returns for reuse.
func writeColumns(e *array.Encoder, data []float64, rows, cols int, block []float64) []float64 {
	width := min(cols, max(8, 1<<13/rows))
	block = slices.Grow(block[:0], rows*width)
	for first := 0; first < cols && e.Err == nil; first += width {
		last := min(first+width, cols)
		block = block[:rows*(last-first)]
		for i := range rows {
			at := i
			for _, x := range data[i*cols+first : i*cols+last] {
				block[at] = x
				at += rows
			}
		}
		e.Err = e.Floats(block)
	}
	return block
}
