package matio_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/matio"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "matio")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "plant.mat")

	err = matio.WriteFile(ctx, path,
		matio.Variable{Name: "A", Matrix: mat.NewDense(2, 2, []float64{0, 1, -2, -3})},
		matio.Variable{Name: "b", Shape: []int{2}, Data: []float64{0, 1}})
	if err != nil {
		log.Panic(err)
	}

	set, err := matio.Open(ctx, path)
	if err != nil {
		log.Panic(err)
	}
	defer set.Close()
	vars, err := set.Read(ctx, "A", "B", "E")
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(vars["A"].Matrix.At(1, 0), vars["B"].Shape, vars["E"].Matrix)
	// Output: -2 [2 1] <nil>
}
