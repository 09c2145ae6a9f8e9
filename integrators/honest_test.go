package integrators_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
)

// rod is heat conduction with a reaction term, heated near one end and watched near the other.
func rod(n int, growth float64) lqr.Problem {
	a, b, c, h := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil), 1/float64(n+1)
	for i := range n {
		if a.Set(i, i, growth-2/(h*h)); i > 0 {
			a.Set(i, i-1, 1/(h*h))
			a.Set(i-1, i, 1/(h*h))
		}
		if i < n/2 {
			b.Set(i, 0, 1)
		}
		if i > n/3 {
			c.Set(0, i, h)
		}
	}
	return lqr.Problem{A: a, B: b, C: c, Horizon: 1}
}

// hardRods have a terminal layer over nine decades, and growth that control takes long to stop.
func hardRods() map[string]lqr.Problem {
	terminal, unstable := rod(12, 0), rod(8, 30)
	terminal.R, terminal.Qf, unstable.R = scalar(1e-3), scalar(1e6), scalar(1e4)
	return map[string]lqr.Problem{"terminal": terminal, "unstable": unstable}
}

// worstError is the largest error of a gain, relative to that gain.
func worstError(got, want *lqr.Solution) (worst float64) {
	for i := range len(want.Times) - 1 {
		worst = max(worst, testkit.RelErr(got.Gain(i), want.Gain(i)))
	}
	return worst
}

func TestAdaptiveStepsMeetRtol(t *testing.T) {
	testkit.NotShort(t)
	for name, p := range hardRods() {
		want := regulate(t, p, lqr.Settings{Steps: 10})
		for _, scheme := range schemes {
			t.Run(fmt.Sprint(name, " ", scheme), func(t *testing.T) {
				if scheme.Order() < 3 && (name != "terminal" || scheme != schemes[1]) {
					testkit.Long(t)
				}
				s := lqr.Settings{Scheme: scheme, Steps: 10, Rtol: []float64{1: 3e-2, 2: 1e-3, 3: 1e-3, 4: 1e-5, 5: 1e-3, 6: 1e-5}[scheme.Order()]}
				got := regulate(t, p, s)
				within(t, "K", s, worstError(got, want), 3*s.Rtol)
				within(t, "K, beside its estimate,", s, testkit.RelErr(got.Gain(0), want.Gain(0)), 4*got.Stats.StepError)
			})
		}
	}
}

func TestFixedStepsReportTheirError(t *testing.T) {
	constant := rod(12, 0)
	drifts := constant
	drifts.A, drifts.Varying.A = nil, snapshots(t, []float64{0, 1}, constant.A, testkit.Scale(2, constant.A))
	for _, p := range []lqr.Problem{constant, drifts} {
		want := gainsOf(regulate(t, p, lqr.Settings{Steps: 20}))
		for _, solver := range solvers[:3] {
			s := lqr.Settings{Scheme: schemes[1], Steps: 20, Solver: solver}
			got := regulate(t, p, s)
			within(t, "the estimate", s, math.Abs(got.Stats.StepError/testkit.SeriesErr(gainsOf(got), want)-1), 0.2)
		}
	}
}

func TestChosenTimesGiveStraightLines(t *testing.T) {
	testkit.NotShort(t)
	problems := hardRods()
	drifts := rod(12, 0)
	drifts.B, drifts.Varying.B = nil, function(func(t float64) mat.Matrix { return testkit.Scale(math.Cos(9*t), rod(12, 0).B) })
	problems["varying"], problems["plain"] = drifts, rod(12, 0)
	for name, p := range problems {
		for i, s := range []lqr.Settings{{}, {Scheme: schemes[1]}, {Scheme: schemes[3]}, {Scheme: schemes[9], Rtol: 1e-4}, {Scheme: schemes[11]}, {Solver: lorica.Dense}} {
			t.Run(fmt.Sprint(name, i), func(t *testing.T) {
				if name == "unstable" && i > 0 {
					testkit.Long(t)
				}
				got := regulate(t, p, s)
				times, lines := []float64{0}, []*mat.Dense{got.Gain(0)}
				for i, end := range got.Times[1:] {
					if middle := (got.Times[i] + end) / 2; end-middle > 1e-11 {
						times, lines = append(times, middle), append(lines, testkit.Scale(0.5, testkit.Add(got.Gain(i), 1, got.Gain(i+1))))
					}
				}
				want := regulate(t, p, lqr.Settings{Times: append(times, p.Horizon)})
				miss := testkit.SeriesErr(append(lines, got.Gain(len(got.Times)-1)), gainsOf(want))
				within(t, "the line", s, miss, 1e-3)
			})
		}
	}
}

func TestDivergingStepsStopAtOnce(t *testing.T) {
	p := rod(12, 0)
	p.Q, p.Horizon = scalar(1e9), 1
	for _, solver := range solvers[:3] {
		sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Scheme: rosenbrock.Ros2(), Steps: 450, Solver: solver})
		if !errors.Is(err, lorica.ErrNoConvergence) || !strings.Contains(err.Error(), "diverge") || len(sol.Times) > 5 {
			t.Errorf("%v: %v", solver, err)
		}
	}
}
