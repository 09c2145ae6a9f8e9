package main

import (
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 40, steps: 4, tol: 1e-6, schemes: "ros2", solvers: "projection,adi,eksm,classical", figure: demotest.Figure(t)}
	table := demotest.Numbers(t, o.run, "ros2")
	if len(table) != 4*5 {
		t.Fatalf("the table is %v, want four rows of five", table)
	}
	for row := 0; row < len(table); row += 5 {
		if miss, apart := table[row+2], table[row+4]; !(miss > 1e-3 && miss < 0.3 && apart < 1e-5) {
			t.Errorf("a solver has the error %g, and is %g from the first", miss, apart)
		}
	}
}
