package lowrank

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// Tolerance bounds the Frobenius norm of what compression discards by
// max(Abs, Rel·‖m‖).
type Tolerance struct{ Abs, Rel float64 }

// Compress returns m with the fewest columns that meet tol: L is orthonormal
// and D diagonal, by falling magnitude.
func Compress(m Matrix, tol Tolerance) Matrix { return CompressOver(nil, m, tol) }

// Compressed reports whether L is orthonormal and D diagonal.
func (m Matrix) Compressed() bool { return m.CompressedOver(nil) }

// CompressedOver is Compressed for an L whose rows are spread over the ranks of g.
func (m Matrix) CompressedOver(g *ranks.Group) bool {
	for i := range m.Rank() {
		for j, d := range m.D.Row(i) {
			if i != j && d != 0 {
				return false
			}
		}
	}
	gram := g.TMul(m.L, m.L)
	gram.AddDiag(-1)
	return gram.MaxAbs() < 1e-12
}

// Truncate factors the symmetric y as Compress does. A y that is not finite
// comes back whole, so that the caller's checks see it.
func Truncate(y dense.Mat, tol Tolerance) Matrix {
	if !y.Finite() {
		return Matrix{dense.Eye(y.Rows), y}
	}
	values, vectors, ok := dense.SymEig(y)
	if !ok {
		return Matrix{dense.Eye(y.Rows), y}
	}
	// The values ascend, so the largest magnitude left is at one of the ends.
	order := make([]int, 0, len(values))
	for lo, hi := 0, len(values)-1; lo <= hi; {
		if -values[lo] > values[hi] {
			order, lo = append(order, lo), lo+1
		} else {
			order, hi = append(order, hi), hi-1
		}
	}
	budget := max(tol.Abs, tol.Rel*y.Norm())
	for dropped := 0.0; len(order) > 0; order = order[:len(order)-1] {
		if dropped = math.Hypot(dropped, values[order[len(order)-1]]); dropped > budget {
			break
		}
	}
	out := Matrix{dense.New(y.Rows, len(order)), dense.New(len(order), len(order))}
	for j, from := range order {
		out.D.Set(j, j, values[from])
	}
	for i := range y.Rows {
		src, dst := vectors.Row(i), out.L.Row(i)
		for j, from := range order {
			dst[j] = src[from]
		}
	}
	return out
}
