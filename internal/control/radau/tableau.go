package radau

import (
	"sync"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Degree is the number of stages, and the degree of the solution within a step.
// The order is 2·Degree − 1.
const Degree = 5

// tableau is the method on a step of length 1.
type tableau struct {
	*interp.Radau
	// Row i of integral gives the integral up to stage i from the values at the stages.
	integral dense.Mat
	// A unit force at stage j moves stage i by Σₖ mix[i][j][k]·yₖ, where the yₖ
	// are the real and imaginary parts of the solves with each rate.
	mix [Degree][Degree][Degree]float64
}

var method = sync.OnceValue(func() *tableau {
	m := &tableau{Radau: interp.NewRadau(Degree)}
	stages, _ := dense.FactorLU(m.Slope.Slice(1, Degree+1, 1, Degree+1))
	m.integral = stages.Inverse()
	for i := range Degree {
		for j := range Degree {
			m.mix[i][j][0] = m.T.At(i, 0) * m.TInverse.At(0, j)
			for k := 1; k < Degree; k += 2 {
				z := complex(m.T.At(i, k), -m.T.At(i, k+1)) * complex(m.TInverse.At(k, j), m.TInverse.At(k+1, j))
				m.mix[i][j][k], m.mix[i][j][k+1] = real(z), -imag(z)
			}
		}
	}
	return m
})
