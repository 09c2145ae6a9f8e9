package radau

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Degree is the number of stages, and the degree of the solution within a step.
// The order is 2·Degree − 1.
const Degree = 5

// tableau is the method on a step of length 1.
type tableau struct {
	// nodes are 0 and the stages.
	nodes []float64
	// Row i of slope gives the derivative at node i from the values at all
	// nodes. Row i of integral gives the integral up to stage i from the values
	// at the stages.
	slope, integral dense.Mat
	// In the real basis t, integral⁻¹ multiplies column 0 by rates[0], which is
	// real, and columns 2k − 1 and 2k, as one complex number, by rates[k].
	t, tInverse dense.Mat
	rates       []complex128
	// A unit force at stage j moves stage i by Σₖ mix[i][j][k]·yₖ, where the yₖ
	// are the real and imaginary parts of the solves with each rate.
	mix [Degree][Degree][Degree]float64
}

var method = sync.OnceValue(func() *tableau {
	m := &tableau{nodes: radauNodes(), slope: dense.New(Degree+1, Degree+1)}
	for i := range m.nodes {
		first := append(append([]float64{}, m.nodes[i:]...), m.nodes[:i]...)
		for j, w := range interp.Slopes(first) {
			m.slope.Set(i, (i+j)%(Degree+1), w)
		}
	}
	stages := m.slope.Slice(1, Degree+1, 1, Degree+1)
	m.integral = inverse(stages)
	m.diagonalize(stages)
	for i := range Degree {
		for j := range Degree {
			m.mix[i][j][0] = m.t.At(i, 0) * m.tInverse.At(0, j)
			for k := 1; k < Degree; k += 2 {
				z := complex(m.t.At(i, k), -m.t.At(i, k+1)) * complex(m.tInverse.At(k, j), m.tInverse.At(k+1, j))
				m.mix[i][j][k], m.mix[i][j][k+1] = real(z), -imag(z)
			}
		}
	}
	return m
})

// radauNodes returns 0 and the roots of Pₛ(2c − 1) − Pₛ₋₁(2c − 1), for the
// Legendre polynomials P.
func radauNodes() []float64 {
	sign := func(c float64) bool {
		x := 2*c - 1
		previous, p := 1.0, x
		for k := 1.0; k < Degree; k++ {
			previous, p = p, ((2*k+1)*x*p-k*previous)/(k+1)
		}
		return math.Signbit(p - previous)
	}
	const cells = 64
	nodes := []float64{0}
	for i := range cells - 1 {
		lo, hi := float64(i)/cells, float64(i+1)/cells
		if sign(lo) == sign(hi) {
			continue
		}
		for mid := (lo + hi) / 2; lo < mid && mid < hi; mid = (lo + hi) / 2 {
			if sign(mid) == sign(lo) {
				lo = mid
			} else {
				hi = mid
			}
		}
		nodes = append(nodes, lo)
	}
	return append(nodes, 1)
}

func (m *tableau) diagonalize(stages dense.Mat) {
	var eig mat.Eigen
	eig.Factorize(stages.Dense(), mat.EigenRight)
	var vectors mat.CDense
	eig.VectorsTo(&vectors)
	m.t, m.rates = dense.New(Degree, Degree), []complex128{0}
	for k, value := range eig.Values(nil) {
		column := 0
		switch {
		case imag(value) < 0:
			continue
		case imag(value) == 0:
			m.rates[0] = value
		default:
			column = 2*len(m.rates) - 1
			m.rates = append(m.rates, cmplx.Conj(value))
		}
		for i := range Degree {
			if m.t.Set(i, column, real(vectors.At(i, k))); column > 0 {
				m.t.Set(i, column+1, imag(vectors.At(i, k)))
			}
		}
	}
	m.tInverse = inverse(m.t)
}

func inverse(a dense.Mat) dense.Mat {
	lu, _ := dense.FactorLU(a)
	return lu.Inverse()
}
