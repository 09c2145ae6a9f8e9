package ordering

// Tree is an elimination tree, numbered in postorder.
type Tree struct {
	// Order[k] is the vertex eliminated at step k.
	Order []int32
	// Parent[k] is a later step, or −1.
	Parent []int32
	// Below[k] is the number of rows of the factor under the pivots of step k.
	Below []int32
	// Entries is the size of the triangular factor, and Work the number of
	// multiplications that it costs.
	Entries, Work float64
}

// newTree analyses an elimination order, and replaces it by an equivalent
// postorder.
func newTree(g *Graph, order []int32) *Tree {
	parent := parents(g, order)
	place := Postorder(parent)
	t := &Tree{Order: make([]int32, len(order)), Parent: unset(len(order))}
	for k, v := range order {
		t.Order[place[k]] = v
		if parent[k] != none {
			t.Parent[place[k]] = place[parent[k]]
		}
	}
	t.count(g)
	return t
}

// parents builds the elimination tree by Liu's algorithm.
func parents(g *Graph, order []int32) []int32 {
	place, parent, ancestor := Inverse(order), unset(len(order)), unset(len(order))
	for k := range int32(len(order)) {
		for _, u := range g.Neighbors(order[k]) {
			for i := place[u]; i < k; {
				next := ancestor[i]
				ancestor[i] = k
				if next == none {
					parent[i] = k
					break
				}
				i = next
			}
		}
	}
	return parent
}

// Postorder returns the place of each node in a postorder of the forest, in
// which siblings keep their order. Parents come after their children.
func Postorder(parent []int32) []int32 {
	n := len(parent)
	size := make([]int32, n)
	for k, p := range parent {
		size[k]++
		if p != none {
			size[p] += size[k]
		}
	}
	// Each subtree takes the end of the range that its parent has left.
	place, end, rootEnd := make([]int32, n), make([]int32, n), int32(n)
	for k := n - 1; k >= 0; k-- {
		room := &rootEnd
		if parent[k] != none {
			room = &end[parent[k]]
		}
		place[k], end[k] = *room-1, *room-1
		*room -= size[k]
	}
	return place
}

// count finds the column counts without forming the factor, after Gilbert, Ng
// and Peyton (1994). Row i of the factor is a subtree of the tree. Its weight
// is added at each of its leaves, and taken off where the paths from successive
// leaves meet and above i, so that sums over subtrees give the counts.
func (t *Tree) count(g *Graph) {
	n := len(t.Order)
	place, sum := Inverse(t.Order), make([]int32, n)
	first, ancestor := make([]int32, n), make([]int32, n) // first descendant; union–find
	type row struct{ lastEntry, lastLeaf, weight int32 }
	rows := make([]row, n)
	for k := range int32(n) {
		first[k], ancestor[k], rows[k] = k, k, row{none, none, g.Weight[t.Order[k]]}
	}
	for k := range int32(n) {
		for _, u := range g.Neighbors(t.Order[k]) {
			i := place[u]
			if i < k {
				continue
			}
			r := &rows[i]
			if r.lastEntry < first[k] {
				meet := i
				if r.lastLeaf != none {
					for meet = r.lastLeaf; ancestor[meet] != meet; meet = ancestor[meet] {
						ancestor[meet] = ancestor[ancestor[meet]]
					}
				}
				sum[k] += r.weight
				sum[meet] -= r.weight
				r.lastLeaf = k
			}
			r.lastEntry = k
		}
		if p := t.Parent[k]; p != none {
			ancestor[k], first[p] = p, min(first[p], first[k])
			sum[p] += sum[k]
		}
		width, height := float64(rows[k].weight), float64(sum[k]+rows[k].weight)
		t.Entries += width * (height - (width-1)/2)
		t.Work += width * height * height / 2
	}
	t.Below = sum
}
