package main

import (
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 25, figure: demotest.Figure(t)}
	if cost := demotest.Numbers(t, o.run, "cost"); !(cost[0] < cost[1]/20) {
		t.Errorf("tracking costs %g, and no control %g", cost[0], cost[1])
	}
}
