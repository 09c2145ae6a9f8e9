// Package lowrank is the arithmetic of symmetric matrices held as L D Lᵀ.
package lowrank

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Matrix is L D Lᵀ with L n×r and D r×r symmetric, perhaps indefinite.
// Operations share factors freely, so nobody changes a factor in place.
type Matrix struct{ L, D dense.Mat }

// Zero returns the n×n zero matrix, of rank 0.
func Zero(n int) Matrix { return Matrix{dense.New(n, 0), dense.New(0, 0)} }

// Dim returns n.
func (m Matrix) Dim() int { return m.L.Rows }

// Rank returns the number of columns of L.
func (m Matrix) Rank() int { return m.L.Cols }

// Scaled returns alpha·m.
func (m Matrix) Scaled(alpha float64) Matrix { return Matrix{m.L, m.D.Scaled(alpha)} }

// Sum returns the sum of one or more terms, with their columns side by side.
// It does not compress.
func Sum(terms ...Matrix) Matrix {
	var ls, ds []dense.Mat
	for _, t := range terms {
		if t.Rank() > 0 {
			ls, ds = append(ls, t.L), append(ds, t.D)
		}
	}
	switch len(ls) {
	case 0:
		return terms[0]
	case 1:
		return Matrix{ls[0], ds[0]}
	}
	return Matrix{dense.HCat(ls...), dense.BlockDiag(ds...)}
}

// Cross returns U D Vᵀ + V D Uᵀ + V M Vᵀ, the shape of every residual.
func Cross(u, v, d, m dense.Mat) Matrix {
	r := d.Rows
	core := dense.BlockDiag(dense.New(r, r), m)
	core.Slice(0, r, r, 2*r).CopyFrom(d)
	core.Slice(r, 2*r, 0, r).CopyFrom(d)
	return Matrix{dense.HCat(u, v), core}
}

// Mul returns L D Lᵀ x.
func (m Matrix) Mul(x dense.Mat) dense.Mat { return m.MulOver(nil, x) }

// Full returns the n×n matrix.
func (m Matrix) Full() dense.Mat { return dense.Congruence(m.L, m.D) }

// Norm returns the Frobenius norm. It goes through a QR factorisation of L, so
// it stays accurate when the terms of a sum cancel.
func (m Matrix) Norm() float64 { return m.NormOver(nil) }

// Sealed hides a Matrix inside a type of the public API.
type Sealed struct{ m Matrix }

// Seal wraps m.
func Seal(m Matrix) Sealed { return Sealed{m} }

// Open unwraps s.
func Open(s Sealed) Matrix { return s.m }
