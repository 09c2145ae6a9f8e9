package lqr_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

// For ẋ = u with unit weights, K(t) = tanh(T − t).
func ExampleSolve() {
	problem := lqr.Problem{A: mat.NewDense(1, 1, []float64{0}), B: mat.NewDense(1, 1, []float64{1}), Horizon: 2}
	solution, err := lqr.Solve(context.Background(), problem, lqr.Settings{Steps: 2})
	if err != nil {
		log.Fatal(err)
	}
	for i, t := range solution.Times {
		fmt.Printf("K(%g) = %.6f\n", t, solution.Gain(i).At(0, 0))
	}
	// Output:
	// K(0) = 0.964028
	// K(1) = 0.761594
	// K(2) = 0.000000
}

// The simulated cost is the one that the controller predicts.
func ExampleSimulate() {
	ctx, model := context.Background(), models.Diffusion(200)
	problem := lqr.Problem{A: model.A, E: model.E, B: model.B, C: model.C, Horizon: 1}
	solution, err := lqr.Solve(ctx, problem, lqr.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	controller, err := solution.Controller(ctx, lqr.ControllerSettings{})
	if err != nil {
		log.Fatal(err)
	}
	predicted, err := controller.CostToGo(0, model.X0)
	if err != nil {
		log.Fatal(err)
	}
	run, err := lqr.Simulate(ctx, problem, controller, model.X0, lqr.SimulationSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("simulated / predicted = %.5f\n", run.Cost/predicted)
	fmt.Println("control pays:", run.Cost < run.Uncontrolled.Cost)
	// Output:
	// simulated / predicted = 1.00000
	// control pays: true
}

// To steer ẋ = u to the reference 3, u = tanh(T − t) (3 − x).
func ExampleController_Control() {
	ctx := context.Background()
	scalar := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	solution, err := lqr.Solve(ctx, lqr.Problem{A: scalar(0), B: scalar(1), Yref: scalar(3), Horizon: 2}, lqr.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	controller, err := solution.Controller(ctx, lqr.ControllerSettings{})
	if err != nil {
		log.Fatal(err)
	}
	u := make([]float64, 1)
	if err := controller.Control(u, 1.5, []float64{2}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", u[0])
	// Output: 0.462117
}
