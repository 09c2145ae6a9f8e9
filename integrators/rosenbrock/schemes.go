package rosenbrock

import (
	"math"

	"github.com/lorica-go/lorica/integrators"
)

// Ros1 returns the linearly implicit Euler rule. Adaptive steps add a second
// stage, for the error.
func Ros1() integrators.Scheme {
	return newScheme(Table{
		Name: "ros1", Order: 1, Gamma: 1,
		A: [][]float64{{}, {1}}, C: [][]float64{{}, {-2}}, M: []float64{1, 0},
		Error: []float64{-0.5, -0.5}, EmbeddedOrder: 2,
	})
}

// Ros2 returns the L-stable scheme of Verwer, Spee, Blom and Hundsdorfer, with
// two stages and γ = 1 + 1/√2.
func Ros2() integrators.Scheme {
	const gamma = 1 + 1/math.Sqrt2
	return newScheme(Table{
		Name: "ros2", Order: 2, Gamma: gamma,
		A: [][]float64{{}, {1 / gamma}}, C: [][]float64{{}, {-2 / gamma}}, M: []float64{1.5 / gamma, 0.5 / gamma},
		Error: []float64{0.5 / gamma, 0.5 / gamma}, EmbeddedOrder: 1,
	})
}

// Ros3 returns RODAS3 of Sandu and others: order 3 in four stages, L-stable and
// stiffly accurate.
func Ros3() integrators.Scheme {
	return newScheme(Table{
		Name: "ros3", Order: 3, Gamma: 0.5,
		A:     [][]float64{{}, {0}, {2, 0}, {2, 0, 1}},
		C:     [][]float64{{}, {4}, {1, -1}, {1, -1, -8.0 / 3}},
		M:     []float64{2, 0, 1, 1},
		Error: []float64{0, 0, 0, 1}, EmbeddedOrder: 2,
	})
}

// Ros4 returns Steinebach's RODASP: order 4 in six stages, L-stable and stiffly
// accurate. It keeps its order on parabolic problems with a time-varying source.
func Ros4() integrators.Scheme {
	const a1, a2, a3, a4 = -7.170454962423024, -4.741636671481785, -16.31002631330971, -1.062004044111401
	return newScheme(Table{
		Name: "ros4", Order: 4, Gamma: 0.25,
		A: [][]float64{
			{},
			{3},
			{1.831036793486759, 0.4955183967433795},
			{2.304376582692669, -0.05249275245743001, -1.176798761832782},
			{a1, a2, a3, a4},
			{a1, a2, a3, a4, 1},
		},
		C: [][]float64{
			{},
			{-12},
			{-8.791795173947035, -2.207865586973518},
			{10.81793056857153, 6.780270611428266, 19.53485944642410},
			{34.19095006749676, 15.49671153725963, 54.74760875964130, 14.16005392148534},
			{34.62605830930532, 15.30084976114473, 56.99955578662667, 18.40807009793095, -5.714285714285717},
		},
		M:     []float64{a1, a2, a3, a4, 1, 1},
		Error: []float64{0, 0, 0, 0, 0, 1}, EmbeddedOrder: 3,
	})
}
