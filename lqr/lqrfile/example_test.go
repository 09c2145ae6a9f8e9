package lqrfile_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/lqr/lqrfile"
)

func Example() {
	ctx := context.Background()
	problem := lqr.Problem{A: mat.NewDense(1, 1, []float64{0}), B: mat.NewDense(1, 1, []float64{1}), Horizon: 2}
	solution, err := lqr.Solve(ctx, problem, lqr.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	controller, err := solution.Controller(ctx, lqr.ControllerSettings{})
	if err != nil {
		log.Fatal(err)
	}
	folder, err := os.MkdirTemp("", "gains")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "gains.npz")
	if err := lqrfile.Save(ctx, path, controller); err != nil {
		log.Fatal(err)
	}
	loaded, err := lqrfile.Load(ctx, path)
	os.RemoveAll(folder)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.Span())
	// Output: 0 2
}
