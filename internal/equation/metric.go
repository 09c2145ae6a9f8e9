package equation

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Metric measures the matrices of a Small equation by the Frobenius norms of
// what they stand for. Its fields are V and U, or a few rows that nearly
// preserve their norms. Coordinates in an earlier, smaller basis work too.
type Metric struct{ V, U dense.Mat }

// Gain returns a matrix, linear in kt, whose norm is that of K.
func (m Metric) Gain(kt dense.Mat) dense.Mat { return dense.Mul(m.U.ColRange(0, kt.Rows), kt) }

// Solution returns a matrix, linear in y, whose norm is that of X.
func (m Metric) Solution(y dense.Mat) dense.Mat { return dense.Congruence(m.V.ColRange(0, y.Rows), y) }
