package models

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Wake is the linear Ginzburg–Landau equation, the usual model of an unstable wake:
//
//	∂q/∂t = −(2 + 0.4i) ∂q/∂ξ + (1 − i) ∂²q/∂ξ² + (0.37 − 0.005 ξ²) q + b u
//
// on (−30, 30) with zero ends, by central differences. The flow carries waves downstream
// and amplifies them for |ξ| < 8.6, and its mode with the eigenvalue 0.0123 − 0.648i grows.
// b is a bell of width 0.4 at ξ = −4, and the output is q weighed with such a bell at ξ = 4.
//
// The state holds the real and the imaginary part of q at each point in turn, and so do
// the two inputs and the two outputs. E is the identity. The default size is 2,000, and the
// smallest is 40.
func Wake(size int) *Model {
	const (
		half, width, actuator, sensor = 30, 0.4, -4, 4
		speed, spread                 = 2 + 0.4i, 1 - 1i
	)
	points := max(20, chooseSize(size, 2000)/2)
	n, h := 2*points, 2*half/float64(points+1)
	model := &Model{E: csr.Identity(n).Sparse(), B: mat.NewDense(n, 2, nil), C: mat.NewDense(2, n, nil), X0: make([]float64, n), Horizon: 100}
	var A triplets
	add := func(i, j int, v complex128) {
		A.add(2*i, 2*j, real(v))
		A.add(2*i+1, 2*j+1, real(v))
		A.add(2*i, 2*j+1, -imag(v))
		A.add(2*i+1, 2*j, imag(v))
	}
	diffusion, drift := spread/complex(h*h, 0), speed/complex(2*h, 0)
	for i := range points {
		at := float64(i+1)*h - half
		if add(i, i, complex(0.37-0.005*at*at, 0)-2*diffusion); i > 0 {
			add(i, i-1, diffusion+drift)
			add(i-1, i, diffusion-drift)
		}
		// The integral of a bell over this point's cell.
		bell := func(centre float64) float64 {
			return math.SqrtPi / 2 * width * (math.Erf((at+h/2-centre)/width) - math.Erf((at-h/2-centre)/width))
		}
		for part := range 2 {
			model.B.Set(2*i+part, part, bell(actuator)/h)
			model.C.Set(part, 2*i+part, bell(sensor))
		}
		model.X0[2*i] = math.Exp(-at * at / 16)
	}
	model.A = A.matrix(n, n).Sparse()
	return model
}
