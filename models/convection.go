package models

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/models/internal/fem"
)

// Convection is the example of Feitzinger, Hylla and Sachs (2009):
//
//	∂z/∂t = Δz + 20 ∂z/∂y + 100 z + f u
//
// on the unit square with z = 0 on its boundary, by central differences, where
// f = 100 on (0.1, 0.3) × (0.4, 0.6). E is the identity, and every entry of C
// is 0.1. The default size is 529, a 23×23 grid, and the smallest is 9.
func Convection(size int) *Model {
	const wind, reaction = 20, 100
	nx, ny := planeGrid(max(9, chooseSize(size, 529)))
	n, perX, perY := nx*ny, float64(nx+1), float64(ny+1)
	model := &Model{
		E: csr.Identity(n).Sparse(), B: mat.NewDense(n, 1, nil), C: mat.NewDense(1, n, nil),
		Mesh: &Mesh{make([][2]float64, n), fem.GridTriangles(nx, ny)}, Horizon: 0.5,
	}
	var A triplets
	for k := range n {
		i, j := k%nx, k/nx
		x, y := float64(i+1)/perX, float64(j+1)/perY
		model.Mesh.Nodes[k] = [2]float64{x, y}
		A.add(k, k, reaction-2*perX*perX-2*perY*perY)
		if i > 0 {
			A.add(k, k-1, perX*perX)
			A.add(k-1, k, perX*perX)
		}
		if j > 0 {
			A.add(k, k-nx, perY*perY-wind*perY/2)
			A.add(k-nx, k, perY*perY+wind*perY/2)
		}
		// On a 4×4 grid the rectangle has points only on its edges.
		if 0.1 < x && x < 0.3 && (0.4 < y && y < 0.6 || ny == 4 && j == 1) {
			model.B.Set(k, 0, 100)
		}
		model.C.Set(0, k, 0.1)
	}
	model.A = A.matrix(n, n).Sparse()
	model.X0 = sample(model.Mesh.Nodes, func(x, y float64) float64 { return math.Sin(math.Pi*x) * math.Sin(math.Pi*y) })
	return model
}
