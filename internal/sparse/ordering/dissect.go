package ordering

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// span is a range of the order.
type span struct{ lo, hi int }

// dissect orders by nested dissection down to pieces of leafSize vertices, and
// orders those by minimum degree. The first cut is top, unless that is nil.
func dissect(ctx context.Context, g *Graph, top *cut, leafSize int) ([]int32, error) {
	order := make([]int32, g.Len())
	for v := range order {
		order[v] = int32(v)
	}
	leaves := split(ctx, g, top, order, 0, leafSize)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	place := Inverse(order)
	parallel.For(len(leaves), func(t int) {
		leaf := leaves[t]
		vertices := slices.Clone(order[leaf.lo:leaf.hi])
		// An error is the context's, which is returned below.
		local, _ := minimumDegree(ctx, withHalo(g, vertices, place, leaf), len(vertices))
		for k, v := range local {
			order[leaf.lo+k] = vertices[v]
		}
	})
	return order, ctx.Err()
}

// split rearranges names, which are those of g's vertices and start at offset in
// the order, so that separators come last. It returns the pieces left whole.
func split(ctx context.Context, g *Graph, c *cut, names []int32, offset, leafSize int) []span {
	whole := []span{{offset, offset + len(names)}}
	if len(names) <= leafSize {
		return whole
	}
	if c == nil {
		c = bisect(ctx, g, uint64(offset)<<32|uint64(len(names)))
	}
	if c == nil || 10*min(c.weight[0], c.weight[1]) < max(c.weight[0], c.weight[1]) || c.weight[0] == 0 {
		return whole
	}
	var members [3][]int32
	local := make([]int32, len(names))
	for v, part := range c.part {
		local[v] = int32(len(members[part]))
		members[part] = append(members[part], int32(v))
	}
	before := slices.Clone(names)
	for k, v := range slices.Concat(members[:]...) {
		names[k] = before[v]
	}
	var leaves [2][]span
	parallel.For(2, func(part int) {
		lo, size := part*len(members[0]), len(members[part])
		var sub *Graph
		if size > leafSize {
			sub = c.subgraph(members[part], local)
		}
		leaves[part] = split(ctx, sub, nil, names[lo:lo+size], offset+lo, leafSize)
	})
	return slices.Concat(leaves[:]...)
}

// subgraph returns the graph of one part.
func (c *cut) subgraph(members, local []int32) *Graph {
	edges := 0
	for _, v := range members {
		edges += len(c.Neighbors(v))
	}
	start, adjacent, weight := make([]int, len(members)+1), make([]int32, 0, edges), make([]int32, len(members))
	for k, v := range members {
		for _, u := range c.Neighbors(v) {
			if c.part[u] != between {
				adjacent = append(adjacent, local[u])
			}
		}
		start[k+1], weight[k] = len(adjacent), c.Weight[v]
	}
	return &Graph{start, adjacent, weight}
}

// withHalo returns the graph of a leaf, followed by its neighbours in the
// separators. With those in sight, minimum degree does not start at the leaf's edge.
func withHalo(g *Graph, vertices, place []int32, leaf span) *Graph {
	sub := &Graph{Start: make([]int, 1, len(vertices)+1)}
	haloOf := map[int32]int{}
	var haloEdges [][]int32
	var haloWeight []int32
	for k, v := range vertices {
		for _, u := range g.Neighbors(v) {
			if p := int(place[u]); p >= leaf.lo && p < leaf.hi {
				sub.Adjacent = append(sub.Adjacent, int32(p-leaf.lo))
				continue
			}
			h, known := haloOf[u]
			if !known {
				h = len(haloEdges)
				haloOf[u], haloEdges, haloWeight = h, append(haloEdges, nil), append(haloWeight, g.Weight[u])
			}
			haloEdges[h] = append(haloEdges[h], int32(k))
			sub.Adjacent = append(sub.Adjacent, int32(len(vertices)+h))
		}
		sub.Start, sub.Weight = append(sub.Start, len(sub.Adjacent)), append(sub.Weight, g.Weight[v])
	}
	for _, edges := range haloEdges {
		sub.Adjacent = append(sub.Adjacent, edges...)
		sub.Start = append(sub.Start, len(sub.Adjacent))
	}
	sub.Weight = append(sub.Weight, haloWeight...)
	return sub
}
