package ldlt_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/ldlt"
)

func ExampleNew() {
	L := mat.NewDense(3, 2, []float64{1, 0, 1, 0, 0, 1})
	X, err := ldlt.New(L, mat.NewDiagDense(2, []float64{2, -3}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("X(0,1) = %g, norm %.3f, eigenvalues %.3f\n", X.At(0, 1), X.Norm(), X.Eigenvalues())
	// Output: X(0,1) = 2, norm 5.000, eigenvalues [4.000 -3.000]
}
