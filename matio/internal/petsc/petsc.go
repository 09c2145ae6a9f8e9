// Package petsc reads matrices and vectors in PETSc's binary format.
//
// A file is a row of objects in big-endian order. Nothing in it tells how PETSc
// was built, so the size of its numbers is the one with which the last object
// ends where the file does.
package petsc

import (
	"bytes"
	"context"
	"fmt"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// The numbers with which an object begins.
const (
	vectorClass = 1211214
	matrixClass = 1211216
)

// Is reports whether a file that starts with head is PETSc's.
func Is(head []byte) bool {
	head = bytes.TrimPrefix(head, wide)
	return bytes.HasPrefix(head, []byte("\x00\x12\x7b\x50")) || bytes.HasPrefix(head, []byte("\x00\x12\x7b\x4e"))
}

// wide begins a file whose integers have eight bytes.
var wide = make([]byte, 4)

// object is a matrix or a vector.
type object struct {
	kind       string
	rows, cols int
	// entries counts the values. A dense object has them row by row.
	entries int
	dense   bool
	// offset is where its data start.
	offset int64
}

type file struct {
	array.File
	integer, real array.Number
}

// Read lists the objects of a file. A single one has no name; otherwise they are
// matrix1, vector2 and so on.
func Read(ctx context.Context, content array.File) ([]array.Entry, error) {
	f := file{File: content, integer: array.Number{Kind: array.Signed, Size: 4, BigEndian: true}}
	head, err := array.Head(ctx, content)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, wide) {
		f.integer.Size = 8
	}
	var first error
	for _, size := range []int{8, 16, 4} {
		f.real = array.Number{Kind: array.Float, Size: size, BigEndian: true}
		objects, err := f.objects(ctx)
		switch {
		case err == nil && size == 4: // or half of the values are missing
			return nil, array.Invalid("this PETSc file is truncated, or in single precision; write it from a build in double precision")
		case err == nil:
			return f.entries(objects), nil
		case first == nil:
			first = err
		}
	}
	return nil, first
}

func (f file) objects(ctx context.Context) ([]object, error) {
	var all []object
	var lengths array.Lengths
	for offset := int64(0); offset < f.Size() || all == nil; {
		s := array.Section(ctx, f.File, offset, f.Size())
		o, err := f.header(s)
		if err == nil && !o.dense {
			err = lengths.Add(f.File, o.rows, o.cols)
		}
		if err != nil {
			return nil, err
		}
		o.offset = f.Size() - s.Left
		if int64(o.entries) > s.Left {
			return nil, array.ErrTruncated
		}
		size := int64(o.entries) * int64(f.real.Size)
		if !o.dense {
			size += int64(o.rows+o.entries) * int64(f.integer.Size)
		}
		if size > s.Left {
			return nil, array.ErrTruncated
		}
		all, offset = append(all, o), o.offset+size
	}
	return all, nil
}

func (f file) header(s *array.Stream) (o object, err error) {
	start, err := array.Read[int](s, 2, f.integer)
	if err != nil {
		return o, err
	}
	o = object{kind: "vector", rows: start[1], cols: 1, entries: -1}
	if start[0] == matrixClass {
		rest, err := array.Read[int](s, 2, f.integer)
		if err != nil {
			return o, err
		}
		o.kind, o.cols, o.entries = "matrix", rest[0], rest[1]
	} else if start[0] != vectorClass {
		return o, array.Invalid("this PETSc file holds an object that is neither a Mat nor a Vec, or is damaged; write each matrix to a file of its own")
	}
	if o.dense = o.entries < 0; o.dense {
		o.entries, err = array.Count(o.rows, o.cols)
	}
	return o, err
}

func (f file) entries(objects []object) []array.Entry {
	entries := make([]array.Entry, len(objects))
	for k, o := range objects {
		if len(objects) > 1 {
			entries[k].Name = fmt.Sprint(o.kind, k+1)
		}
		if f.real.Size == 16 {
			entries[k].Unusable = array.Complex
		} else {
			entries[k].Load = func(ctx context.Context) (*array.Array, error) { return f.load(ctx, o) }
		}
	}
	return entries
}

func (f file) load(ctx context.Context, o object) (*array.Array, error) {
	s := array.Section(ctx, f.File, o.offset, f.Size())
	if o.dense {
		data, err := array.Read[float64](s, o.entries, f.real)
		return &array.Array{Shape: []int{o.rows, o.cols}, Data: data}, err
	}
	lengths, err := array.Read[int](s, o.rows, f.integer)
	if err != nil {
		return nil, err
	}
	c := array.Compressed{Ptr: make([]int, o.rows+1)}
	for i, length := range lengths {
		c.Ptr[i+1] = c.Ptr[i] + length
	}
	if c.Ptr[o.rows] != o.entries {
		return nil, array.Invalid("the rows have %d entries, and the header promises %d: the file is damaged", c.Ptr[o.rows], o.entries)
	}
	if c.Ind, err = array.Read[int](s, o.entries, f.integer); err != nil {
		return nil, err
	}
	if c.Val, err = array.Read[float64](s, o.entries, f.real); err != nil {
		return nil, err
	}
	return array.FromRows(o.rows, o.cols, c)
}
