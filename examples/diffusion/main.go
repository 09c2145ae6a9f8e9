// Diffusion heats the left edge of a square plate so that nine sensors on its
// other edges follow a reference: up a ramp, along a plateau and down again.
//
//	go run ./examples/diffusion -size 10000 -o diffusion.png
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

type options struct {
	size   int
	figure string
}

func main() {
	var o options
	flag.IntVar(&o.size, "size", 1089, "states")
	flag.StringVar(&o.figure, "o", "diffusion.png", "the `figure`")
	demo.Main(o.run)
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	model := models.Diffusion(o.size)
	q, n := model.C.Dims()
	times, levels := []float64{0, 1, 2, 3.5, 4, 5}, []float64{0, 0, 1, 1, 0.4, 0.4}
	problem := lqr.Problem{
		A: model.A, E: model.E, B: model.B, C: model.C, R: mat.NewDense(1, 1, []float64{0.01}),
		Yref: mat.NewDense(q, len(times), slices.Repeat(levels, q)), YrefTimes: times, Horizon: 5,
	}
	sol, err := lqr.Solve(ctx, problem, lqr.Settings{Tol: 1e-6})
	if err != nil {
		return err
	}
	controller, err := sol.Controller(ctx, lqr.ControllerSettings{GainsOnly: true})
	if err != nil {
		return err
	}
	sim, err := lqr.Simulate(ctx, problem, controller, make([]float64, n), lqr.SimulationSettings{Steps: 200})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d states; cost %.6g, and %.6g without control\n", n, sim.Cost, sim.Uncontrolled.Cost)

	reference := figure.Curve{Name: "yref", X: times, Y: levels, Color: figure.Colors - 1, Dashed: true}
	// The plate is symmetric, so five sensors show all nine.
	sensors := demo.Curves("y", sim.Times, sim.Y)[:5]
	sensors = append(sensors, reference)
	return demo.Draw(out, o.figure, figure.Page{Panels: []figure.Panel{
		figure.Chart{Title: "Sensors", XLabel: "time t", YLabel: "y", Curves: sensors},
		figure.Chart{Title: "Heater, which acts ahead of the reference", XLabel: "time t", YLabel: "u", Curves: demo.Curves("u", sim.Times, sim.U)},
	}})
}
