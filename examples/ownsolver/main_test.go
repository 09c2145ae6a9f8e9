package main

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 200, steps: 2000}
	if cost := demotest.Numbers(t, o.run, "cost:"); !(math.Abs(cost[1]/cost[0]-1) < 0.01) {
		t.Errorf("the predicted cost is %g, and that of the code's own loop %g", cost[0], cost[1])
	}
}
