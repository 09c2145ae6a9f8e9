package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

func cost(t *testing.T, line string) float64 {
	t.Helper()
	value, _ := succeed(t, line)["cost"].(float64)
	return value
}

func TestSimulateReachesTheLeastCost(t *testing.T) {
	s, m := plant(t)
	x0 := testkit.Normal(testkit.Rand(1), 6, 1)
	m.with(matrices{"x0": x0}).save(t, "plant.mat")
	xs, _ := testkit.Riccati{System: s}.Flow(nil, 2, 1)
	least := testkit.Mul(x0.T(), s.E.T(), xs[1], s.E, x0).At(0, 0)

	for _, flags := range []string{"", "--steps 2", "--steps 2 --factored", "--steps 2 --controller", "--method bdf4 --rtol 1e-5"} {
		for _, file := range []string{"k.npz", "k.mat"} {
			succeed(t, "lqr plant.mat --horizon 2 -o "+file+" "+flags)
			below(t, file+flags, cost(t, "simulate plant.mat -o run.npz --steps 8 --gains "+file)/least-1, 1e-6)
		}
	}
	run := read(t, "run.npz")
	below(t, "y(0)", testkit.RelErr(mat.NewVecDense(3, run["y"].Data[:3]), testkit.Mul(s.C, x0)), 1e-12)
	if shapes := fmt.Sprint(run["t"].Shape, run["y"].Shape, run["u"].Shape); shapes != "[9] [9 3] [9 2]" || run["cost_uncontrolled"].Data[0] <= least {
		t.Errorf("t, y and u are %s, and no control costs %v", shapes, run["cost_uncontrolled"].Data)
	}

	// An edited K must be used, although the file's other variables still hold the old one.
	succeed(t, "lqr plant.mat --horizon 2 --controller -o k.npz")
	gains := read(t, "k.npz")
	for i := range gains["K"].Data {
		gains["K"].Data[i] *= 1.1
	}
	gains.save(t, "edited.npz")
	if summary := succeed(t, "simulate plant.mat --gains edited.npz"); cost(t, "simulate plant.mat --gains edited.npz") < (1+1e-4)*least ||
		!strings.Contains(fmt.Sprint(summary["notes"]), "edited") {
		t.Errorf("the least cost is %g, and an edited gain gives %v", least, summary)
	}

	succeed(t, "care plant.mat -o constant.npz")
	x := read(t, "constant.npz").solution()
	below(t, "the cost of a constant gain", cost(t, "simulate plant.mat --gains constant.npz --horizon 40")/testkit.Mul(x0.T(), s.E.T(), x, s.E, x0).At(0, 0)-1, 1e-6)
}

func TestSimulateRefuses(t *testing.T) {
	s, m := plant(t)
	m.with(matrices{"B": testkit.Scale(2, s.B)}).save(t, "other.mat")
	succeed(t, "lqr plant.mat --horizon 2 -o k.npz")
	succeed(t, "dre plant.mat --horizon 2 -o forwards.npz")
	succeed(t, "care plant.mat -o constant.npz")
	refuse(t, 2, "simulate plant.mat --gains k.npz", "x0")
	for line, phrase := range map[string]string{
		"plant.mat":                             "--gains",
		"other.mat --gains k.npz":               "another system, of the same size but with a different B",
		"model:steel:100 --gains k.npz":         "another system",
		"plant.mat --gains k.npz --horizon 2.5": "outside the horizon",
		"plant.mat --gains k.npz --start 3":     "outside the horizon",
		"plant.mat --gains forwards.npz":        "that of dre",
		"plant.mat --gains constant.npz":        "needs --horizon",
		"plant.mat --gains plant.mat":           "K is missing",
	} {
		refuse(t, 2, "simulate --set x0=1 "+line, phrase)
	}
	succeed(t, "simulate other.mat --set x0=1 --gains k.npz --any-system")
}

func TestPlotDrawsWhatAFileHolds(t *testing.T) {
	plant(t)
	succeed(t, "lqr plant.mat --horizon 2 -o k.npz")
	for line, labels := range map[string][]string{
		"lqr plant.mat --horizon 2 --set yref=1":                              {"Largest entries of the gain", "Feedforward", "Eigenvalues of X", "time t"},
		"dle plant.mat --horizon 2 --method ros3 --solver adi":                {"Rank", "Step size", "Eigenvalues of X"},
		"care plant.mat --solver adi":                                         {"Gain, by input", "Convergence", "relative residual"},
		"simulate plant.mat --set x0=1 --gains k.npz":                         {"Outputs", "Inputs"},
		"dre plant.mat --horizon 1 --steps 1 --set C=0 --set L0=0 --factored": {"time t"},
	} {
		succeed(t, line+" -o result.mat")
		succeed(t, "plot result.mat -o figure.svg")
		svg, err := os.ReadFile("figure.svg")
		for _, label := range labels {
			if !strings.Contains(string(svg), label) {
				t.Errorf("the figure of %s lacks %q (%v)", line, label, err)
			}
		}
	}
	for file, magic := range map[string]string{"figure.png": "\x89PNG", "figure.pdf": "%PDF"} {
		succeed(t, "plot k.npz -o "+file)
		if content, err := os.ReadFile(file); !strings.HasPrefix(string(content), magic) {
			t.Errorf("%s is not of its format (%v)", file, err)
		}
	}
	refuse(t, 2, "plot plant.mat -o figure.png", "nothing to draw")
	refuse(t, 2, "plot k.npz -o figure.gif", ".png")
	refuse(t, 2, "plot k.npz", "-o")
}

func (r result) save(t *testing.T, path string) {
	t.Helper()
	var vars []matio.Variable
	for _, v := range r {
		vars = append(vars, v)
	}
	matrices{}.save(t, path, vars...)
}
