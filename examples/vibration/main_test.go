package main

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 48, weight: 0.01, figure: demotest.Figure(t)}
	cost := demotest.Numbers(t, o.run, "cost:")
	if predicted, simulated, free := cost[0], cost[1], cost[2]; math.Abs(simulated/predicted-1) > 1e-3 || simulated > free/1.5 {
		t.Errorf("the costs are %v", cost)
	}
}
