package models

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// heatSensors are the lowest corners of the boxes that Heat3D observes.
var heatSensors = [][3]float64{{0.1, 0.1, 0.1}, {0.7, 0.2, 0.4}, {0.4, 0.45, 0.35}, {0.25, 0.7, 0.75}}

// Heat3D is ∂x/∂t = Δx in the unit cube, by cell-centred finite volumes. Each
// face has an input, through ∂x/∂ν = uₖ − x, and the four outputs are the mean
// temperatures in boxes of side 0.2. The default size is 8,000.
func Heat3D(size int) *Model {
	const sensorSide = 0.2
	size = chooseSize(size, 8000)
	var cells [3]int
	cells[2] = max(2, nearest(math.Cbrt(float64(size))))
	cells[0], cells[1] = planeGrid(size / cells[2])
	n, stride := cells[0]*cells[1]*cells[2], [3]int{1, cells[0], cells[0] * cells[1]}
	volume := 1 / float64(n)

	model := &Model{
		E: tridiagonal(n, volume, 0), B: mat.NewDense(n, 6, nil), C: mat.NewDense(len(heatSensors), n, nil),
		X0: make([]float64, n), Horizon: 1,
	}
	var A triplets
	for k := range n {
		var lo, hi [3]float64
		for axis, count := range cells {
			i, h := k/stride[axis]%count, 1/float64(count)
			lo[axis], hi[axis] = float64(i)*h, float64(i+1)*h
			if i > 0 {
				A.link(k-stride[axis], k, volume/(h*h))
			}
			if i == 0 || i == count-1 {
				// Half a cell of conduction lies in series with the surface.
				conductance := volume / h / (1 + h/2)
				A.add(k, k, -conductance)
				model.B.Set(k, 2*axis+min(i, 1), conductance)
			}
		}
		for s, corner := range heatSensors {
			share := 1.0
			for axis, from := range corner {
				share *= overlap(lo[axis], hi[axis], from, from+sensorSide) / sensorSide
			}
			model.C.Set(s, k, share)
		}
		model.X0[k] = 1 + (lo[0]+hi[0])*(lo[2]+hi[2])/4
	}
	model.A = A.matrix(n, n).Sparse()
	return model
}
