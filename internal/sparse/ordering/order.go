package ordering

import "context"

const (
	// Dissection takes about as long as this many multiplications for each edge,
	// in each of the eight or so factorisations that an order typically serves.
	dissectionCost = 1000
	// The top separators decide the fill, so dissection stops at this many pieces.
	pieces       = 128
	smallestLeaf = 200
	// On a mesh of this size dissection wins, and minimum degree need not be tried.
	largeMesh = 600_000
)

// Order returns the elimination tree of a fill-reducing order: that of
// approximate minimum degree or, where the factorisation is dear enough to repay
// the search, that of nested dissection if it is better.
func Order(ctx context.Context, g *Graph) (*Tree, error) { return choose(ctx, g, largeMesh) }

func choose(ctx context.Context, g *Graph, large int) (*Tree, error) {
	var top *cut
	if g.Len() >= large {
		top = bisect(ctx, g, 0)
	}
	var best *Tree
	if top == nil || !top.meshLike() {
		order, err := minimumDegree(ctx, g, g.Len())
		if err != nil {
			return nil, err
		}
		if best = newTree(g, order); best.Work <= dissectionCost*float64(len(g.Adjacent)+g.Len()) {
			return best, nil
		}
	}
	order, err := dissect(ctx, g, top, max(smallestLeaf, g.Len()/pieces))
	if err != nil {
		return nil, err
	}
	if tree := newTree(g, order); best == nil || tree.Work < best.Work {
		return tree, nil
	}
	return best, nil
}

// meshLike reports whether the separator has the size that a plane or solid mesh
// would give: not that of a thin strip, nor that of an irregular network.
func (c *cut) meshLike() bool {
	size, n := float64(len(c.separator)), float64(c.Len())
	return size*size >= n/64 && size*size*size <= 8*n*n
}
