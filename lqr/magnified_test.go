package lqr_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// A slow heater makes a rod expand, which moves a stiff mount. Most of K is then the one entry
// for the mount's position in metres, which is faint in natural units.
func TestGainThatLiesInOneMagnifiedState(t *testing.T) {
	testkit.NotShort(t)
	const cells = 240
	const actuator, position, speed = cells, cells + 1, cells + 2
	rng := testkit.Rand(3)
	for range 6 {
		rate, omega := 15+30*rng.Float64(), 250+200*rng.Float64()
		A, B, C := mat.NewDense(cells+3, cells+3, nil), mat.NewDense(cells+3, 1, nil), mat.NewDense(1, cells+3, nil)
		for i := range cells {
			A.Set(i, i, -2*rate)
			A.Set(speed, i, 2.4e-6*omega*omega/cells)
			if i > 0 {
				A.Set(i, i-1, rate)
				A.Set(i-1, i, rate)
			}
		}
		A.Set(cells-1, cells-1, -rate)
		for i := cells / 5; i < cells/2; i++ {
			A.Set(i, actuator, 0.05)
		}
		A.Set(actuator, actuator, -0.5)
		A.Set(position, speed, 1)
		A.Set(speed, position, -omega*omega)
		A.Set(speed, speed, -0.1*omega)
		B.Set(actuator, 0, 0.5)
		C.Set(0, position, 1)
		p := lqr.Problem{A: A, B: B, C: C, Q: mat.NewDense(1, 1, []float64{math.Pow(10, 11+3*rng.Float64())}), Horizon: 600}
		var gains [2][]*mat.Dense
		for i, solver := range []lorica.Solver{lorica.Projection, lorica.Dense} {
			sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Solver: solver, Steps: 5})
			if err != nil {
				t.Fatal(err)
			}
			for j := range sol.Times {
				gains[i] = append(gains[i], sol.Gain(j))
			}
		}
		if miss := testkit.SeriesErr(gains[0], gains[1]); !(miss <= 1e-8) {
			t.Errorf("rate %g, ω = %g: K is off by %.1e", rate, omega, miss)
		}
	}
}
