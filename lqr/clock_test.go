package lqr_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/lqr"
)

func TestControlForgivesAClockThatAddsUp(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	sol, err := lqr.Solve(t.Context(), lqr.Problem{A: one, B: one, Horizon: 100}, lqr.Settings{Steps: 1})
	if err != nil {
		t.Fatal(err)
	}
	c, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
	if err != nil {
		t.Fatal(err)
	}
	for _, steps := range []int{1000, 1e6, 1e7} {
		now := 0.0
		for range steps {
			now += 100 / float64(steps)
		}
		if err := c.Control(make([]float64, 1), now, []float64{1}); err != nil {
			t.Errorf("after %d steps: %v", steps, err)
		}
	}
}
