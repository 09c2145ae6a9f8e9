package fem

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Heat returns E ẋ = A x + B u for ∂x/∂t = diffusivity·Δx, with the flux
// transfer·(uₖ − x) into segment k. A and E are exactly symmetric.
func (m *Mesh) Heat(diffusivity, transfer float64, inputs int) (A, E *sparse.CSR, B *mat.Dense) {
	n, p := len(m.Nodes), m.pattern()
	var a []float64
	parallel.Do(func() { a = m.stiffness(p, diffusivity) }, func() {
		E = sparse.NewCSR(n, n, slices.Clone(p.start), slices.Clone(p.index), m.mass(p))
	})
	B = mat.NewDense(n, inputs, nil)
	for _, edge := range m.Boundary {
		if edge.Segment == Insulated {
			continue
		}
		flux := transfer * math.Sqrt(squaredDistance(m.Nodes[edge.From], m.Nodes[edge.To]))
		for _, ends := range [2][2]int{{edge.From, edge.To}, {edge.To, edge.From}} {
			i, j := ends[0], ends[1]
			a[p.slot(i, i)] -= flux / 3
			a[p.slot(i, j)] -= flux / 6
			B.Set(i, edge.Segment, B.At(i, edge.Segment)+flux/2)
		}
	}
	return sparse.NewCSR(n, n, p.start, p.index, a), E, B
}

// stiffness returns the entries −diffusivity·∫∇φᵢ·∇φⱼ.
func (m *Mesh) stiffness(p pattern, diffusivity float64) []float64 {
	values := make([]float64, len(p.index))
	for _, t := range m.Triangles {
		a, b, c := m.Nodes[t[0]], m.Nodes[t[1]], m.Nodes[t[2]]
		// A hat function's gradient is the opposite side, turned, over twice the area.
		sides := [3]Point{{c[0] - b[0], c[1] - b[1]}, {a[0] - c[0], a[1] - c[1]}, {b[0] - a[0], b[1] - a[1]}}
		scale := diffusivity / (4 * signedArea(a, b, c))
		for r, i := range t {
			for s, j := range t {
				values[p.slot(i, j)] -= scale * (sides[r][0]*sides[s][0] + sides[r][1]*sides[s][1])
			}
		}
	}
	return values
}

// mass returns the entries ∫φᵢφⱼ.
func (m *Mesh) mass(p pattern) []float64 {
	values := make([]float64, len(p.index))
	for _, t := range m.Triangles {
		share := signedArea(m.Nodes[t[0]], m.Nodes[t[1]], m.Nodes[t[2]]) / 12
		for r, i := range t {
			values[p.slot(i, i)] += 2 * share
			values[p.slot(i, t[(r+1)%3])] += share
			values[p.slot(i, t[(r+2)%3])] += share
		}
	}
	return values
}

// Probe is a weighted value of the field at a point of the domain.
type Probe struct {
	At     Point
	Weight float64
}

// Observe adds to row i of C the sum of the probes outputs[i].
func (m *Mesh) Observe(C *mat.Dense, outputs [][]Probe) {
	longest := 0.0
	for _, t := range m.Triangles {
		longest = max(longest, squaredDistance(m.Nodes[t[0]], m.Nodes[t[1]]), squaredDistance(m.Nodes[t[0]], m.Nodes[t[2]]))
	}
	// Only a triangle that starts near a probe can hold it.
	near := make([]bool, len(m.Nodes))
	for _, probe := range slices.Concat(outputs...) {
		for i, p := range m.Nodes {
			if squaredDistance(p, probe.At) <= 2*longest {
				near[i] = true
			}
		}
	}
	var candidates [][3]int
	for _, t := range m.Triangles {
		if near[t[0]] {
			candidates = append(candidates, t)
		}
	}
	for row, probes := range outputs {
		for _, probe := range probes {
			t, shares := m.locate(probe.At, candidates)
			for r, i := range t {
				if shares[r] > 1e-9 {
					C.Set(row, i, C.At(row, i)+probe.Weight*shares[r])
				}
			}
		}
	}
}

// locate returns the triangle in which p lies deepest, and p's barycentric
// coordinates there.
func (m *Mesh) locate(p Point, triangles [][3]int) (best [3]int, shares [3]float64) {
	depth := math.Inf(-1)
	for _, t := range triangles {
		a, b, c := m.Nodes[t[0]], m.Nodes[t[1]], m.Nodes[t[2]]
		area := signedArea(a, b, c)
		s := [3]float64{signedArea(p, b, c) / area, signedArea(a, p, c) / area, signedArea(a, b, p) / area}
		if d := slices.Min(s[:]); d > depth {
			best, shares, depth = t, s, d
		}
	}
	return best, shares
}
