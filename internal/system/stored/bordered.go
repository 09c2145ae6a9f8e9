package stored

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Bordered returns the saddle-point matrix [m gᵀ; j 0].
func Bordered(m, g, j *csr.Matrix) *csr.Matrix {
	return csr.Block([][]*csr.Matrix{{m, g.T()}, {j, nil}})
}

// Leading solves with the Schur complement in the leading block of a larger
// matrix: it pads the right-hand side with zeros and drops the solution's tail.
type Leading struct {
	Factors
	// Order is that of the larger matrix.
	Order int
	// Positive says that the Schur complement is known to be positive definite.
	Positive bool
}

// Definite implements Factors.
func (f Leading) Definite() int {
	if f.Positive {
		return 1
	}
	return f.Factors.Definite()
}

// Solve implements Factors.
func (f Leading) Solve(re, im dense.Mat, trans bool) error {
	if re.Rows == f.Order {
		return f.Factors.Solve(re, im, trans)
	}
	wholeRe, wholeIm := Pad(re, f.Order), dense.Mat{}
	if !im.Empty() {
		wholeIm = Pad(im, f.Order)
	}
	if err := f.Factors.Solve(wholeRe, wholeIm, trans); err != nil {
		return err
	}
	re.CopyFrom(wholeRe.RowRange(0, re.Rows))
	if !im.Empty() {
		im.CopyFrom(wholeIm.RowRange(0, re.Rows))
	}
	return nil
}

// Pad returns a copy of x with rows of zeros added.
func Pad(x dense.Mat, rows int) dense.Mat {
	padded := dense.New(rows, x.Cols)
	padded.RowRange(0, x.Rows).CopyFrom(x)
	return padded
}
