// Steel cools a rail so that its temperature stays even, and draws the final
// temperature with and without control.
//
//	go run ./examples/steel -size 5000 -o steel.png
//	go run ./examples/steel -data rail_1357.mat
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
	data, figure string
	size         int
	weight       float64
}

func main() {
	var o options
	flag.StringVar(&o.data, "data", "", "a `file` of the Oberwolfach benchmark, such as rail_1357.mat, in place of the built-in model")
	flag.IntVar(&o.size, "size", 1357, "states of the built-in model")
	flag.Float64Var(&o.weight, "weight", 1e-3, "R is this multiple of the identity")
	flag.StringVar(&o.figure, "o", "steel.png", "the `figure`")
	demo.Main(o.run)
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	model, err := demo.Steel(ctx, o.data, o.size)
	if err == nil && model.Mesh == nil {
		model.Mesh, err = recoverMesh(ctx, model.A, model.E)
	}
	if err != nil {
		return err
	}
	n, m := model.B.Dims()
	problem := lqr.Problem{
		A: model.A, E: model.E, B: model.B, C: model.C,
		R: mat.NewDiagDense(m, slices.Repeat([]float64{o.weight}, m)), Horizon: model.Horizon,
	}
	sol, err := lqr.Solve(ctx, problem, lqr.Settings{})
	if err != nil {
		return err
	}
	controller, err := sol.Controller(ctx, lqr.ControllerSettings{})
	if err != nil {
		return err
	}
	x0 := hot(model.Mesh)
	sim, err := lqr.Simulate(ctx, problem, controller, x0, lqr.SimulationSettings{})
	if err != nil {
		return err
	}
	least, err := controller.CostToGo(0, x0)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d states; X(0) has rank %d\n", n, sol.Stats.Rank)
	fmt.Fprintf(out, "cost: %.6g predicted, %.6g simulated, %.6g without control\n", least, sim.Cost, sim.Uncontrolled.Cost)
	return demo.Draw(out, o.figure, page(model.Mesh, sim))
}

// hot returns a temperature that is highest in the head, and lowest in the tip
// of the foot.
func hot(mesh *models.Mesh) []float64 {
	x0 := make([]float64, len(mesh.Nodes))
	for i, node := range mesh.Nodes {
		x0[i] = 1 - 0.35*node[0]*node[0] - 0.08*(node[1]-1.45)*(node[1]-1.45)
	}
	return x0
}

func page(mesh *models.Mesh, sim *lqr.Simulation) figure.Page {
	both := slices.Concat(sim.Final, sim.Uncontrolled.Final)
	field := func(title string, values []float64) figure.Field {
		return figure.Field{
			Title: title, Label: "final temperature", Nodes: mesh.Nodes, Triangles: mesh.Triangles,
			Values: values, Min: slices.Min(both), Max: slices.Max(both),
		}
	}
	differences := figure.Chart{
		Title: "Temperature differences, dashed without control", XLabel: "time t", YLabel: "y",
		Curves: append(demo.Curves("y", sim.Times, sim.Y), demo.Curves("", sim.Times, sim.Uncontrolled.Y)...),
	}
	return figure.Page{Columns: 3, Panels: []figure.Panel{field("No control", sim.Uncontrolled.Final), field("LQR", sim.Final), differences}}
}
