package cli

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
)

func TestReducedFileIsASystem(t *testing.T) {
	s, _ := plant(t)
	summary := succeed(t, "reduce plant.mat --order 4 -o small.mat")
	r := read(t, "small.mat")
	below(t, "WᵀA V", testkit.RelErr(testkit.Mul(r["W"].Matrix.T(), s.A, r["V"].Matrix), r["A"].Matrix), 1e-12)
	hsv := r["hsv"].Data
	below(t, "the bound", r["bound"].Data[0]/(2*(hsv[4]+hsv[5]))-1, 1e-9)
	if summary["order"] != 4.0 || summary["error"] != slices.Max(r["error"].Data) {
		t.Errorf("the summary is %v", summary)
	}
	expectCurves(t, "small.mat", "system", "error", "bound")
	if again := succeed(t, fmt.Sprintf("reduce small.mat --tol %g -o smaller.npz", 2.01*hsv[3])); again["n"] != 4.0 || again["order"] != 3.0 {
		t.Errorf("reducing again gave %v", again)
	}
	succeed(t, "care small.mat")
	refuse(t, 2, "reduce plant.mat --order 2 --tol 1", "--tol replaces --order")
	refuse(t, 2, "reduce plant.mat --order 0", "at least 1")
	refuse(t, 2, "reduce plant.mat --set A=1 --set E=1 --order 2", "--order is 2", "6 modes that are not stable")
}

func TestSampledGainsGoThroughTheirFiles(t *testing.T) {
	s, _ := plant(t)
	inverse, x0 := testkit.Inverse(s.E), mat.NewVecDense(6, slices.Repeat([]float64{1}, 6))
	step := testkit.Hold(testkit.Mul(inverse, s.A), testkit.Mul(inverse, s.B), testkit.Blocks(testkit.Mul(s.C.T(), s.C), nil, nil, testkit.Eye(2)), 0.5)
	x, want := mat.NewDense(6, 6, nil), make([]*mat.Dense, 4)
	for i := range slices.Backward(want) {
		x, want[i] = step.Back(x)
	}
	for _, out := range []string{"gains.mat", "gains.npz --factored"} {
		succeed(t, "lqr plant.mat --horizon 2 --sample 0.5 -o "+out)
		r := read(t, out[:9])
		if below(t, "K", testkit.SeriesErr(r.gains(), want), 1e-9); !slices.Equal(r["t"].Data, []float64{0, 0.5, 1, 1.5}) {
			t.Errorf("t is %v", r["t"].Data)
		}
		below(t, "the cost", cost(t, "simulate plant.mat --set x0=1 --gains "+out[:9])/mat.Inner(x0, x, x0)-1, 1e-6)
		succeed(t, "plot -o gains.svg "+out[:9])
	}
	x, k := step.Steady()
	succeed(t, "care plant.mat --sample 0.5 -o steady.npz")
	below(t, "the steady K", testkit.RelErr(read(t, "steady.npz")["K"].Matrix, k), 1e-9)
	below(t, "the steady cost", cost(t, "simulate plant.mat --set x0=1 --gains steady.npz --horizon 30")/mat.Inner(x0, x, x0)-1, 1e-6)
	refuse(t, 2, "simulate plant.mat --set x0=1 --gains gains.mat --sample 0.25", "--sample is 0.25", "made for 0.5")
	refuse(t, 2, "lqr plant.mat --horizon 2 --sample 0.3", "--sample is 0.3", "2.1")
	refuse(t, 2, "lqr plant.mat --horizon 2 --sample 0", "--sample is 0")
	refuse(t, 2, "care plant.mat --sample 1 --form filter", "--form", "lqg")
}

func TestControllerFilesAreSimulatedAndDrawn(t *testing.T) {
	testkit.NotShort(t)
	s, m := plant(t)
	m.with(matrices{"A": s.Unstable(0.3).A, "Cm": testkit.Normal(testkit.Rand(1), 2, 6)}).save(t, "unstable.mat")
	for flags, shape := range map[string][]int{"": {5, 2}, "--sample 0.1": {5, 2}, "--horizon 20": nil, "--horizon 20 --sample 0.1": {200, 5, 2}} {
		for _, out := range []string{"c.mat", "c.npz"}[:1+len(shape)/3] {
			summary := succeed(t, "lqg unstable.mat --order 5 --set Rn=0.1 -o "+out+" "+flags)
			r := read(t, out)
			if shape != nil && !slices.Equal(r["Bc"].Shape, shape) || summary["p"] != 2.0 || summary["cost"] != r["cost"].Data[0] {
				t.Errorf("%s: Bc has the shape %v, and the summary is %v", flags, r["Bc"].Shape, summary)
			}
			run := succeed(t, "simulate unstable.mat --set x0=1 --horizon 20 --tol 1e-4 --gains "+out)
			closed, _ := run["cost"].(float64)
			if open, _ := run["cost_uncontrolled"].(float64); !(closed > 0 && closed < open/100) {
				t.Errorf("%s: the costs are %v", flags, run)
			}
		}
		succeed(t, "plot c.mat -o c.svg")
	}
	refuse(t, 2, "simulate unstable.mat --set x0=1 --horizon 1 --set Cm=[] --gains c.mat", "C is 3×6 but must be 2×6")
	refuse(t, 1, "lqg unstable.mat --order 1", "order 1 does not stabilise")
	refuse(t, 2, "lqg unstable.mat --order 1 --excess 0.1", "--excess replaces --order")
}
