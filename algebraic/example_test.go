package algebraic_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/algebraic"
)

// The regulator of a double integrator whose position is weighted.
func ExampleRiccati() {
	s, err := algebraic.Riccati(context.Background(), algebraic.Problem{
		A: mat.NewDense(2, 2, []float64{0, 1, 0, 0}),
		B: mat.NewDense(2, 1, []float64{0, 1}),
		C: mat.NewDense(1, 2, []float64{1, 0}),
	}, algebraic.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("K = %.4f\n", mat.Formatted(s.K))
	// Output: K = [1.0000  1.4142]
}
