package multifrontal

import (
	"github.com/lorica-go/lorica/internal/sparse/kernels"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

// supernode is a set of steps of the elimination tree that share a front.
type supernode struct {
	pivots, border int32
	parent         int32
	zeros          int // entries stored only for the sake of sharing
}

func (sn supernode) entries() int {
	return kernels.PanelEntries(int(sn.pivots), int(sn.pivots+sn.border))
}

// absorb merges a child into sn unless that stores too many zeros. Narrow fronts
// may take more, since their cost is mostly overhead.
func (sn *supernode) absorb(child supernode) bool {
	merged := *sn
	merged.pivots += child.pivots
	added := merged.entries() - sn.entries() - child.entries()
	merged.zeros += child.zeros + added
	share := 0.02
	switch {
	case merged.pivots <= 8:
		share = 0.3
	case merged.pivots <= 16:
		share = 0.1
	}
	if added > 4 && float64(merged.zeros) > share*float64(merged.entries()) {
		return false
	}
	*sn = merged
	return true
}

// amalgamate groups the steps of the tree. It returns the supernodes, children
// before parents, and the supernode of each step.
func amalgamate(tree *ordering.Tree, weight []int32) (supernodes []supernode, owner []int32) {
	n := len(tree.Order)
	all, tallest, merged := make([]supernode, n), unset(n), make([]bool, n)
	child, sibling := unset(n), unset(n)
	count := n
	for k := range int32(n) {
		all[k] = supernode{pivots: weight[tree.Order[k]], border: tree.Below[k], parent: tree.Parent[k]}
		try := func(c int32) {
			if merged[c] = all[k].absorb(all[c]); merged[c] {
				count--
			}
		}
		// The child with the longest border adds the fewest zeros.
		if tallest[k] != none {
			try(tallest[k])
		}
		for c := child[k]; c != none; c = sibling[c] {
			if c != tallest[k] {
				try(c)
			}
		}
		if p := tree.Parent[k]; p != none {
			child[p], sibling[k] = k, child[p]
			if tallest[p] == none || tree.Below[k] >= tree.Below[tallest[p]] {
				tallest[p] = k
			}
		}
	}
	supernodes, owner = make([]supernode, count), make([]int32, n)
	for k := n - 1; k >= 0; k-- {
		if merged[k] {
			owner[k] = owner[tree.Parent[k]]
			continue
		}
		count--
		owner[k], supernodes[count] = int32(count), all[k]
		if p := tree.Parent[k]; p != none {
			supernodes[count].parent = owner[p]
		}
	}
	return supernodes, owner
}

// plan makes the nodes, with room for their lists, and the tasks. It returns the
// first label of each vertex.
func (s *structure) plan(tree *ordering.Tree, weight []int32) (labelOf []int32) {
	supernodes, owner := amalgamate(tree, weight)
	var place []int32
	s.tasks, place = partition(supernodes)

	listed := 0
	for _, sn := range supernodes {
		listed += int(sn.pivots + 2*sn.border)
	}
	room := make([]int32, listed)
	s.nodes = make([]node, len(supernodes))
	next, label := make([]int32, len(supernodes)), int32(0)
	for f, k := range ordering.Inverse(place) {
		sn := supernodes[k]
		nd := node{pivots: sn.pivots, parent: none, child: none, sibling: none}
		nd.labels, nd.inParent = take(&room, int(sn.pivots+sn.border)), take(&room, int(sn.border))
		if sn.parent != none {
			nd.parent = place[sn.parent]
		}
		s.nodes[f], next[k] = nd, label
		label += sn.pivots
	}
	for f := range s.nodes {
		if nd := &s.nodes[f]; nd.parent != none {
			nd.sibling, s.nodes[nd.parent].child = s.nodes[nd.parent].child, int32(f)
		}
	}
	labelOf = make([]int32, len(owner))
	for k, v := range tree.Order {
		labelOf[v] = next[owner[k]]
		next[owner[k]] += weight[v]
	}
	return labelOf
}

// take cuts n elements off the head of room.
func take[T any](room *[]T, n int) []T {
	head := (*room)[:n:n]
	*room = (*room)[n:]
	return head
}
