package dle_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dle"
)

// The variance of ẋ = −x + noise is (1 − exp(−2t))/2.
func ExampleSolve() {
	problem := dle.Problem{A: mat.NewDense(1, 1, []float64{-1}), B: mat.NewDense(1, 1, []float64{1}), Form: lorica.Filter, Horizon: 1}
	solution, err := dle.Solve(context.Background(), problem, dle.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	halfway, err := solution.At(context.Background(), 0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f %.6f\n", halfway.At(0, 0), solution.Final().At(0, 0))
	// Output: 0.316060 0.432332
}
