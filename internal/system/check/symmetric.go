package check

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// SymmetricSparse is Symmetric for a sparse m, which it does not change.
func (f *Faults) SymmetricSparse(name string, m *csr.Matrix) *csr.Matrix {
	mean := csr.Add(0.5, m, 0.5, m.T())
	limit := symmetryTol * dense.Wrap(1, len(m.Value), m.Value).MaxAbs()
	for i := range mean.Rows {
		columns, _ := mean.Row(i)
		for _, column := range columns {
			if j := int(column); j < i && math.Abs(m.At(i, j)-m.At(j, i)) > limit {
				f.Add(name, asymmetry(i, j, m.At(i, j), m.At(j, i)))
				return mean
			}
		}
	}
	return mean
}

// asymmetry describes entry (i, j) below the diagonal, and its mirror image.
func asymmetry(i, j int, below, above float64) string {
	return fmt.Sprintf("is not symmetric: entry (%d,%d) is %.12g but (%d,%d) is %.12g (counting from 1)", j+1, i+1, above, i+1, j+1, below)
}
