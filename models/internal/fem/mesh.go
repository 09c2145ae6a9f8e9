// Package fem meshes plane domains and assembles the heat equation on them with
// linear finite elements.
package fem

import "slices"

// Point is a position (x, y).
type Point = [2]float64

// Insulated marks a part of the boundary that has no input.
const Insulated = -1

// Edge is a piece of the boundary, with the domain on its left.
type Edge struct {
	From, To int
	Segment  int // the input that acts here, or Insulated
}

// Mesh is a conforming triangulation. Triangles run anticlockwise.
type Mesh struct {
	Nodes     []Point
	Triangles [][3]int
	Boundary  []Edge
}

// GridTriangles halves the cells between nx×ny nodes numbered row by row.
func GridTriangles(nx, ny int) [][3]int {
	triangles := make([][3]int, 0, 2*(nx-1)*(ny-1))
	for j := range ny - 1 {
		for i := range nx - 1 {
			k := j*nx + i
			triangles = append(triangles, [3]int{k, k + 1, k + nx + 1}, [3]int{k, k + nx + 1, k + nx})
		}
	}
	return triangles
}

// UnitSquare returns a uniform mesh of nx×ny nodes whose left edge is segment 0.
func UnitSquare(nx, ny int) *Mesh {
	m := &Mesh{Nodes: make([]Point, nx*ny), Triangles: GridTriangles(nx, ny)}
	for k := range m.Nodes {
		m.Nodes[k] = Point{float64(k%nx) / float64(nx-1), float64(k/nx) / float64(ny-1)}
	}
	for i := range nx - 1 {
		top := (ny-1)*nx + i
		m.Boundary = append(m.Boundary, Edge{i, i + 1, Insulated}, Edge{top + 1, top, Insulated})
	}
	for j := range ny - 1 {
		right := j*nx + nx - 1
		m.Boundary = append(m.Boundary, Edge{(j + 1) * nx, j * nx, 0}, Edge{right, right + nx, Insulated})
	}
	return m
}

// pattern lists each node and its neighbours, as compressed rows.
type pattern struct{ start, index []int }

func (m *Mesh) pattern() pattern {
	// An inner edge occurs once in each direction among the triangles.
	visit := func(entry func(i, j int)) {
		for i := range m.Nodes {
			entry(i, i)
		}
		for _, t := range m.Triangles {
			entry(t[0], t[1])
			entry(t[1], t[2])
			entry(t[2], t[0])
		}
		for _, e := range m.Boundary {
			entry(e.To, e.From)
		}
	}
	start := make([]int, len(m.Nodes)+1)
	visit(func(i, _ int) { start[i+1]++ })
	for i := range m.Nodes {
		start[i+1] += start[i]
	}
	index, next := make([]int, start[len(m.Nodes)]), slices.Clone(start)
	visit(func(i, j int) {
		index[next[i]] = j
		next[i]++
	})
	for i := range m.Nodes {
		slices.Sort(index[start[i]:start[i+1]])
	}
	return pattern{start, index}
}

// slot returns the place of entry (i, j), which must exist.
func (p pattern) slot(i, j int) int {
	k := p.start[i]
	for p.index[k] != j {
		k++
	}
	return k
}

// refine cuts each triangle into four similar ones. Nodes are numbered as the
// triangles reach them, which keeps neighbours close in memory.
func (m *Mesh) refine() *Mesh {
	p := m.pattern()
	fine := &Mesh{
		Nodes:     make([]Point, 0, (len(p.index)+len(m.Nodes))/2),
		Triangles: make([][3]int, 0, 4*len(m.Triangles)),
	}
	number := make([]int, len(p.index)) // one more than the new node's index
	between := func(i, j int) int {
		k := p.slot(min(i, j), max(i, j))
		if number[k] == 0 {
			fine.Nodes = append(fine.Nodes, along(m.Nodes[i], m.Nodes[j], 0.5))
			number[k] = len(fine.Nodes)
		}
		return number[k] - 1
	}
	for _, t := range m.Triangles {
		a, b, c := between(t[0], t[0]), between(t[1], t[1]), between(t[2], t[2])
		ab, bc, ca := between(t[0], t[1]), between(t[1], t[2]), between(t[2], t[0])
		fine.Triangles = append(fine.Triangles, [3]int{a, ab, ca}, [3]int{ab, bc, ca}, [3]int{ab, b, bc}, [3]int{ca, bc, c})
	}
	for _, e := range m.Boundary {
		middle := between(e.From, e.To)
		fine.Boundary = append(fine.Boundary,
			Edge{between(e.From, e.From), middle, e.Segment}, Edge{middle, between(e.To, e.To), e.Segment})
	}
	return fine
}

func along(a, b Point, t float64) Point {
	return Point{a[0] + t*(b[0]-a[0]), a[1] + t*(b[1]-a[1])}
}

func squaredDistance(a, b Point) float64 {
	return (a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1])
}

// signedArea is positive for an anticlockwise triangle.
func signedArea(a, b, c Point) float64 {
	return ((b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])) / 2
}
