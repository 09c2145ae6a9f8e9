// Package numpy reads and writes .npy and .npz files, and reads the sparse
// matrices that SciPy stores in them.
package numpy

import (
	"bytes"
	"context"
	"encoding/binary"
	"regexp"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

const magic = "\x93NUMPY"

// IsNPY reports whether a file that starts with head is a .npy file.
func IsNPY(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// ReadNPY returns the one nameless entry of a .npy file.
func ReadNPY(ctx context.Context, f array.File) ([]array.Entry, error) {
	s := array.Section(ctx, f, 0, f.Size())
	h, err := readHeader(s)
	if err != nil {
		return nil, err
	}
	if h.unusable != "" {
		return []array.Entry{{Unusable: h.unusable}}, nil
	}
	size := s.Left
	return []array.Entry{{Load: func(ctx context.Context) (*array.Array, error) {
		return h.read(array.Section(ctx, f, f.Size()-size, size))
	}}}, nil
}

type header struct {
	number   array.Number
	fortran  bool
	shape    []int
	unusable string
}

// The header is a Python dictionary with these three keys.
var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)([A-Za-z?])(\d*)[^'"]*['"])`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

func readHeader(s *array.Stream) (header, error) {
	var start [12]byte
	if err := s.Fill(start[:10]); err != nil {
		return header{}, err
	}
	if !IsNPY(start[:]) || start[6] < 1 || start[6] > 3 {
		return header{}, array.Invalid("this is not a NumPy array of format 1, 2 or 3")
	}
	if start[6] > 1 {
		if err := s.Fill(start[10:]); err != nil {
			return header{}, err
		}
	}
	text, err := s.Header(int64(binary.LittleEndian.Uint32(start[8:])))
	if err != nil {
		return header{}, err
	}
	return parseHeader(string(text))
}

func parseHeader(text string) (header, error) {
	descr, order, shape := descrKey.FindStringSubmatch(text), orderKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return header{}, array.Invalid("the NumPy header %s is damaged", array.Quote(text))
	}
	h := header{fortran: order[1] == "True"}
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		d, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 marks long integers
		if err != nil {
			return h, array.Invalid("the shape %s is damaged", array.Quote(shape[1]))
		}
		h.shape = append(h.shape, d)
	}
	h.number.BigEndian = descr[1] == ">"
	h.number.Size, _ = strconv.Atoi(descr[3]) // a missing size is not valid below
	switch descr[2] {
	case "b":
		h.number.Kind = array.Unsigned
	case "f", "i", "u":
		h.number.Kind = array.Kind(descr[2][0])
	case "c":
		h.unusable = array.Complex
	case "S", "U":
		h.unusable = array.Text
	case "O":
		h.unusable = "a pickled Python object, not a matrix; save a sparse matrix with scipy.sparse.save_npz or scipy.io.savemat"
	}
	if h.unusable == "" && !h.number.Valid() {
		h.unusable = "an array of records, dates or another type that is not a real number"
	}
	return h, nil
}

// read reads the values, which must fill the rest of s.
func (h header) read(s *array.Stream) (*array.Array, error) {
	n, err := array.Count(h.shape...)
	if err != nil {
		return nil, err
	}
	data, err := array.Read[float64](s, n, h.number)
	if err != nil {
		return nil, err
	}
	if s.Left > 0 {
		return nil, array.Invalid("%d bytes follow the array of size %s: the file is damaged or holds several arrays", s.Left, array.Size(h.shape))
	}
	if h.fortran {
		return array.FromColumnMajor(h.shape, data), nil
	}
	return &array.Array{Shape: h.shape, Data: data}, nil
}
