// Package mat73 reads the MAT-files that MATLAB saves with -v7.3, which are
// HDF5 files behind a header.
package mat73

import (
	"context"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/hdf5"
)

// headerBytes precede the HDF5 superblock.
const headerBytes = 512

// decodeText marks integers that stand for characters.
const decodeText = 2

var numericClasses = strings.Fields("double single logical int8 uint8 int16 uint16 int32 uint32 int64 uint64")

// Is reports whether a file that starts with head is a MAT-file of version 7.3.
func Is(head []byte) bool {
	return strings.HasPrefix(string(head), "MATLAB 7.3 MAT-file") || len(head) >= 128 && string(head[124:128]) == "\x00\x02IM"
}

// Read lists the variables of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	r, root, err := hdf5.Open(ctx, f, headerBytes)
	if err != nil {
		return nil, err
	}
	return members(r, root, "", 0)
}

// members lists the variables in a group, with a prefix to their names.
func members(r *hdf5.Reader, group *hdf5.Object, prefix string, depth int) ([]array.Entry, error) {
	links, err := r.Links(group)
	if err != nil {
		return nil, err
	}
	var entries []array.Entry
	for _, link := range links {
		if link.Name == "" || link.Name[0] == '#' { // the contents of cells and objects
			continue
		}
		o, err := r.Object(link.Address)
		if err != nil {
			return nil, err
		}
		entry, err := describe(r, o)
		if err != nil {
			return nil, err
		}
		entry.Name = prefix + link.Name
		if entry.Unusable == array.Struct && o.IsGroup() && depth < array.MaxDepth {
			fields, err := members(r, o, entry.Name+".", depth+1)
			if err != nil {
				return nil, err
			}
			entries = append(entries, fields...)
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

// describe returns the nameless entry of an object.
func describe(r *hdf5.Reader, o *hdf5.Object) (array.Entry, error) {
	class := o.Text("MATLAB_class")
	rows, isSparse := o.Int("MATLAB_sparse")
	decoding, _ := o.Int("MATLAB_int_decode")
	var unusable string
	switch {
	case class == "char" || decoding == decodeText:
		unusable = array.Text
	case class == "cell":
		unusable = array.Cell
	case class != "" && class != "struct" && !slices.Contains(numericClasses, class):
		unusable = array.Object(class)
	case isSparse && o.IsGroup():
		return describeSparse(r, o, rows)
	case class == "struct" || o.IsGroup():
		unusable = array.Struct
	case o.IsCompound():
		unusable = array.Complex
	case !o.IsNumeric():
		unusable = "a list of references or other data that are not numbers"
	default:
		return array.Entry{Load: func(ctx context.Context) (*array.Array, error) { return loadDense(ctx, o) }}, nil
	}
	return array.Entry{Unusable: unusable}, nil
}

func loadDense(ctx context.Context, o *hdf5.Object) (*array.Array, error) {
	if empty, _ := o.Int("MATLAB_empty"); empty != 0 { // the values are its size
		_, dims, err := hdf5.Values[int](ctx, o)
		if err != nil {
			return nil, err
		}
		if n, err := array.Count(dims...); err != nil || n != 0 {
			return nil, array.Invalid("an empty array has a damaged size")
		}
		return array.FromMATLAB(dims, nil), nil
	}
	dims, data, err := hdf5.Values[float64](ctx, o)
	if err != nil {
		return nil, err
	}
	slices.Reverse(dims)
	return array.FromMATLAB(dims, data), nil
}

// describeSparse returns the entry of a group of compressed columns. A zero
// matrix has only the pointers jc.
func describeSparse(r *hdf5.Reader, group *hdf5.Object, rows int) (array.Entry, error) {
	links, err := r.Links(group)
	if err != nil {
		return array.Entry{}, err
	}
	parts := map[string]*hdf5.Object{}
	for _, link := range links {
		if parts[link.Name], err = r.Object(link.Address); err != nil {
			return array.Entry{}, err
		}
	}
	if data := parts["data"]; data != nil && data.IsCompound() {
		return array.Entry{Unusable: array.Complex}, nil
	}
	return array.Entry{Load: func(ctx context.Context) (*array.Array, error) {
		var c array.Compressed
		var err error
		if c.Ptr, err = part[int](ctx, parts["jc"]); err != nil {
			return nil, err
		}
		if c.Ind, err = part[int](ctx, parts["ir"]); err != nil {
			return nil, err
		}
		if c.Val, err = part[float64](ctx, parts["data"]); err != nil {
			return nil, err
		}
		return array.FromColumns(rows, max(0, len(c.Ptr)-1), c)
	}}, nil
}

func part[T int | float64](ctx context.Context, o *hdf5.Object) ([]T, error) {
	if o == nil {
		return nil, nil
	}
	_, values, err := hdf5.Values[T](ctx, o)
	return values, err
}
