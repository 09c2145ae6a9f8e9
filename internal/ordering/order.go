package ordering

import "context"

// Order returns the elimination tree of a fill-reducing order.
func Order(ctx context.Context, g *Graph) (*Tree, error) {
	order, err := minimumDegree(ctx, g, g.Len())
	if err != nil {
		return nil, err
	}
	return newTree(g, order), nil
}
