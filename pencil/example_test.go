package pencil_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/pencil"
)

// The last equation, 0 = x₁ − 2x₃, is algebraic.
func ExampleNew() {
	A := mat.NewDense(3, 3, []float64{-1, 0, 1, 1, -2, 0, 1, 0, -2})
	E := mat.NewDiagDense(3, []float64{1, 1, 0})
	p, err := pencil.New(context.Background(), A, E)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pencil.StructureOf(p))
	// Output: index 1 (semi-explicit): 2 dynamic states, 1 algebraic variable
}

// A free unit mass, q̈ = u with y = q, has the gain (1, √2).
func ExampleNewSecondOrder() {
	ctx := context.Background()
	M, K := mat.NewDense(1, 1, []float64{1}), mat.NewDense(1, 1, []float64{0})
	p, err := pencil.NewSecondOrder(ctx, M, nil, K, nil)
	if err != nil {
		log.Fatal(err)
	}
	B, C := mat.NewDense(2, 1, []float64{0, 1}), mat.NewDense(1, 2, []float64{1, 0})
	solution, err := algebraic.Riccati(ctx, algebraic.Problem{Pencil: p, B: B, C: C}, algebraic.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", solution.K.RawRowView(0))
	// Output: [1.0000 1.4142]
}
