package lqr_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

// Only the first design of a series factorises.
func ExamplePrepare() {
	ctx, model := context.Background(), models.Steel(1000)
	problem, err := lqr.Prepare(ctx, lqr.Problem{A: model.A, E: model.E, B: model.B, C: model.C, Horizon: 4500})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range []float64{1, 2, 4} {
		problem.R = mat.NewDiagDense(7, []float64{r, r, r, r, r, r, r})
		solution, err := lqr.Solve(ctx, problem, lqr.Settings{Steps: 45})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("R = %g·I: factorised %t\n", r, solution.Stats.Factorizations > 0)
	}
	// Output:
	// R = 1·I: factorised true
	// R = 2·I: factorised false
	// R = 4·I: factorised false
}
