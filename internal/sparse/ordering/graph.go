// Package ordering chooses the order in which a sparse factorisation eliminates
// its unknowns, so that little fill arises.
package ordering

import (
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Graph is undirected, with no loops and no repeated edges.
type Graph struct {
	Start    []int
	Adjacent []int32
	// Weight is the number of unknowns that each vertex stands for.
	Weight []int32
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.Weight) }

// Neighbors shares the vertices adjacent to v.
func (g *Graph) Neighbors(v int32) []int32 { return g.Adjacent[g.Start[v]:g.Start[v+1]] }

func (g *Graph) totalWeight() int {
	total := 0
	for _, w := range g.Weight {
		total += int(w)
	}
	return total
}

// GraphOf joins i and j if either square matrix has an entry (i, j) or (j, i).
func GraphOf(a, b *csr.Matrix) *Graph {
	g := union(&Graph{Start: a.Start, Adjacent: a.Index}, &Graph{Start: b.Start, Adjacent: b.Index})
	if t := g.reversed(); !slices.Equal(g.Start, t.Start) || !slices.Equal(g.Adjacent, t.Adjacent) {
		g = union(g, t)
	}
	g.Weight = slices.Repeat([]int32{1}, a.Rows)
	return g
}

// union merges the sorted lists of two directed graphs, and drops loops.
func union(a, b *Graph) *Graph {
	n := len(a.Start) - 1
	start, adjacent := make([]int, n+1), make([]int32, 0, max(len(a.Adjacent), len(b.Adjacent)))
	for v := range int32(n) {
		p, q := a.Neighbors(v), b.Neighbors(v)
		for len(p)+len(q) > 0 {
			var u int32
			switch {
			case len(q) == 0 || len(p) > 0 && p[0] < q[0]:
				u, p = p[0], p[1:]
			case len(p) == 0 || q[0] < p[0]:
				u, q = q[0], q[1:]
			default:
				u, p, q = p[0], p[1:], q[1:]
			}
			if u != v {
				adjacent = append(adjacent, u)
			}
		}
		start[v+1] = len(adjacent)
	}
	return &Graph{Start: start, Adjacent: adjacent}
}

// reversed turns round every edge of a directed graph.
func (g *Graph) reversed() *Graph {
	n := len(g.Start) - 1
	t := &Graph{Start: make([]int, n+1), Adjacent: make([]int32, len(g.Adjacent))}
	for _, u := range g.Adjacent {
		t.Start[u+1]++
	}
	for v := range n {
		t.Start[v+1] += t.Start[v]
	}
	next := slices.Clone(t.Start)
	for v := range int32(n) {
		for _, u := range g.Neighbors(v) {
			t.Adjacent[next[u]] = v
			next[u]++
		}
	}
	return t
}

// Contract merges each vertex v with mate[v], which is v itself or has v as its
// mate. It returns the smaller graph, and each vertex's image in it.
func (g *Graph) Contract(mate []int32) (*Graph, []int32) {
	coarse, image := (&level{Graph: g}).contract(mate)
	return coarse.Graph, image
}

// Inverse returns the place of each element in the permutation order.
func Inverse(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, v := range order {
		place[v] = int32(k)
	}
	return place
}

const none = -1

func unset(n int) []int32 { return slices.Repeat([]int32{none}, n) }
