package models

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/models/internal/fem"
)

// railOutline is the right half of a flat-bottomed rail, anticlockwise, in
// units of 0.1 m. The inputs are numbered from the top of the head.
var railOutline = []fem.Corner{
	{At: fem.Point{0, 0}, Segment: 6},       // underside of the foot
	{At: fem.Point{0.75, 0}, Segment: 5},    // tip of the foot
	{At: fem.Point{0.75, 0.11}, Segment: 5}, // outer top of the foot
	{At: fem.Point{0.42, 0.14}, Segment: 4}, // inner top of the foot
	{At: fem.Point{0.19, 0.23}, Segment: 4},
	{At: fem.Point{0.11, 0.32}, Segment: 3}, // web
	{At: fem.Point{0.085, 0.55}, Segment: 3},
	{At: fem.Point{0.085, 1}, Segment: 3},
	{At: fem.Point{0.11, 1.19}, Segment: 2}, // underside of the head
	{At: fem.Point{0.19, 1.28}, Segment: 2},
	{At: fem.Point{0.37, 1.35}, Segment: 1}, // side of the head
	{At: fem.Point{0.36, 1.6}, Segment: 1},
	{At: fem.Point{0.28, 1.69}, Segment: 0}, // top of the head
	{At: fem.Point{0.15, 1.715}, Segment: 0},
	{At: fem.Point{0, 1.72}, Segment: fem.Insulated}, // axis of symmetry
}

// railProbes are differences between the temperatures of thick and thin parts,
// and of the core and the surface.
var railProbes = [][]fem.Probe{
	{{At: fem.Point{0.05, 1.48}, Weight: 3}, {At: fem.Point{0.15, 1.715}, Weight: -1}, {At: fem.Point{0.36, 1.6}, Weight: -1}, {At: fem.Point{0.19, 1.28}, Weight: -1}},
	{{At: fem.Point{0.18, 1.5}, Weight: 2}, {At: fem.Point{0.28, 1.69}, Weight: -1}, {At: fem.Point{0.37, 1.35}, Weight: -1}},
	{{At: fem.Point{0.03, 1.2}, Weight: 1}, {At: fem.Point{0.085, 1}, Weight: -1}},
	{{At: fem.Point{0.03, 0.35}, Weight: 1}, {At: fem.Point{0.085, 0.55}, Weight: -1}},
	{{At: fem.Point{0.5, 0.065}, Weight: 2}, {At: fem.Point{0.75, 0}, Weight: -1}, {At: fem.Point{0.75, 0.11}, Weight: -1}},
	{{At: fem.Point{0.08, 0.14}, Weight: 3}, {At: fem.Point{0.1, 0}, Weight: -1}, {At: fem.Point{0.42, 0.14}, Weight: -1}, {At: fem.Point{0.19, 0.23}, Weight: -1}},
}

// Steel is the cooling of half the cross-section of a rail, by linear finite
// elements:
//
//	cρ ∂x/∂t = λ Δx,   λ ∂x/∂ν = γ (uₖ − x) on segment k = 1…7 of the surface,
//
// with λ = 26.4, c = 7620, ρ = 654 and γ = 7.0164. The six outputs are
// temperature differences. It is modelled on the Oberwolfach benchmark and is
// not that data. The default size is 1,357 and the smallest about 40.
func Steel(size int) *Model {
	const (
		conductivity = 26.4
		capacity     = 7620.0
		density      = 654.0
		transfer     = 7.0164
	)
	mesh := fem.Triangulate(railOutline, chooseSize(size, 1357))
	model := heatModel(mesh, conductivity/(capacity*density), transfer/(capacity*density), 7, railProbes)
	model.Horizon = 4500
	// The head is hottest, and the tip of the foot has cooled most.
	model.X0 = sample(mesh.Nodes, func(x, y float64) float64 {
		return 1 - 0.35*x*x - 0.08*(y-1.45)*(y-1.45)
	})
	return model
}

// Diffusion is ∂x/∂t = Δx on the unit square, by linear finite elements. The
// one input acts on the left edge through ∂x/∂ν = u − x; the other edges are
// insulated, and the nine outputs are the values at their quarter points. It
// follows Example 2 of Lang, Mena and Saak (2015). The default size is 1,089.
func Diffusion(size int) *Model {
	var probes [][]fem.Probe
	for _, p := range []fem.Point{
		{0.25, 0}, {0.5, 0}, {0.75, 0}, {1, 0.25}, {1, 0.5}, {1, 0.75}, {0.75, 1}, {0.5, 1}, {0.25, 1},
	} {
		probes = append(probes, []fem.Probe{{At: p, Weight: 1}})
	}
	nx, ny := planeGrid(chooseSize(size, 1089))
	mesh := fem.UnitSquare(nx, ny)
	model := heatModel(mesh, 1, 1, 1, probes)
	model.Horizon = 5
	model.X0 = sample(mesh.Nodes, func(x, y float64) float64 { return 1 + x*y })
	return model
}

func heatModel(mesh *fem.Mesh, diffusivity, transfer float64, inputs int, outputs [][]fem.Probe) *Model {
	model := &Model{Mesh: &Mesh{mesh.Nodes, mesh.Triangles}}
	model.A, model.E, model.B = mesh.Heat(diffusivity, transfer, inputs)
	model.C = mat.NewDense(len(outputs), len(mesh.Nodes), nil)
	mesh.Observe(model.C, outputs)
	return model
}
