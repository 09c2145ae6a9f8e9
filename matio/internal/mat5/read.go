package mat5

import (
	"bufio"
	"compress/zlib"
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Is reports whether a file that starts with head is a level 5 MAT-file.
func Is(head []byte) bool {
	if len(head) < headerBytes {
		return false
	}
	mark := string(head[124:headerBytes])
	return mark == "\x00\x01IM" || mark == "\x01\x00MI"
}

// variable is the place of a top-level element.
type variable struct {
	file         array.File
	order        binary.ByteOrder
	offset, size int64
	compressed   bool
}

// Read lists the variables of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	head, err := array.Section(ctx, f, 0, headerBytes).Header(headerBytes)
	if err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if head[126] == 'M' {
		order = binary.BigEndian
	}
	var entries []array.Entry
	for offset := int64(headerBytes); offset < f.Size(); {
		tag, err := array.Section(ctx, f, offset, 8).Header(8)
		if err != nil {
			return nil, err
		}
		kind := order.Uint32(tag)
		v := variable{f, order, offset + 8, int64(order.Uint32(tag[4:])), kind == typeCompressed}
		if kind != typeMatrix && !v.compressed {
			return nil, array.Invalid("no variable starts at byte %d: the file is damaged", offset)
		}
		if offset = v.offset + v.size; offset > f.Size() {
			return nil, array.ErrTruncated
		}
		found, err := v.entries(ctx)
		if err != nil {
			return nil, err
		}
		entries = append(entries, found...)
	}
	return entries, nil
}

// open reads the variable's header. Calling finish after the rest has been
// read compares the checksum.
func (v variable) open(ctx context.Context) (d *decoder, h header, finish func() error, err error) {
	d = &decoder{Stream: array.Section(ctx, v.file, v.offset, v.size), order: v.order}
	finish = func() error { return nil }
	if v.compressed {
		z, err := zlib.NewReader(bufio.NewReaderSize(d.Stream, int(min(v.size, 64<<10))))
		if err != nil {
			return nil, h, nil, array.Damaged(err)
		}
		outer := &decoder{Stream: array.NewStream(ctx, z, math.MaxInt64, v.size), order: v.order}
		kind, body, err := outer.next()
		if err != nil {
			return nil, h, nil, err
		}
		if kind != typeMatrix {
			return nil, h, nil, array.Invalid("the compressed data at byte %d hold no variable: the file is damaged", v.offset)
		}
		d.Stream, finish = body, outer.Finish
	}
	h, err = d.header()
	return d, h, finish, err
}

func (v variable) entries(ctx context.Context) ([]array.Entry, error) {
	d, h, finish, err := v.open(ctx)
	switch {
	case err != nil:
		return nil, err
	case h.name == "": // the private data of objects
		return nil, nil
	case h.unusable == "":
		return []array.Entry{{Name: h.name, Load: v.load}}, nil
	}
	var fields []array.Entry
	if h.unusable == array.Struct {
		if fields, err = d.fields(h.name, 1); err == nil {
			err = finish()
		}
		if err != nil {
			return nil, fmt.Errorf("struct %s: %w", array.Quote(h.name), err)
		}
	}
	return append(fields, array.Entry{Name: h.name, Unusable: h.unusable}), nil
}

func (v variable) load(ctx context.Context) (*array.Array, error) {
	d, h, finish, err := v.open(ctx)
	if err != nil {
		return nil, err
	}
	a, err := d.numeric(h)
	if err != nil {
		return nil, err
	}
	return a, finish()
}
