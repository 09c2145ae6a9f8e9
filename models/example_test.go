package models_test

import (
	"fmt"
	"log"

	"github.com/lorica-go/lorica/models"
)

func ExampleNew() {
	m, err := models.New("diffusion", 10_000)
	if err != nil {
		log.Fatal(err)
	}
	states, inputs := m.B.Dims()
	outputs, _ := m.C.Dims()
	fmt.Println(states, inputs, outputs)
	// Output: 10000 1 9
}
