// Vibration lets go of a steel cantilever that is held aside, and draws how its tip
// swings with and without control.
//
//	go run ./examples/vibration -size 20000 -o vibration.png
package main

import (
	"context"
	"flag"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

type options struct {
	figure string
	size   int
	weight float64
}

func main() {
	var o options
	flag.IntVar(&o.size, "size", 2000, "states of the model: positions and velocities")
	flag.Float64Var(&o.weight, "weight", 10, "the cost of 1 kN of force, beside that of 1 mm of deflection")
	flag.StringVar(&o.figure, "o", "vibration.png", "the `figure`")
	demo.Main(o.run)
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	model, err := models.New("cantilever", o.size)
	if err != nil {
		return err
	}
	// The first-order model.A and model.E would do as well.
	structure, err := pencil.NewSecondOrder(ctx, model.M, model.D, model.K, nil)
	if err != nil {
		return err
	}
	problem := lqr.Problem{
		Pencil: structure, B: model.B, C: model.C,
		R: mat.NewDiagDense(2, []float64{o.weight, o.weight}), Horizon: model.Horizon,
	}
	sol, err := lqr.Solve(ctx, problem, lqr.Settings{Steps: 100})
	if err != nil {
		return err
	}
	controller, err := sol.Controller(ctx, lqr.ControllerSettings{Tol: 1e-4})
	if err != nil {
		return err
	}
	sim, err := lqr.Simulate(ctx, problem, controller, model.X0, lqr.SimulationSettings{Steps: 500, Tol: 1e-4})
	if err != nil {
		return err
	}
	least, err := controller.CostToGo(0, model.X0)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d states, projected on %d\n", len(model.X0), sol.Stats.Basis)
	fmt.Fprintf(out, "cost: %.6g predicted, %.6g simulated, %.6g without control\n", least, sim.Cost, sim.Uncontrolled.Cost)
	return demo.Draw(out, o.figure, page(sim))
}

func page(sim *lqr.Simulation) figure.Page {
	tip := func(title string, output int) figure.Chart {
		return figure.Chart{Title: title, XLabel: "time in s", YLabel: "mm", Curves: []figure.Curve{
			{Name: "no control", X: sim.Times, Y: mat.Col(nil, output, sim.Uncontrolled.Y), Color: 6, Dashed: true},
			{Name: "LQR", X: sim.Times, Y: mat.Col(nil, output, sim.Y), Color: output},
		}}
	}
	forces := figure.Chart{Title: "Forces on the tip", XLabel: "time in s", YLabel: "kN", Curves: demo.Curves("u", sim.Times, sim.U)}
	return figure.Page{Columns: 3, Panels: []figure.Panel{tip("Vertical deflection", 0), tip("Sideways deflection", 1), forces}}
}
