package files

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// The numbers with which PETSc begins an object.
const vectorClass, matrixClass = 1211214, 1211216

// binaryFile is a PETSc binary file with one real matrix or vector, of which each rank
// reads its own part. As a mat.Matrix it has a shape, but no entries.
//
// After the header, a sparse matrix has the length of each row, then all column indices,
// then all values. A dense one has its values row by row.
type binaryFile struct {
	Path       string
	Rows, Cols int
	// Entries is negative for a dense object.
	Entries int64
	// Integer is the size of an integer, and Header that of the header.
	Integer, Header int64
}

func (f *binaryFile) Dims() (rows, cols int) { return f.Rows, f.Cols }
func (f *binaryFile) T() mat.Matrix          { return mat.Transpose{Matrix: f} }
func (f *binaryFile) At(int, int) float64    { panic(f.Path + " is read in parts only") }

// inspect returns nil unless path is such a file. Package matio then reads it, or says why not.
func inspect(path string) *binaryFile {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	f := &binaryFile{Path: path, Integer: 4, Cols: 1, Entries: -1}
	if f.section(file, 0).integer() == 0 {
		f.Integer = 8
	}
	s := f.section(file, 0)
	class, rows := s.integer(), s.integer()
	f.Rows, f.Header = int(rows), 2*f.Integer
	if class == matrixClass {
		f.Cols, f.Entries, f.Header = int(s.integer()), s.integer(), 4*f.Integer
	}
	if class != matrixClass && class != vectorClass || min(f.Rows, f.Cols) < 1 || max(f.Rows, f.Cols) >= math.MaxInt32 {
		return nil
	}
	size := 8 * float64(f.Rows) * float64(f.Cols)
	if f.Entries >= 0 {
		size = float64(rows*f.Integer) + float64(f.Entries)*float64(f.Integer+8)
	}
	if s.err != nil || size != float64(info.Size()-f.Header) {
		return nil
	}
	return f
}

// section reads numbers from an offset on, and keeps its first failure.
type section struct {
	*bufio.Reader
	size int
	err  error
}

func (f *binaryFile) section(file *os.File, offset int64) *section {
	return &section{Reader: bufio.NewReaderSize(io.NewSectionReader(file, offset, math.MaxInt64-offset), 1<<16), size: int(f.Integer)}
}

func (s *section) next(size int) uint64 {
	b, err := s.Peek(size)
	if err != nil {
		s.err = err
		return 0
	}
	_, _ = s.Discard(size) // they are in the buffer
	if size == 4 {
		return uint64(int32(binary.BigEndian.Uint32(b)))
	}
	return binary.BigEndian.Uint64(b)
}

func (s *section) integer() int64 { return int64(s.next(s.size)) }
func (s *section) real() float64  { return math.Float64frombits(s.next(8)) }

// read returns a block of the matrix.
func (f *binaryFile) read(rows, cols span) (*csr.Matrix, error) {
	file, err := os.Open(f.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	m := csr.Zero(rows.size(), cols.size())
	if f.Entries < 0 {
		err = f.readDense(file, m, rows, cols)
	} else {
		err = f.readSparse(file, m, rows, cols)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s is damaged: %w", lorica.ErrInput, f.Path, err)
	}
	return m, nil
}

func (f *binaryFile) readDense(file *os.File, m *csr.Matrix, rows, cols span) error {
	var values *section
	for i := range m.Rows {
		if i == 0 || m.Cols < f.Cols {
			values = f.section(file, f.Header+8*(int64(rows.lo+i)*int64(f.Cols)+int64(cols.lo)))
		}
		for j := range m.Cols {
			if v := values.real(); v != 0 {
				m.Index, m.Value = append(m.Index, int32(j)), append(m.Value, v)
			}
		}
		if m.Start[i+1] = len(m.Index); values.err != nil {
			return values.err
		}
	}
	return nil
}

// readSparse leaves the entries of a row in the order of the file.
func (f *binaryFile) readSparse(file *os.File, m *csr.Matrix, rows, cols span) error {
	errLengths := errors.New("the lengths of its rows do not add up")
	lengths, at := f.section(file, f.Header), int64(0)
	for range rows.lo {
		at += lengths.integer()
	}
	if at < 0 || at > f.Entries {
		return errLengths
	}
	begin := f.Header + int64(f.Rows)*f.Integer
	index, values := f.section(file, begin+at*f.Integer), f.section(file, begin+f.Entries*f.Integer+8*at)
	for i := range m.Rows {
		length := lengths.integer()
		if length < 0 || length > f.Entries-at {
			return errLengths
		}
		for range length {
			switch j, v := int(index.integer()), values.real(); {
			case j < 0 || j >= f.Cols:
				return fmt.Errorf("row %d has an entry in column %d of %d", rows.lo+i+1, j+1, f.Cols)
			case j >= cols.lo && j < cols.hi:
				m.Index, m.Value = append(m.Index, int32(j-cols.lo)), append(m.Value, v)
			}
		}
		m.Start[i+1], at = len(m.Index), at+length
	}
	if rows.hi == f.Rows && at != f.Entries {
		return errLengths
	}
	return errors.Join(lengths.err, index.err, values.err)
}
