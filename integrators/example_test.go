package integrators_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
)

// Twice the steps divide a scheme's error by 2 to the power of its order.
func ExampleScheme() {
	problem := dre.Problem{A: mat.NewDense(1, 1, []float64{0}), B: mat.NewDense(1, 1, []float64{1}), Horizon: 1}
	for _, scheme := range []integrators.Scheme{bdf.New(1), implicit.Midpoint(), rosenbrock.Ros3()} {
		var misses []float64
		for _, steps := range []int{40, 80} {
			solution, err := dre.Solve(context.Background(), problem, dre.Settings{Scheme: scheme, Steps: steps})
			if err != nil {
				log.Fatal(err)
			}
			misses = append(misses, solution.Final().At(0, 0)-math.Tanh(1))
		}
		fmt.Printf("%v has order %.0f\n", scheme, math.Log2(misses[0]/misses[1]))
	}
	// Output:
	// bdf1 has order 1
	// midpoint has order 2
	// ros3 has order 3
}
