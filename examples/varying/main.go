// Varying controls a rod whose heater travels along it, and whose conductivity
// falls. It compares the optimal gains with those for the system frozen at t = 0.
//
//	go run ./examples/varying -size 1000 -o varying.png
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/varying"
)

type options struct {
	size   int
	figure string
}

func main() {
	var o options
	flag.IntVar(&o.size, "size", 200, "states")
	flag.StringVar(&o.figure, "o", "varying.png", "the `figure`")
	demo.Main(o.run)
}

const horizon = 2

// conduction returns κ ∂²/∂ξ² on n points of (0, 1), with zero ends.
func conduction(n int, kappa float64) mat.Matrix {
	w := kappa * float64((n+1)*(n+1))
	A := mat.NewTridiag(n, nil, nil, nil)
	for i := range n {
		if A.SetBand(i, i, -2*w); i > 0 {
			A.SetBand(i, i-1, w)
			A.SetBand(i-1, i, w)
		}
	}
	return A
}

// bump returns a column with a bell of the given height around ξ = center.
func bump(n int, center, height float64) *mat.Dense {
	column := mat.NewDense(n, 1, nil)
	for i := range n {
		distance := (float64(i+1)/float64(n+1) - center) / 0.15
		column.Set(i, 0, height*math.Exp(-distance*distance))
	}
	return column
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	n := max(o.size, 2)
	// A is given by snapshots, joined by a straight line, and B by a function.
	A, err := varying.Snapshots([]float64{0, horizon}, []mat.Matrix{conduction(n, 0.05), conduction(n, 0.02)})
	if err != nil {
		return err
	}
	B := varying.Func(func(t float64) (mat.Matrix, error) { return bump(n, 0.2+0.6*t/horizon, 1), nil })
	C, R := bump(n, 0.6, 4/float64(n)).T(), mat.NewDense(1, 1, []float64{0.01})
	actual := lqr.Problem{Varying: varying.Data{A: A, B: B}, C: C, R: R, Horizon: horizon}
	frozen := lqr.Problem{A: conduction(n, 0.05), B: bump(n, 0.2, 1), C: C, R: R, Horizon: horizon}

	outputs := figure.Chart{Title: "Temperature at the sensor", XLabel: "time t", YLabel: "y"}
	inputs := figure.Chart{Title: "Heater", XLabel: "time t", YLabel: "u"}
	for i, name := range []string{"optimal", "frozen"} {
		sol, err := lqr.Solve(ctx, []lqr.Problem{actual, frozen}[i], lqr.Settings{Tol: 1e-4})
		if err != nil {
			return err
		}
		controller, err := sol.Controller(ctx, lqr.ControllerSettings{GainsOnly: true})
		if err != nil {
			return err
		}
		// Both controllers run on the actual system.
		sim, err := lqr.Simulate(ctx, actual, controller, mat.Col(nil, 0, bump(n, 0.5, 1)),
			lqr.SimulationSettings{Tol: 1e-5, AnySystem: true, ClosedLoopOnly: true})
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s gains, by %v in %d steps: cost %.5f\n", name, sol.Stats.Scheme, sol.Stats.Steps, sim.Cost)
		outputs.Curves = append(outputs.Curves, figure.Curve{Name: name, X: sim.Times, Y: mat.Col(nil, 0, sim.Y), Color: i})
		inputs.Curves = append(inputs.Curves, figure.Curve{Name: name, X: sim.Times, Y: mat.Col(nil, 0, sim.U), Color: i})
	}
	return demo.Draw(out, o.figure, figure.Page{Panels: []figure.Panel{outputs, inputs}})
}
