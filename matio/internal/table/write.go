package table

import (
	"bytes"
	"io"
	"slices"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// Write writes a matrix as CSV to a buffered writer. Whole numbers
// end in ".0", so that no row or column can be taken for a numbering.
func Write(w io.Writer, a *array.Array) error {
	_, cols := a.Dims()
	var line []byte
	return a.Each(func(rows []float64) error {
		for values := range slices.Chunk(rows, cols) {
			line = line[:0]
			for _, x := range values {
				start := len(line)
				if line = text.AppendFloat(line, x); !bytes.ContainsAny(line[start:], ".eIN") {
					line = append(line, ".0"...)
				}
				line = append(line, ',')
			}
			line[len(line)-1] = '\n'
			if _, err := w.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}
