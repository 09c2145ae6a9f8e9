package main

import (
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 500, sample: 1, horizon: 100, figure: demotest.Figure(t)}
	if v := demotest.Numbers(t, o.run, "last outputs:"); !(v[0] < 1e-3 && v[1] > 1) {
		t.Errorf("the outputs end at %v, with control and without", v)
	}
}
