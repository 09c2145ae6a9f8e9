package prepare

import (
	"math"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// followers returns a sparse X with block·X = −force, to the relative accuracy. The
// block is nearly diagonal, and its diagonal then does; or it is symmetric, definite
// and well conditioned, and takes a few steps of conjugate gradients on all columns
// at once.
func followers(block, force *csr.Matrix, accuracy float64) *csr.Matrix {
	const maxSteps = 20
	inverse := csr.Identity(block.Rows)
	for i, d := range block.Diagonal() {
		inverse.Value[i] = 1 / d
	}
	none := csr.Zero(force.Rows, force.Cols)
	r := csr.Add(-1, force, 0, none)
	z := csr.Product(inverse, r)
	if math.IsInf(accuracy, 1) {
		return z
	}
	x, direction, square := none, z, dot(r, z)
	for step, goal := 0, accuracy*accuracy*math.Abs(square); step < maxSteps && math.Abs(square) > goal; step++ {
		image := csr.Product(block, direction)
		length := square / dot(direction, image)
		x, r = csr.Add(1, x, length, direction), csr.Add(1, r, -length, image)
		z = csr.Product(inverse, r)
		next := dot(r, z)
		direction, square = csr.Add(1, z, next/square, direction), next
	}
	return x
}

func dot(a, b *csr.Matrix) (sum float64) {
	for i := range a.Rows {
		index, value := a.Row(i)
		for p, j := range index {
			sum += value[p] * b.At(i, int(j))
		}
	}
	return sum
}
