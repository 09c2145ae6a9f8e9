// Wake stabilises an unstable flow from its measured outputs, with a controller of a
// few states that runs at a fixed rate. It draws the flow with and without it, and what
// each order costs.
//
//	go run ./examples/wake -size 20000 -o wake.png
//	go run ./examples/wake -system cylinder_re100.mat -sample 0.02 -horizon 8
package main

import (
	"context"
	"flag"
	"fmt"
	"io"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/lqg"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/reduce"
)

type options struct {
	size            int
	system, figure  string
	sample, horizon float64
}

func main() {
	var o options
	flag.IntVar(&o.size, "size", 2000, "states of the built-in flow")
	flag.StringVar(&o.system, "system", "", "a `file` with A, B, C and perhaps E and J, in its place")
	flag.Float64Var(&o.sample, "sample", 0.5, "the sampling time, or 0 for a continuous controller")
	flag.Float64Var(&o.horizon, "horizon", 100, "the length of the simulation")
	flag.StringVar(&o.figure, "o", "wake.png", "the `figure`")
	demo.Main(o.run)
}

// flow returns the problem and an initial state. Noise enters where the inputs do.
func (o *options) flow(ctx context.Context) (lqg.Problem, []float64, error) {
	if o.system == "" {
		m := models.Wake(o.size)
		return lqg.Problem{A: m.A, B: m.B, C: m.C}, m.X0, nil
	}
	set, err := matio.Open(ctx, o.system)
	if err != nil {
		return lqg.Problem{}, nil, err
	}
	defer set.Close()
	v, err := set.Read(ctx, "A", "E", "J", "B", "C")
	if err == nil && v["B"].Matrix == nil {
		err = fmt.Errorf("%s has no B", o.system)
	}
	if err != nil {
		return lqg.Problem{}, nil, err
	}
	return lqg.Problem{A: v["A"].Matrix, E: v["E"].Matrix, J: v["J"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix}, mat.Col(nil, 0, v["B"].Matrix), nil
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	p, x0, err := o.flow(ctx)
	if err != nil {
		return err
	}
	small, err := reduce.Balanced(ctx, reduce.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C}, reduce.Settings{})
	if err != nil {
		return err
	}
	order, _ := small.A.Dims()
	fmt.Fprintf(out, "%d states, unstable modes: %d\n", len(x0), small.Unstable)
	fmt.Fprintf(out, "a model of %d states is within %.1e of it at every frequency\n", order, small.Bound)

	p.Sample = o.sample
	design, err := lqg.Solve(ctx, p, lqg.Settings{})
	if err != nil {
		return err
	}
	order, _ = design.Ac[0].Dims()
	fmt.Fprintf(out, "controller: %d states, %.2f %% above the least cost; stability proved: %v\n",
		order, 100*(design.Cost/design.Least-1), design.StabilityProved)

	p.Horizon = o.horizon
	sim, err := lqg.Simulate(ctx, p, design.Controller, x0, lqr.SimulationSettings{Steps: 1000, Tol: 1e-5})
	if err != nil {
		return err
	}
	closed, open := size("controlled", 0, sim.Times, sim.Y), size("free", 1, sim.Times, sim.Uncontrolled.Y)
	fmt.Fprintf(out, "last outputs: %.2e with control, %.2e without\n", closed.Y[len(closed.Y)-1], open.Y[len(open.Y)-1])

	excess := figure.Curve{Marks: true}
	for i, order := range design.Orders {
		excess.X, excess.Y = append(excess.X, float64(order)), append(excess.Y, design.Costs[i]/design.Least-1)
	}
	return demo.Draw(out, o.figure, figure.Page{Panels: []figure.Panel{
		figure.Chart{Title: "Size of the outputs", XLabel: "time t", YLabel: "‖y‖", YScale: figure.Log, Curves: []figure.Curve{closed, open}},
		figure.Chart{Title: "Inputs", XLabel: "time t", YLabel: "u", Curves: demo.Curves("u", sim.Times, sim.U)},
		figure.Chart{Title: "Cost of the stable orders", XLabel: "order", YLabel: "excess over the least",
			XScale: figure.Count, YScale: figure.Log, Curves: []figure.Curve{excess}},
		figure.Chart{Title: "Error of the reduced model", XLabel: "frequency ω", YLabel: "largest singular value", XScale: figure.Log, YScale: figure.Log,
			Curves: []figure.Curve{{Name: "flow", X: small.Frequencies, Y: small.Gains}, {Name: "error", X: small.Frequencies, Y: small.Errors, Color: 1}}},
	}})
}

// size returns the length of each row of y.
func size(name string, color int, t []float64, y *mat.Dense) figure.Curve {
	curve := figure.Curve{Name: name, X: t, Color: color}
	for i := range t {
		curve.Y = append(curve.Y, floats.Norm(y.RawRowView(i), 2))
	}
	return curve
}
