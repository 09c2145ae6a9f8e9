package stored

import (
	"sync"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// SymmetryTol is the relative asymmetry that assembly leaves in a symmetric matrix.
const SymmetryTol = 1e-14

// Operator multiplies by a matrix and by its transpose.
type Operator struct {
	Symmetric bool

	rows, cols int
	full       dense.Mat // empty if the matrix is held sparse
	sparse     *csr.Matrix
	transposed func() *csr.Matrix
}

// NewOperator keeps m, or a full copy if that multiplies faster.
func NewOperator(m *csr.Matrix) *Operator {
	o := &Operator{Symmetric: m.Symmetric(SymmetryTol), rows: m.Rows, cols: m.Cols}
	switch {
	case crowded(m):
		o.full = m.Dense()
	case o.Symmetric:
		o.sparse, o.transposed = m, func() *csr.Matrix { return m }
	default:
		o.sparse, o.transposed = m, sync.OnceValue(m.T)
	}
	return o
}

// crowded reports whether more than a quarter of m's entries are stored.
func crowded(m *csr.Matrix) bool { return 4*float64(m.NNZ()) > float64(m.Rows)*float64(m.Cols) }

// MulTo sets dst = M x, or Mᵀx if trans.
func (o *Operator) MulTo(dst, x dense.Mat, trans bool) {
	if m := o.Sparse(trans); m != nil {
		m.Mul(dst, x)
	} else {
		dense.Gemm(trans, false, 1, o.full, x, 0, dst)
	}
}

// Sparse returns M, or Mᵀ if trans. It is nil if o is, or if M is held full.
func (o *Operator) Sparse(trans bool) *csr.Matrix {
	switch {
	case o == nil || o.sparse == nil:
		return nil
	case trans:
		return o.transposed()
	}
	return o.sparse
}

// Mul returns M x, or Mᵀx if trans.
func (o *Operator) Mul(x dense.Mat, trans bool) dense.Mat {
	rows := o.rows
	if trans {
		rows = o.cols
	}
	dst := dense.New(rows, x.Cols)
	if !dst.Empty() && !x.Empty() {
		o.MulTo(dst, x, trans)
	}
	return dst
}

// Zero reports whether M has no entries.
func (o *Operator) Zero() bool { return o.sparse != nil && o.sparse.NNZ() == 0 }
