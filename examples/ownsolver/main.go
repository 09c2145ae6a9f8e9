// Ownsolver is a simulation code that calls lorica. It has its own operators and
// its own linear solver, which it plugs in as a pencil.Pencil, and its own time
// loop, which asks the controller for the input at each step. It imports only the
// public packages.
//
//	go run ./examples/ownsolver -size 100000
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/lqr"
)

type options struct{ size, steps int }

func main() {
	var o options
	flag.IntVar(&o.size, "size", 2000, "states")
	flag.IntVar(&o.steps, "steps", 4000, "steps of the simulation")
	flag.Parse()
	if err := o.run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

const horizon = 2

// window returns the load vector of a smooth bump around ξ = center.
func window(n int, center float64) *mat.Dense {
	column := mat.NewDense(n, 1, nil)
	for i := range n {
		distance := (float64(i+1)/float64(n+1) - center) / 0.1
		column.Set(i, 0, 10*math.Exp(-distance*distance)/float64(n+1))
	}
	return column
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	// The growth makes the pipe unstable. It is heated upstream of its sensor.
	n := max(o.size, 10)
	plant, B, Ct := newPipe(n, 0.1, 4), window(n, 0.25), window(n, 0.7)
	sol, err := lqr.Solve(ctx, lqr.Problem{Pencil: plant, B: B, C: Ct.T(), Horizon: horizon}, lqr.Settings{Tol: 1e-6})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%d states; lorica asked for %d factorisations and %d solves\n", n, sol.Stats.Factorizations, sol.Stats.Solves)
	controller, err := sol.Controller(ctx, lqr.ControllerSettings{})
	if err != nil {
		return err
	}
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(math.Pi * float64(i+1) / float64(n+1))
	}
	least, err := controller.CostToGo(0, x)
	if err != nil {
		return err
	}
	cost, err := simulate(ctx, plant, B, Ct, controller, x, o.steps)
	fmt.Fprintf(out, "cost: %.4f predicted, %.4f in %d steps of the code's own\n", least, cost, o.steps)
	return err
}

// simulate advances x by the implicit Euler rule, with the input held over each
// step, and returns the cost.
func simulate(ctx context.Context, plant *pipe, B, Ct *mat.Dense, controller *lqr.Controller, x []float64, steps int) (cost float64, err error) {
	h := horizon / float64(steps)
	solver, err := plant.Factor(ctx, -h, 1)
	if err != nil {
		return 0, err
	}
	u, state, next := make([]float64, 1), mat.NewDense(len(x), 1, x), mat.NewDense(len(x), 1, nil)
	for step := range steps {
		if err := controller.Control(u, h*float64(step), x); err != nil {
			return cost, err
		}
		y := mat.Dot(Ct.ColView(0), state.ColView(0))
		cost += h * (y*y + u[0]*u[0])

		plant.MulE(next, state, false)
		for i := range x {
			x[i] = next.At(i, 0) + h*B.At(i, 0)*u[0]
		}
		if err := solver.Solve(state, nil, false); err != nil {
			return cost, err
		}
	}
	return cost, nil
}
