// Package mat5 reads and writes level 5 MAT-files, which MATLAB saves with -v6
// and -v7.
package mat5

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/lorica-go/lorica/matio/internal/array"
)

const headerBytes = 128

// Types of data elements.
const (
	typeInt8       = 1
	typeUint8      = 2
	typeInt32      = 5
	typeUint32     = 6
	typeDouble     = 9
	typeMatrix     = 14
	typeCompressed = 15
)

// Classes of arrays, and flags beside them.
const (
	classCell   = 1
	classStruct = 2
	classObject = 3
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint8  = 9
	classUint64 = 15
	classOpaque = 17

	flagLogical = 0x200
	flagComplex = 0x800
)

var numbers = map[uint32]array.Number{
	1: {Kind: array.Signed, Size: 1}, 2: {Kind: array.Unsigned, Size: 1},
	3: {Kind: array.Signed, Size: 2}, 4: {Kind: array.Unsigned, Size: 2},
	5: {Kind: array.Signed, Size: 4}, 6: {Kind: array.Unsigned, Size: 4},
	7: {Kind: array.Float, Size: 4}, 9: {Kind: array.Float, Size: 8},
	12: {Kind: array.Signed, Size: 8}, 13: {Kind: array.Unsigned, Size: 8},
}

// decoder reads the elements inside one matrix element.
type decoder struct {
	*array.Stream
	order binary.ByteOrder
	// padding follows the element that was opened last.
	padding int64
}

// next opens an element, which the caller reads to its end.
func (d *decoder) next() (uint32, *array.Stream, error) {
	var buf [16]byte
	if err := d.Fill(buf[:d.padding+8]); err != nil {
		return 0, nil, err
	}
	tag := buf[d.padding:]
	d.padding = 0
	kind := d.order.Uint32(tag)
	if size := int64(kind >> 16); size != 0 { // up to four bytes share the tag
		return kind & 0xffff, array.NewStream(context.Background(), bytes.NewReader(tag[4:8]), min(size, 4), 4), nil
	}
	size := int64(d.order.Uint32(tag[4:]))
	d.padding = -size & 7
	body, err := d.Sub(size)
	return kind, body, err
}

func (d *decoder) text() (string, error) {
	_, body, err := d.next()
	if err != nil {
		return "", err
	}
	b, err := body.Header(body.Left)
	return string(b), err
}

func (d *decoder) number(kind uint32) (array.Number, error) {
	t, ok := numbers[kind]
	if !ok {
		return t, array.Invalid("numbers have the unknown type %d: the file is damaged", kind)
	}
	t.BigEndian = d.order == binary.BigEndian
	return t, nil
}

// values reads a numeric element.
func values[T int | float64](d *decoder) ([]T, error) {
	kind, body, err := d.next()
	if err != nil {
		return nil, err
	}
	return decode[T](d, kind, body)
}

// decode reads a numeric element that has been opened.
func decode[T int | float64](d *decoder, kind uint32, body *array.Stream) ([]T, error) {
	t, err := d.number(kind)
	if err != nil {
		return nil, err
	}
	if body.Left%int64(t.Size) != 0 {
		return nil, array.ErrTruncated
	}
	return array.Read[T](body, int(body.Left)/t.Size, t)
}
