package ordering

import (
	"context"
	"math"
	"slices"
)

// A node of the quotient graph starts as a variable, and becomes an element (a
// clique of the variables in its list) when it is eliminated.
type node struct {
	start    int   // of its list in the pool
	mark     int   // of an element: 0 once absorbed; stamp + weight outside the pivot
	length   int32 // of its list
	elements int32 // how many of a variable's list, at its head, are elements
	weight   int32 // of a variable: negated while in the pivot's list; otherwise 0
	degree   int32 // a variable's approximate degree; an element's total weight
}

type link struct{ next, previous int32 }

// quotient is the state of the approximate minimum degree algorithm of Amestoy,
// Davis and Duff (1996).
type quotient struct {
	nodes     []node
	pool      []int32
	free      int32   // vertices from here on are never eliminated
	remaining int32   // weight of all variables
	stamp     int     // above every mark of earlier steps
	head      []int32 // of the list of variables of each degree
	links     []link  // in a degree list; or next in a hash bucket, and the bucket
	lowest    int32   // no degree list below it has a member
	buckets   []int32
	ring      []int32 // links the vertices merged into one variable
	order     []int32
}

// minimumDegree orders the vertices 0…free−1. The others count towards degrees
// but stay to be eliminated later.
func minimumDegree(ctx context.Context, g *Graph, free int) ([]int32, error) {
	q, crowded := newQuotient(g, int32(free))
	for step := 0; len(q.order)+len(crowded) < free; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for q.head[q.lowest] == none {
			q.lowest++
		}
		q.eliminate(q.head[q.lowest])
	}
	return append(q.order, crowded...), nil
}

// newQuotient leaves out, and returns, the free vertices with so many
// neighbours that they would make each step slow.
func newQuotient(g *Graph, free int32) (q *quotient, crowded []int32) {
	n := g.Len()
	q = &quotient{
		nodes: make([]node, n), pool: append(make([]int32, 0, len(g.Adjacent)*3/2+4*n), g.Adjacent...),
		free: free, stamp: 2, head: unset(g.totalWeight() + 1), links: make([]link, n),
		buckets: unset(1 << 12), ring: make([]int32, n), order: make([]int32, 0, free),
	}
	for v := range int32(n) {
		q.ring[v] = v
		if degree := len(g.Neighbors(v)); degree <= crowdLimit(n) {
			q.nodes[v] = node{start: g.Start[v], mark: 1, length: int32(degree), weight: g.Weight[v]}
			q.remaining += g.Weight[v]
		} else if v < free {
			crowded = append(crowded, v)
		}
	}
	for v := range free {
		if x := &q.nodes[v]; x.weight > 0 {
			for _, u := range q.list(v) {
				x.degree += q.nodes[u].weight
			}
			q.enlist(v)
		}
	}
	return q, crowded
}

// crowdLimit is the degree above which a row counts as dense.
func crowdLimit(n int) int { return max(16, int(10*math.Sqrt(float64(n)))) }

func (q *quotient) list(v int32) []int32 {
	x := &q.nodes[v]
	return q.pool[x.start : x.start+int(x.length)]
}

func (q *quotient) enlist(v int32) {
	degree := q.nodes[v].degree
	first := q.head[degree]
	q.links[v] = link{first, none}
	if first != none {
		q.links[first].previous = v
	}
	q.head[degree], q.lowest = v, min(q.lowest, degree)
}

func (q *quotient) delist(v int32) {
	l := q.links[v]
	if l.next != none {
		q.links[l.next].previous = l.previous
	}
	if l.previous != none {
		q.links[l.previous].next = l.next
	} else {
		q.head[q.nodes[v].degree] = l.next
	}
}

// retire puts the variable v, of the given weight, into the order.
func (q *quotient) retire(v, weight int32) {
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
	q.remaining -= weight
	q.nodes[v].weight = 0
}

func (q *quotient) eliminate(pivot int32) {
	q.delist(pivot)
	q.retire(pivot, q.nodes[pivot].weight)
	clique := q.formElement(pivot)
	heaviest := q.measureElements(clique)
	var weight int32
	for _, v := range clique {
		q.prune(v, pivot)
		weight -= q.nodes[v].weight
	}
	q.stamp += int(heaviest) + 1
	q.mergeTwins(clique)

	kept := clique[:0]
	for _, v := range clique {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		kept = append(kept, v)
		if v < q.free {
			x.degree = min(x.degree+weight, q.remaining) - x.weight
			q.enlist(v)
		}
	}
	p := &q.nodes[pivot]
	p.length, p.degree, p.mark = int32(len(kept)), weight, 1
	q.pool = q.pool[:p.start+len(kept)]
}

