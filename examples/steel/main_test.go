package main

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/examples/internal/demotest"
	"github.com/lorica-go/lorica/models"
)

func TestRun(t *testing.T) {
	o := options{size: 60, weight: 1e-3, figure: demotest.Figure(t)}
	cost := demotest.Numbers(t, o.run, "cost:")
	if predicted, simulated, free := cost[0], cost[1], cost[2]; math.Abs(simulated/predicted-1) > 1e-4 || simulated > free/2 {
		t.Errorf("the costs are %v", cost)
	}
}

func TestRecoveredMeshIsTheModels(t *testing.T) {
	model := models.Steel(300)
	mesh, err := recoverMesh(t.Context(), model.A, model.E)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range model.Mesh.Nodes {
		if got := mesh.Nodes[i]; !(math.Hypot(got[0]-want[0], got[1]-want[1]) < 1e-3) {
			t.Fatalf("node %d is at %.3f, want %.3f", i, got, want)
		}
	}
}
