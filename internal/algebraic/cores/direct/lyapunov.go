// Package direct solves Lyapunov and Riccati equations with full matrices.
package direct

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

const eps = 0x1p-52

var errSchur = fmt.Errorf("%w: the Schur form could not be computed, as happens when the data overflow; rescale them", lorica.ErrNoConvergence)

// Lyapunov solves aᵀX + Xa + w = 0 by the method of Bartels and Stewart, with
// balancing and iterative refinement. a need not be stable.
func Lyapunov(ctx context.Context, a, w dense.Mat) (dense.Mat, error) {
	x := dense.New(a.Rows, a.Rows)
	if a.Empty() {
		return x, nil
	}
	if !a.Finite() || !w.Finite() {
		return x, errSchur
	}
	d := dense.Balance(a)
	a, w = scaled(a, cores.Reciprocals(d), d), scaled(w, d, d)
	form, err := decompose(ctx, a)
	if err != nil {
		return x, err
	}
	if p, q := closestToOpposite(form.values); cmplx.Abs(p+q) <= 4*eps*a.Norm() {
		return x, fmt.Errorf("%w: the eigenvalues %.4g and %.4g of the pencil sum to zero, so the Lyapunov equation "+
			"has no unique solution; shift A or remove those modes", lorica.ErrSingular, p, q)
	}
	residual, size := w, w.Norm()
	for range 4 {
		if err := ctx.Err(); err != nil {
			return scaled(x, cores.Reciprocals(d), cores.Reciprocals(d)), err
		}
		next := form.lyapunov(residual)
		next.AddScaled(1, x)
		residual = linearResidual(a, w, next)
		last := size
		if !(residual.Norm() < last) {
			break
		}
		if x, size = next, residual.Norm(); size > last/4 || size <= eps*w.Norm() {
			break
		}
	}
	x = scaled(x, cores.Reciprocals(d), cores.Reciprocals(d))
	if size > 1e-2*w.Norm() {
		return x, fmt.Errorf("%w: the Lyapunov operator is singular to working precision, as when two eigenvalues "+
			"of the pencil sum to zero; shift A or remove those modes", lorica.ErrSingular)
	}
	return x, nil
}

// spectral is a Schur form, whose T is diagonal if the matrix is symmetric.
type spectral struct {
	schur.Form
	values   []complex128
	diagonal bool
}

func decompose(ctx context.Context, a dense.Mat) (spectral, error) {
	if err := ctx.Err(); err != nil {
		return spectral{}, err
	}
	if !a.Finite() {
		return spectral{}, errSchur
	}
	s := spectral{diagonal: dense.Sub(a, a.T()).MaxAbs() == 0}
	var ok bool
	if s.diagonal {
		var values []float64
		values, s.Z, ok = dense.SymEig(a)
		s.T = dense.Diag(values)
	} else {
		s.Form, ok = schur.Decompose(a)
	}
	if !ok {
		return s, errSchur
	}
	s.values = s.Eigenvalues()
	return s, ctx.Err()
}

// lyapunov returns X with aᵀX + Xa + w = 0. The caller judges it by its residual.
func (s spectral) lyapunov(w dense.Mat) dense.Mat {
	y := dense.TCongruence(s.Z, w)
	y.Scale(-1)
	if !s.diagonal {
		schur.Lyapunov(s.T, y)
		return dense.Congruence(s.Z, y)
	}
	for i, p := range s.values {
		row := y.Row(i)
		for j, q := range s.values {
			row[j] /= real(p + q)
		}
	}
	return dense.Congruence(s.Z, y)
}

// abscissa returns the largest real part of an eigenvalue.
func (s spectral) abscissa() float64 {
	largest := math.Inf(-1)
	for _, v := range s.values {
		largest = max(largest, real(v))
	}
	return largest
}

// closestToOpposite returns the two values, perhaps the same one, of least sum.
func closestToOpposite(values []complex128) (p, q complex128) {
	least := math.Inf(1)
	for i, u := range values {
		for _, v := range values[i:] {
			if sum := math.Abs(real(u+v)) + math.Abs(imag(u+v)); sum < least {
				least, p, q = sum, u, v
			}
		}
	}
	return p, q
}

func linearResidual(a, w, x dense.Mat) dense.Mat {
	r := w.Clone()
	dense.Gemm(false, false, 2, x, a, 1, r)
	r.Symmetrize()
	return r
}

// scaled returns diag(rows)·m·diag(cols).
func scaled(m dense.Mat, rows, cols []float64) dense.Mat {
	m = m.Clone()
	m.ScaleRows(rows)
	m.ScaleCols(cols)
	return m
}
