package main

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
)

func TestRun(t *testing.T) {
	o := options{size: 25, figure: demotest.Figure(t)}
	v := demotest.Numbers(t, o.run, "variance:")
	if final, steady, blind := v[0], v[2], v[3]; !(math.Abs(final/steady-1) < 1e-4 && final < blind) {
		t.Errorf("the variances are %v", v)
	}
}