// formElement gathers the pivot's neighbours at the end of the pool, and absorbs
// the elements through which it reached them.
func (q *quotient) formElement(pivot int32) []int32 {
	p := &q.nodes[pivot]
	if cap(q.pool)-len(q.pool) < len(q.nodes) {
		q.compact()
	}
	start, own := len(q.pool), q.list(pivot)
	for _, e := range own[:p.elements] {
		q.gather(q.list(e))
		q.nodes[e].mark, q.nodes[e].length = 0, 0
	}
	q.gather(own[p.elements:])
	p.start = start
	return q.pool[start:]
}

func (q *quotient) gather(variables []int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			x.weight = -x.weight
			q.pool = append(q.pool, v)
			if v < q.free {
				q.delist(v)
			}
		}
	}
}

// compact moves the live lists to a fresh pool. They never outgrow the graph.
func (q *quotient) compact() {
	pool := make([]int32, 0, cap(q.pool))
	for v := range q.nodes {
		list := q.list(int32(v))
		q.nodes[v].start = len(pool)
		pool = append(pool, list...)
	}
	q.pool = pool
}

// measureElements marks each element that meets the clique with its weight
// outside it, and returns the weight of the heaviest.
func (q *quotient) measureElements(clique []int32) (heaviest int32) {
	nodes, stamp := q.nodes, q.stamp
	for _, v := range clique {
		x := &nodes[v]
		for _, e := range q.pool[x.start : x.start+int(x.elements)] {
			switch y := &nodes[e]; {
			case y.mark >= stamp:
				y.mark += int(x.weight)
			case y.mark != 0:
				y.mark = stamp + int(y.degree+x.weight)
				heaviest = max(heaviest, y.degree)
			}
		}
	}
	return heaviest
}

// prune removes from v's list what the new element covers, adds that element,
// and bounds v's degree outside it. A variable with no other neighbour is
// eliminated at once.
func (q *quotient) prune(v, pivot int32) {
	nodes, x, list := q.nodes, &q.nodes[v], q.list(v)
	kept, outside, hash := 0, 0, int32(0)
	for _, e := range list[:x.elements] {
		if y := &nodes[e]; y.mark > q.stamp {
			outside += y.mark - q.stamp
			list[kept] = e
			kept++
			hash += e
		} else {
			y.mark, y.length = 0, 0
		}
	}
	elements := kept
	for _, u := range list[x.elements:] {
		if w := nodes[u].weight; w > 0 {
			outside += int(w)
			list[kept] = u
			kept++
			hash += u
		}
	}
	if kept == 0 && v < q.free {
		x.length = 0
		q.retire(v, -x.weight)
		return
	}
	// There is room: v reached the pivot through an entry that is now gone.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	x.length, x.elements = int32(kept+1), int32(elements+1)
	if v < q.free {
		x.degree = int32(min(int(x.degree), outside))
		bucket := hash & int32(len(q.buckets)-1)
		q.links[v] = link{q.buckets[bucket], bucket}
		q.buckets[bucket] = v
	}
}

// mergeTwins makes one variable of those in the clique that have equal lists.
func (q *quotient) mergeTwins(clique []int32) {
	for _, member := range clique {
		if member >= q.free || q.nodes[member].weight == 0 {
			continue
		}
		bucket := &q.buckets[q.links[member].previous]
		for v := *bucket; v != none && q.links[v].next != none; v = q.links[v].next {
			q.absorbTwins(v)
		}
		*bucket = none
	}
}

// absorbTwins merges into v the later members of its bucket that equal it.
func (q *quotient) absorbTwins(v int32) {
	x := &q.nodes[v]
	for _, u := range q.list(v)[1:] {
		q.nodes[u].mark = q.stamp
	}
	foreign := func(u int32) bool { return q.nodes[u].mark != q.stamp }
	for before, u := v, q.links[v].next; u != none; u = q.links[u].next {
		y := &q.nodes[u]
		if y.length != x.length || y.elements != x.elements || slices.ContainsFunc(q.list(u)[1:], foreign) {
			before = u
			continue
		}
		x.weight += y.weight
		y.weight, y.length = 0, 0
		q.ring[v], q.ring[u] = q.ring[u], q.ring[v]
		q.links[before].next = q.links[u].next
	}
	q.stamp++
}
