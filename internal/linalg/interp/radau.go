package interp

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Radau is collocation at the right Radau points of [0, 1].
type Radau struct {
	// Nodes are 0 and the stages.
	Nodes []float64
	// Row i of Slope gives the derivative at node i from the values at all nodes.
	Slope dense.Mat
	// In the real basis T, the block of Slope that belongs to the stages multiplies
	// column 0 by Rates[0], which is real, and columns 2k − 1 and 2k, as one complex
	// number, by Rates[k].
	T, TInverse dense.Mat
	Rates       []complex128
}

// NewRadau returns the rule with an odd number of stages, at most MaxDegree.
func NewRadau(stages int) *Radau {
	m := &Radau{Nodes: radauNodes(stages), Slope: dense.New(stages+1, stages+1)}
	for i := range m.Nodes {
		for j, w := range Slopes(slices.Concat(m.Nodes[i:], m.Nodes[:i])) {
			m.Slope.Set(i, (i+j)%(stages+1), w)
		}
	}
	m.diagonalize(m.Slope.Slice(1, stages+1, 1, stages+1))
	return m
}

// Legendre returns the Legendre polynomials of [0, 1] at x, up to the given degree.
func Legendre(degree int, x float64) []float64 {
	p := []float64{1, 2*x - 1}
	for k := 1; k < degree; k++ {
		p = append(p, (float64(2*k+1)*p[1]*p[k]-float64(k)*p[k-1])/float64(k+1))
	}
	return p[:degree+1]
}

// radauNodes returns 0 and the roots of Pₛ − Pₛ₋₁, for the Legendre polynomials P.
func radauNodes(s int) []float64 {
	sign := func(c float64) bool {
		p := Legendre(s, c)
		return math.Signbit(p[s] - p[s-1])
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

func (m *Radau) diagonalize(stages dense.Mat) {
	var eig mat.Eigen
	eig.Factorize(stages.Dense(), mat.EigenRight)
	var vectors mat.CDense
	eig.VectorsTo(&vectors)
	m.T, m.Rates = dense.New(stages.Rows, stages.Rows), []complex128{0}
	for k, value := range eig.Values(nil) {
		column := 0
		switch {
		case imag(value) < 0:
			continue
		case imag(value) == 0:
			m.Rates[0] = value
		default:
			column = 2*len(m.Rates) - 1
			m.Rates = append(m.Rates, cmplx.Conj(value))
		}
		for i := range stages.Rows {
			if m.T.Set(i, column, real(vectors.At(i, k))); column > 0 {
				m.T.Set(i, column+1, imag(vectors.At(i, k)))
			}
		}
	}
	lu, _ := dense.FactorLU(m.T)
	m.TInverse = lu.Inverse()
}
