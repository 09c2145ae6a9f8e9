// Package mat4 reads level 4 MAT-files, which MATLAB saves with -v4.
package mat4

import (
	"context"
	"encoding/binary"
	"math"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

const headerBytes = 20

// Kinds of matrices: the last decimal digit of the type.
const (
	kindText   = 1
	kindSparse = 2
)

// numbers is indexed by the type's tens.
var numbers = []array.Number{
	{Kind: array.Float, Size: 8}, {Kind: array.Float, Size: 4}, {Kind: array.Signed, Size: 4},
	{Kind: array.Signed, Size: 2}, {Kind: array.Unsigned, Size: 2}, {Kind: array.Unsigned, Size: 1},
}

type header struct {
	number                array.Number
	kind                  int
	rows, cols, nameBytes int
	complex               bool
}

// Is reports whether a file that starts with head is a level 4 MAT-file. The
// format has no signature, but few files start with a valid header by chance.
func Is(head []byte) bool {
	_, ok := parseHeader(head)
	return ok
}

func parseHeader(b []byte) (header, bool) {
	if len(b) < headerBytes {
		return header{}, false
	}
	// The type's thousands are 0 for little-endian and 1 for big-endian numbers.
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		word := func(k int) int { return int(int32(order.Uint32(b[4*k:]))) }
		code := word(0) - 1000*machine
		if code < 0 || code/10 >= len(numbers) || code%10 > kindSparse ||
			word(1) < 0 || word(2) < 0 || word(3)&^1 != 0 || word(4) < 2 || word(4) > 1024 {
			continue
		}
		h := header{numbers[code/10], code % 10, word(1), word(2), word(4), word(3) == 1}
		h.number.BigEndian = machine == 1
		return h, true
	}
	return header{}, false
}

// Read lists the variables of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	var entries []array.Entry
	for offset := int64(0); offset < f.Size(); {
		s := array.Section(ctx, f, offset, f.Size())
		b, err := s.Header(headerBytes)
		if err != nil {
			return nil, err
		}
		h, ok := parseHeader(b)
		if !ok {
			return nil, array.Invalid("no variable starts at byte %d: the file is damaged", offset)
		}
		if b, err = s.Header(int64(h.nameBytes)); err != nil {
			return nil, err
		}
		count, width := int64(h.rows)*int64(h.cols), int64(h.number.Size)
		if h.complex {
			width *= 2
		}
		if count > s.Left/width {
			return nil, array.ErrTruncated
		}
		start := f.Size() - s.Left
		offset = start + count*width
		name, _, _ := strings.Cut(string(b), "\x00")
		entry := array.Entry{Name: name}
		switch {
		case h.kind == kindText:
			entry.Unusable = array.Text
		case h.complex, h.kind == kindSparse && h.cols == 4:
			entry.Unusable = array.Complex
		default:
			entry.Load = func(ctx context.Context) (*array.Array, error) {
				return h.load(array.Section(ctx, f, start, count*width))
			}
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

func (h header) load(s *array.Stream) (*array.Array, error) {
	n, err := array.Count(h.rows, h.cols)
	if err != nil {
		return nil, err
	}
	data, err := array.Read[float64](s, n, h.number)
	if err != nil {
		return nil, err
	}
	if h.kind != kindSparse {
		return array.FromColumnMajor([]int{h.rows, h.cols}, data), nil
	}
	// Each row is (i, j, value), and the last gives the size.
	if h.cols != 3 || h.rows == 0 {
		return nil, array.Invalid("a sparse matrix is stored as %d×%d: the file is damaged", h.rows, h.cols)
	}
	index := make([]int, 2*h.rows)
	for k := range index {
		if x := data[k]; x != math.Trunc(x) || x < 0 || x > math.MaxInt32 {
			return nil, array.Invalid("a sparse matrix has the index %g: the file is damaged", x)
		}
		index[k] = int(data[k]) - 1
	}
	n = h.rows - 1
	t := array.Triplets{Row: index[:n], Col: index[h.rows:][:n], Val: data[2*h.rows:][:n]}
	return t.Array(index[n]+1, index[h.rows+n]+1)
}
