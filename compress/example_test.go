package compress_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/compress"
	"github.com/lorica-go/lorica/ldlt"
)

func ExampleLDLT() {
	// The third column is the sum of the others.
	X, err := ldlt.New(mat.NewDense(3, 3, []float64{1, 0, 1, 0, 1, 1, 2, 2, 4}), nil)
	if err != nil {
		log.Fatal(err)
	}
	short, err := compress.LDLT(X, 1e-12)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d to %d, trace %.3f to %.3f\n", X.Rank(), short.Rank(), X.Trace(), short.Trace())
	// Output: rank 3 to 2, trace 28.000 to 28.000
}
