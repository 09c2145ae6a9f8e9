package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// Normal returns an r×c matrix of standard normal entries.
func Normal(rng *rand.Rand, r, c int) *mat.Dense {
	m := mat.NewDense(r, c, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, m)
	return m
}

// Definite returns a full symmetric positive definite matrix.
func Definite(rng *rand.Rand, n int) *mat.Dense {
	g := Normal(rng, n, n)
	return Add(Eye(n), 1/float64(n), Mul(g, g.T()))
}

// System is E ẋ = A x + B u, y = C x.
type System struct {
	A, E mat.Matrix
	B, C *mat.Dense
}

// RandomSystem returns a full, stable system with nonsymmetric A and E.
func RandomSystem(seed uint64, n, m, q int) System {
	rng, unit := Rand(seed), 1/math.Sqrt(float64(n))
	e := Add(Eye(n), 0.25*unit, Normal(rng, n, n))
	standard := Add(Scale(-2, Eye(n)), 0.6*unit, Normal(rng, n, n))
	return System{A: Mul(e, standard), E: e, B: Normal(rng, n, m), C: Normal(rng, q, n)}
}

// Grid describes ż = Δz − Wind·(∂z/∂x + ½ ∂z/∂y) + Growth·z on the unit square,
// zero on the boundary, by central differences on Side×Side points. Without wind
// it is unstable once Growth passes 2π².
type Grid struct {
	Side         int
	Wind, Growth float64
	// Skew makes the mass matrix nonsymmetric. It is below 1.
	Skew float64
}

// System returns the sparse system with m inputs and q outputs, each a bump at
// a seeded place.
func (g Grid) System(seed uint64, m, q int) System {
	n, h := g.Side*g.Side, 1/float64(g.Side+1)
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n {
		x, y := i%g.Side, i/g.Side
		a.Set(i, i, -4/(h*h)+g.Growth)
		e.Set(i, i, 0.7+0.1*math.Sin(float64(i)))
		for _, d := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			if u, v := x+d[0], y+d[1]; u >= 0 && u < g.Side && v >= 0 && v < g.Side {
				along := float64(d[0]) + float64(d[1])/2
				a.Set(i, v*g.Side+u, 1/(h*h)-g.Wind*along/(2*h))
				e.Set(i, v*g.Side+u, 0.075*(1+g.Skew*along))
			}
		}
	}
	rng := Rand(seed)
	bumps := func(count int) *mat.Dense {
		out := mat.NewDense(n, count, nil)
		for j := range count {
			cx, cy := 0.15+0.7*rng.Float64(), 0.15+0.7*rng.Float64()
			for i := range n {
				r := math.Hypot(float64(i%g.Side+1)*h-cx, float64(i/g.Side+1)*h-cy)
				out.Set(i, j, max(0, 1-r/max(0.15, 1.5*h)))
			}
		}
		return out
	}
	return System{A: a.ToCSR(), E: e.ToCSR(), B: Scale(10, bumps(m)), C: Scale(30*h*h, bumps(q).T())}
}
