package lqr_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// On a delay line the gain is flat until the signal arrives, which tempts long steps.
func TestTheControllerHoldsAtTheOnsetOfAGain(t *testing.T) {
	for _, n := range []int{40, 70} {
		a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
		for i := range n - 1 {
			a.Set(i+1, i, float64(n))
			a.Set(i, i+1, -float64(n))
			a.Set(i, i, -2)
		}
		b.Set(0, 0, float64(n))
		c.Set(0, n-1, 1)
		p := lqr.Problem{A: a, B: b, C: c, Horizon: 1.3}
		want, fine := solveGains(t, p, lqr.Settings{Steps: 301})
		_, sol := solveGains(t, p, lqr.Settings{Steps: 1})
		controller, err := sol.Controller(t.Context(), lqr.ControllerSettings{GainsOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		var got []*mat.Dense
		for _, at := range fine.Times {
			k := new(mat.Dense)
			if err := controller.GainTo(k, at); err != nil {
				t.Fatal(err)
			}
			got = append(got, k)
		}
		if miss := testkit.SeriesErr(got, want); miss > 1e-8 {
			t.Errorf("with %d states the law is off by %.1e", n, miss)
		}
	}
}
