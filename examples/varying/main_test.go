package main

import (
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 8, figure: demotest.Figure(t)}
	if cost := demotest.Numbers(t, o.run, "cost"); !(cost[0] < cost[1]) {
		t.Errorf("the optimal gains cost %g, and the frozen ones %g", cost[0], cost[1])
	}
}
