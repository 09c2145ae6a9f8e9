package ordering

import "context"

const (
	// Dissection takes about as long as this many multiplications for each edge,
	// in each of the eight or so factorisations that an order typically serves.
	dissectionCost = 1000
	// The top separators decide the fill, so dissection stops at this many pieces.
	pieces       = 128
	smallestLeaf = 200
)

// Order returns the elimination tree of a fill-reducing order: that of
// approximate minimum degree or, where the factorisation is dear enough to repay
// the search, that of nested dissection if it is better.
func Order(ctx context.Context, g *Graph) (*Tree, error) {
	order, err := minimumDegree(ctx, g, g.Len())
	if err != nil {
		return nil, err
	}
	tree := newTree(g, order)
	if tree.Work <= dissectionCost*float64(len(g.Adjacent)+g.Len()) {
		return tree, nil
	}
	if order, err = dissect(ctx, g, max(smallestLeaf, g.Len()/pieces)); err != nil {
		return nil, err
	}
	if dissected := newTree(g, order); dissected.Work < tree.Work {
		return dissected, nil
	}
	return tree, nil
}
