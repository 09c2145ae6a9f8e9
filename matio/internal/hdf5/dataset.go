package hdf5

import (
	"bytes"
	"context"
	"slices"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Values returns the shape and the row-major values of a numeric dataset. It
// may be called concurrently.
func Values[T int | float64](ctx context.Context, o *Object) ([]int, []T, error) {
	if o.shared || o.has(messageExternal) {
		return nil, nil, unsupported("the shared or external storage")
	}
	t := parseDatatype(o.message(messageDatatype))
	shape, err := o.shape()
	if err != nil || !t.Valid() {
		return nil, nil, errDamaged
	}
	n, err := array.Count(shape...)
	if err != nil || n == 0 {
		return shape, nil, err
	}
	l, err := o.layout()
	if err != nil {
		return nil, nil, err
	}
	var data []T
	switch l.class {
	case layoutCompact:
		size := int64(len(l.data))
		data, err = array.Read[T](array.NewStream(ctx, bytes.NewReader(l.data), size, size), n, t.Number)
	case layoutContiguous:
		data, err = array.Read[T](array.Section(ctx, o.file, l.address, int64(n)*int64(t.Size)), n, t.Number)
	default:
		data, err = readChunked[T](newReader(ctx, o.file), o, l, shape, t.Number)
	}
	return shape, data, err
}

func (o *Object) shape() ([]int, error) {
	c := o.message(messageDataspace)
	version, rank, _, kind := c.int(1), c.int(1), c.int(1), c.int(1)
	if version == 1 {
		c.bytes(4)
	} else if kind == 2 { // the null dataspace
		return []int{0}, c.err()
	}
	shape := make([]int, rank)
	for k := range shape {
		shape[k] = c.size(8)
	}
	return shape, c.err()
}

// fillsWithZero reports whether what was never written reads as zero.
func (o *Object) fillsWithZero() bool {
	c := o.message(messageFill)
	if c.int(1) < 3 {
		c.bytes(2)
	}
	c.int(1)
	value := c.bytes(c.int(4)) // nil where none is defined
	return !slices.ContainsFunc(value, func(b byte) bool { return b != 0 })
}

// chunk is a stored block of a dataset.
type chunk struct {
	address, size int64
	// skipped has a bit for each filter that was not applied.
	skipped int64
	origin  []int
}

// chunks lists the stored blocks and adds up their sizes.
func (r *Reader) chunks(tree int64, shape, extent []int) (list []chunk, stored int64, err error) {
	if tree == undefined {
		return nil, 0, nil
	}
	err = r.leaves(tree, int64(16+8*len(shape)), maxLevel, func(key *cursor, address int64) error {
		c := chunk{address: address, size: key.int(4), skipped: key.int(4), origin: make([]int, len(shape))}
		for k := range shape {
			if c.origin[k] = key.size(8); c.origin[k]%extent[k] != 0 || c.origin[k] >= shape[k] {
				return errDamaged
			}
		}
		if len(list) > 0 && slices.Compare(list[len(list)-1].origin, c.origin) >= 0 {
			return errDamaged
		}
		list, stored = append(list, c), stored+c.size
		return key.err()
	})
	return list, stored, err
}

func readChunked[T int | float64](r *Reader, o *Object, l layout, shape []int, t array.Number) ([]T, error) {
	if len(shape) == 0 || len(l.extent) != len(shape)+1 || slices.Contains(l.extent, 0) {
		return nil, errDamaged
	}
	extent := l.extent[:len(shape)]
	n, blocks := 1, 1
	for k := range extent {
		n, blocks = n*shape[k], blocks*((shape[k]-1)/extent[k]+1)
	}
	perChunk, err := array.Count(extent...)
	if err != nil {
		return nil, err
	}
	filters, err := o.filters(t.Size)
	if err != nil {
		return nil, err
	}
	list, stored, err := r.chunks(l.address, shape, extent)
	switch {
	case err != nil:
		return nil, err
	case len(list) < blocks && !o.fillsWithZero():
		return nil, unsupported("the fill values")
	case stored > r.file.Size() || int64(n)*int64(t.Size) > array.MaxInflation*stored+1<<20:
		return nil, array.Invalid("most of the array was never written: the file is incomplete or damaged")
	}
	if err := array.Fits(n); err != nil {
		return nil, err
	}
	var data []T
	for _, c := range list {
		raw, err := filters.undo(r, c, int64(perChunk)*int64(t.Size))
		if err != nil {
			return nil, err
		}
		if data == nil { // not before a chunk has proved sound
			data = make([]T, n)
		}
		place(data, raw, shape, extent, c.origin, t)
	}
	if data == nil {
		data = make([]T, n)
	}
	return data, nil
}

// place decodes the part of a chunk that lies inside the dataset.
func place[T int | float64](dst []T, raw []byte, shape, extent, origin []int, t array.Number) {
	count := min(extent[0], shape[0]-origin[0])
	if len(shape) == 1 {
		array.Decode(dst[origin[0]:][:count], raw, t)
		return
	}
	to, from := len(dst)/shape[0], len(raw)/extent[0]
	for i := range count {
		place(dst[(origin[0]+i)*to:][:to], raw[i*from:][:from], shape[1:], extent[1:], origin[1:], t)
	}
}
