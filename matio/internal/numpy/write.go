package numpy

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// WriteNPY writes a as a dense array of doubles.
func WriteNPY(w io.Writer, a *array.Array) error {
	e := &array.Encoder{W: w}
	writeHeader(e, "<f8", a.Shape...)
	if err := a.Each(e.Floats); err != nil {
		return err
	}
	return e.Err
}

func writeHeader(e *array.Encoder, descr string, shape ...int) {
	tuple := strings.ReplaceAll(array.Size(shape), "×", ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, tuple)
	text += strings.Repeat(" ", -(len(text)+11)&63) + "\n" // the data start at a multiple of 64
	e.Bytes(append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...))
}

// WriteNPZ writes an uncompressed archive. A sparse matrix A becomes A_format,
// A_shape, A_indptr, A_indices and A_data.
func WriteNPZ(w io.Writer, vars []array.Named) error {
	z := zip.NewWriter(w)
	e := &array.Encoder{}
	taken := map[string]bool{}
	begin := func(name string) {
		if taken[name] {
			e.Err = array.Invalid("%s is also the name of a part of a sparse matrix; rename it, or write .mat", name)
		}
		taken[name] = true
		if e.Err == nil {
			// A fixed date, 1 January 1980, keeps equal results equal byte for byte.
			e.W, e.Err = z.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store, ModifiedDate: 1<<5 | 1}) //nolint:staticcheck // Modified would add a field to every member.
		}
	}
	for _, v := range vars {
		name, dense := v.Name, v.Array
		if v.Sparse != nil {
			prefix := name + "_"
			begin(prefix + "format")
			writeHeader(e, "|S3")
			e.Bytes([]byte("csr"))
			for k, index := range [][]int{v.Shape, v.Sparse.Ptr, v.Sparse.Ind} {
				begin(prefix + []string{"shape", "indptr", "indices"}[k])
				writeHeader(e, "<i4", len(index))
				e.Int32s(index...)
			}
			name, dense = prefix+"data", &array.Array{Shape: []int{len(v.Sparse.Val)}, Data: v.Sparse.Val}
		}
		if begin(name); e.Err != nil {
			return e.Err
		}
		if err := WriteNPY(e.W, dense); err != nil {
			return err
		}
	}
	return z.Close()
}
