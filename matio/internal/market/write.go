package market

import (
	"fmt"
	"io"
	"strconv"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// Write writes a matrix to a buffered writer: a sparse one in the coordinate
// format, a dense one as an array.
func Write(w io.Writer, a *array.Array) error {
	e := &array.Encoder{W: w}
	rows, cols := a.Dims()
	var line []byte
	if c := a.Sparse; c != nil {
		e.Bytes(fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, len(c.Val)))
		for i := 0; i < rows && e.Err == nil; i++ {
			for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
				line = append(strconv.AppendInt(line[:0], int64(i+1), 10), ' ')
				line = append(strconv.AppendInt(line, int64(c.Ind[k]+1), 10), ' ')
				line = append(text.AppendFloat(line, c.Val[k]), '\n')
				e.Bytes(line)
			}
		}
		return e.Err
	}
	data, err := a.Gather()
	if err != nil {
		return err
	}
	e.Bytes(fmt.Appendf(nil, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols))
	for k := 0; k < len(data) && e.Err == nil; k++ {
		line = append(text.AppendFloat(line[:0], data[k%rows*cols+k/rows]), '\n')
		e.Bytes(line)
	}
	return e.Err
}
