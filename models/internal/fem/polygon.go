package fem

import (
	"math"
	"slices"
)

// Corner is a vertex of a polygon, with the segment of the side that leaves it.
type Corner struct {
	At      Point
	Segment int
}

type polygon []Corner

// coarseLimit bounds the nodes of the first mesh, whose cost is quadratic.
const coarseLimit = 1000

// Triangulate meshes an anticlockwise polygon with about size nodes: a Delaunay
// mesh of nearly equilateral triangles, refined uniformly. The polygon must
// have no acute corner, and no neck narrower than half its shortest side.
func Triangulate(outline []Corner, size int) *Mesh {
	refinements := 0
	for size>>(2*refinements) > coarseLimit {
		refinements++
	}
	shape := polygon(outline)
	m := shape.seedFor(size, refinements)
	for range 2 {
		shape.connect(m)
		m.smooth()
	}
	for range refinements {
		m = m.refine()
	}
	return m
}

func (s polygon) side(k int) (from, to Point) { return s[k].At, s[(k+1)%len(s)].At }

// seedFor searches for the spacing whose nodes, after the refinements, come
// nearest to size.
func (s polygon) seedFor(size, refinements int) *Mesh {
	area, shortest := 0.0, math.Inf(1)
	for k := range s {
		a, b := s.side(k)
		area += signedArea(Point{}, a, b)
		shortest = min(shortest, math.Sqrt(squaredDistance(a, b)))
	}
	var best *Mesh
	spacing, bestMiss := math.Sqrt(area/float64(size>>(2*refinements))), math.Inf(1)
	for range 16 {
		spacing = min(spacing, 1.4*shortest)
		m := s.seed(spacing)
		nodes, rim := len(m.Nodes), len(m.Boundary)
		for range refinements {
			nodes, rim = 4*nodes-rim-3, 2*rim // Euler's formula counts the edges
		}
		ratio := float64(nodes) / float64(size)
		if miss := math.Abs(ratio - 1); miss < bestMiss {
			best, bestMiss = m, miss
		}
		spacing *= math.Pow(ratio, 0.4)
	}
	return best
}

// seed returns a mesh without triangles: the boundary's nodes, then those of a
// triangular lattice that keep clear of it.
func (s polygon) seed(spacing float64) *Mesh {
	m := &Mesh{}
	lo, hi := s[0].At, s[0].At
	for k, corner := range s {
		a, b := s.side(k)
		pieces := max(1, math.Round(math.Sqrt(squaredDistance(a, b))/spacing))
		for i := range int(pieces) {
			m.Boundary = append(m.Boundary, Edge{len(m.Nodes), len(m.Nodes) + 1, corner.Segment})
			m.Nodes = append(m.Nodes, along(a, b, float64(i)/pieces))
		}
		lo, hi = Point{min(lo[0], a[0]), min(lo[1], a[1])}, Point{max(hi[0], a[0]), max(hi[1], a[1])}
	}
	m.Boundary[len(m.Boundary)-1].To = 0
	for row, y := 0, lo[1]; y < hi[1]; row, y = row+1, y+spacing*math.Sqrt(3)/2 {
		for x := lo[0] + spacing*(0.25+0.5*float64(row%2)); x < hi[0]; x += spacing {
			if p := (Point{x, y}); s.contains(p) && s.distance(p) > 0.55*spacing {
				m.Nodes = append(m.Nodes, p)
			}
		}
	}
	return m
}

func (s polygon) contains(p Point) bool {
	inside := false
	for k := range s {
		if a, b := s.side(k); (a[1] > p[1]) != (b[1] > p[1]) && (signedArea(a, b, p) > 0) == (b[1] > a[1]) {
			inside = !inside
		}
	}
	return inside
}

// distance returns how far p is from the boundary.
func (s polygon) distance(p Point) float64 {
	least := math.Inf(1)
	for k := range s {
		a, b := s.side(k)
		t := ((p[0]-a[0])*(b[0]-a[0]) + (p[1]-a[1])*(b[1]-a[1])) / squaredDistance(a, b)
		least = min(least, squaredDistance(p, along(a, b, max(0, min(1, t)))))
	}
	return math.Sqrt(least)
}

// connect gives m the Delaunay triangles that lie inside the polygon.
func (s polygon) connect(m *Mesh) {
	m.Triangles = slices.DeleteFunc(delaunay(m.Nodes), func(t [3]int) bool {
		return !s.contains(along(m.Nodes[t[0]], along(m.Nodes[t[1]], m.Nodes[t[2]], 0.5), 2.0/3))
	})
}

// smooth moves each inner node of a seeded mesh towards the mean of its
// neighbours.
func (m *Mesh) smooth() {
	p := m.pattern()
	for range 4 {
		for i := len(m.Boundary); i < len(m.Nodes); i++ {
			var sum Point
			around := p.index[p.start[i]:p.start[i+1]]
			for _, j := range around {
				sum = Point{sum[0] + m.Nodes[j][0], sum[1] + m.Nodes[j][1]}
			}
			m.Nodes[i] = Point{sum[0] / float64(len(around)), sum[1] / float64(len(around))}
		}
	}
}
