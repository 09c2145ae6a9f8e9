package models

import (
	"math"

	"github.com/james-bowman/sparse"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// planeGrid returns nearly equal sides, at least 2, whose product is near size.
func planeGrid(size int) (nx, ny int) {
	nx = max(2, nearest(math.Sqrt(float64(size))))
	return nx, max(2, nearest(float64(size)/float64(nx)))
}

func nearest(x float64) int { return int(math.Round(x)) }

// overlap returns the length that two intervals share.
func overlap(lo1, hi1, lo2, hi2 float64) float64 {
	return max(0, min(hi1, hi2)-max(lo1, lo2))
}

// triplets collects the entries of a sparse matrix; repeated ones are summed.
type triplets struct {
	i, j []int
	v    []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.i, t.j, t.v = append(t.i, i), append(t.j, j), append(t.v, v)
}

// link adds the flux g·(xⱼ − xᵢ) to equation i and its opposite to equation j.
func (t *triplets) link(i, j int, g float64) {
	t.add(i, i, -g)
	t.add(i, j, g)
	t.add(j, i, g)
	t.add(j, j, -g)
}

func (t *triplets) matrix(rows, cols int) *csr.Matrix {
	return csr.FromTriplets(rows, cols, t.i, t.j, t.v)
}

// tridiagonal returns the symmetric Toeplitz matrix of order n.
func tridiagonal(n int, diagonal, beside float64) *sparse.CSR {
	var t triplets
	for i := range n {
		t.add(i, i, diagonal)
		if i > 0 {
			t.add(i, i-1, beside)
			t.add(i-1, i, beside)
		}
	}
	return t.matrix(n, n).Sparse()
}
