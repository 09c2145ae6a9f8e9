package dre_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
)

// The variance of a Kalman filter for a random walk, from a known start, is tanh t.
func ExampleSolve() {
	one := mat.NewDense(1, 1, []float64{1})
	problem := dre.Problem{A: mat.NewDense(1, 1, nil), B: one, C: one, Form: lorica.Filter, Horizon: 1}
	solution, err := dre.Solve(context.Background(), problem, dre.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", solution.Final().At(0, 0))
	// Output: 0.761594
}

// With R = −1 the solution is tan t, which ends at π/2.
func ExampleSolve_finiteEscape() {
	scalar := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	_, err := dre.Solve(context.Background(), dre.Problem{A: scalar(0), B: scalar(1), R: scalar(-1), Horizon: 2}, dre.Settings{Steps: 10})
	var at *lorica.TimeError
	if errors.Is(err, lorica.ErrFiniteEscape) && errors.As(err, &at) {
		fmt.Printf("escapes at t = %.4f\n", at.Time)
	}
	// Output: escapes at t = 1.5708
}
