package mat5

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// header is the start of a matrix element.
type header struct {
	class, flags int
	dims         []int
	name         string
	// unusable is empty for a real numeric array.
	unusable string
}

func (d *decoder) header() (header, error) {
	if d.Left == 0 { // how an empty field is stored
		return header{class: classDouble, dims: []int{0, 0}}, nil
	}
	flags, err := values[int](d)
	if err != nil {
		return header{}, err
	}
	if len(flags) != 2 {
		return header{}, array.Invalid("a variable has no class: the file is damaged")
	}
	h := header{class: flags[0] & 0xff, flags: flags[0]}
	if h.class != classOpaque {
		if h.dims, err = values[int](d); err != nil {
			return h, err
		}
		if len(h.dims) < 2 {
			return h, array.Invalid("a variable has no size: the file is damaged")
		}
	}
	if h.name, err = d.text(); err != nil {
		return h, err
	}
	h.unusable, err = d.describe(h)
	return h, err
}

func (d *decoder) describe(h header) (string, error) {
	switch h.class {
	case classCell:
		return array.Cell, nil
	case classChar:
		return array.Text, nil
	case classStruct:
		if len(h.dims) == 2 && h.dims[0] == 1 && h.dims[1] == 1 {
			return array.Struct, nil
		}
		return array.StructArray, nil
	case classOpaque:
		if _, err := d.text(); err != nil { // the type system
			return "", err
		}
		fallthrough
	case classObject:
		class, err := d.text()
		return array.Object(class), err
	}
	switch {
	case h.class < classSparse || h.class > classUint64:
		return "a function handle or of an unknown class, not a matrix", nil
	case h.flags&flagComplex != 0:
		return array.Complex, nil
	}
	return "", nil
}

// numeric reads the values that follow the header of a usable array.
func (d *decoder) numeric(h header) (*array.Array, error) {
	if h.class != classSparse && slices.Contains(h.dims, 0) {
		_, err := array.Count(h.dims...)
		return array.FromMATLAB(h.dims, nil), err
	}
	kind, body, err := d.next()
	if err != nil {
		return nil, err
	}
	// Octave gives a sparse logical matrix the class of a dense one, but it
	// starts with row indices.
	if h.class == classSparse || h.class == classUint8 && h.flags&flagLogical != 0 && kind == typeInt32 {
		rows, err := decode[int](d, kind, body)
		if err != nil {
			return nil, err
		}
		return d.sparse(h, rows)
	}
	n, err := array.Count(h.dims...)
	if err != nil {
		return nil, err
	}
	data, err := decode[float64](d, kind, body)
	if err != nil {
		return nil, err
	}
	if len(data) != n {
		return nil, array.Invalid("an array of size %s has %d values: the file is damaged", array.Size(h.dims), len(data))
	}
	return array.FromMATLAB(h.dims, data), nil
}

// sparse reads what follows the row indices.
func (d *decoder) sparse(h header, rows []int) (*array.Array, error) {
	if len(h.dims) != 2 {
		return nil, array.Invalid("a sparse matrix has %d dimensions: the file is damaged", len(h.dims))
	}
	ptr, err := values[int](d)
	if err != nil {
		return nil, err
	}
	kind, body, err := d.next()
	if err != nil {
		return nil, err
	}
	// MATLAB labels the bytes of some logical matrices as doubles.
	if h.flags&flagLogical != 0 && body.Left == int64(len(rows)) {
		kind = typeUint8
	}
	val, err := decode[float64](d, kind, body)
	if err != nil {
		return nil, err
	}
	return array.FromColumns(h.dims[0], h.dims[1], array.Compressed{Ptr: ptr, Ind: rows, Val: val})
}

// fields decodes the fields of a struct. They share one compressed stream, so
// finding them costs as much as decoding them.
func (d *decoder) fields(owner string, depth int) ([]array.Entry, error) {
	width, err := values[int](d)
	if err != nil {
		return nil, err
	}
	names, err := d.text()
	if err != nil || names == "" {
		return nil, err
	}
	if len(width) != 1 || width[0] <= 0 || len(names)%width[0] != 0 {
		return nil, array.Invalid("the field names of a struct are damaged")
	}
	var entries []array.Entry
	for ; names != ""; names = names[width[0]:] {
		name, _, _ := strings.Cut(names[:width[0]], "\x00")
		kind, body, err := d.next()
		if err != nil {
			return nil, err
		}
		if kind != typeMatrix {
			return nil, array.Invalid("the field %s of a struct is damaged", array.Quote(name))
		}
		found, err := (&decoder{Stream: body, order: d.order}).field(owner+"."+name, depth)
		if err != nil {
			return nil, err
		}
		entries = append(entries, found...)
		if err := body.Skip(body.Left); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (d *decoder) field(name string, depth int) ([]array.Entry, error) {
	h, err := d.header()
	if err != nil {
		return nil, err
	}
	if h.unusable == "" {
		a, err := d.numeric(h)
		return []array.Entry{array.Decoded(name, a, err)}, nil
	}
	var inner []array.Entry
	if h.unusable == array.Struct && depth < array.MaxDepth {
		inner, err = d.fields(name, depth+1)
	}
	return append(inner, array.Entry{Name: name, Unusable: h.unusable}), err
}
