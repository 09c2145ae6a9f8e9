package ordering

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

const (
	between = 2 // the part that separates parts 0 and 1

	coarsest     = 80 // vertices
	seedsTried   = 4  // on the coarsest graph
	tries        = 4  // from a graph with 1/tryShare of the vertices down
	tryShare     = 30
	largestShare = 0.65 // of the weight, that one part may have
	skewPenalty  = 0.4
)

// cut splits a graph into two parts with no edge from one to the other, and the
// separator between them.
type cut struct {
	*Graph
	part      []uint8
	weight    [3]int
	separator []int32
}

// cost favours a light separator and, less strongly, equal parts.
func (c *cut) cost() float64 {
	total := float64(c.weight[0] + c.weight[1] + c.weight[between])
	skew := float64(c.weight[0]-c.weight[1]) / total
	excess := max(0, float64(max(c.weight[0], c.weight[1]))-largestShare*total)
	return (float64(c.weight[between])+0.5)*(1+skewPenalty*skew*skew) + excess
}

// bisect finds a separator by the multilevel method: it coarsens the graph,
// cuts the coarsest, and improves the cut on the way back. The coarse levels,
// which decide where the cut runs and cost little, are tried several times.
func bisect(ctx context.Context, g *Graph, seed uint64) *cut {
	limit := int32(1 + 3*g.totalWeight()/(2*coarsest))
	rng := func(stream int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(stream))) }
	return multilevel(ctx, &level{Graph: g}, rng(0), limit, max(coarsest, g.Len()/tryShare), func(middle *level) *cut {
		cuts := make([]*cut, tries)
		parallel.For(len(cuts), func(t int) {
			rng := rng(t + 1)
			cuts[t] = multilevel(ctx, middle, rng, limit, coarsest, func(l *level) *cut {
				cuts := make([]*cut, seedsTried)
				for s := range cuts {
					cuts[s] = grow(l.Graph, rng.Int32N(int32(l.Len())))
				}
				return cheapest(cuts)
			})
		})
		return cheapest(cuts)
	})
}

func cheapest(cuts []*cut) (best *cut) {
	lowest := math.Inf(1)
	for _, c := range cuts {
		if c != nil && c.cost() < lowest {
			best, lowest = c, c.cost()
		}
	}
	return best
}

// multilevel coarsens to the given size, and refines the cut that solve finds
// there. It returns nil once the context has ended.
func multilevel(ctx context.Context, l *level, rng *rand.Rand, limit int32, size int, solve func(*level) *cut) *cut {
	if ctx.Err() != nil {
		return nil
	}
	if l.Len() <= size {
		return solve(l)
	}
	coarse, image := l.coarsen(rng, limit)
	if 10*coarse.Len() > 9*l.Len() {
		return solve(l)
	}
	rough := multilevel(ctx, coarse, rng, limit, size, solve)
	if rough == nil || ctx.Err() != nil {
		return nil
	}
	c := &cut{Graph: l.Graph, part: make([]uint8, l.Len()), weight: rough.weight}
	for v, u := range image {
		if c.part[v] = rough.part[u]; c.part[v] == between {
			c.separator = append(c.separator, int32(v))
		}
	}
	c.refine()
	return c
}

// grow spreads part 0 breadth first from a vertex, until it outweighs part 1.
func grow(g *Graph, start int32) *cut {
	c := &cut{Graph: g, part: make([]uint8, g.Len()), weight: [3]int{1: g.totalWeight()}}
	for v := range c.part {
		c.part[v] = 1
	}
	for c.weight[0] < c.weight[1] {
		if len(c.separator) == 0 { // a new component
			for c.part[start] != 1 {
				start = (start + 1) % int32(g.Len())
			}
			c.move(start, between)
			c.separator = append(c.separator, start)
		}
		v := take(&c.separator)
		c.move(v, 0)
		for _, u := range g.Neighbors(v) {
			if c.part[u] == 1 {
				c.move(u, between)
				c.separator = append(c.separator, u)
			}
		}
	}
	c.refine()
	return c
}

func take(queue *[]int32) int32 {
	v := (*queue)[0]
	*queue = (*queue)[1:]
	return v
}

func (c *cut) move(v int32, to uint8) {
	c.weight[c.part[v]] -= int(c.Weight[v])
	c.weight[to] += int(c.Weight[v])
	c.part[v] = to
}

// refine pushes the separator towards each part in turn, while that helps.
func (c *cut) refine() {
	const passes = 20
	r := refiner{cut: c, gain: make([]int32, c.Len())}
	to := uint8(0)
	if c.weight[1] < c.weight[0] {
		to = 1
	}
	for pass, failures := 0, 0; pass < passes && failures < 2; pass++ {
		if failures++; r.push(to) {
			failures = 0
		}
		to = 1 - to
	}
}

// refiner improves a cut in the manner of Fiduccia and Mattheyses. A vertex
// that leaves the separator for one part draws in its neighbours from the other.
type refiner struct {
	*cut
	gain  []int32 // by which each vertex's leaving would lighten the separator
	queue gainQueue
	moves []int32
}

// push makes the best moves to one part, even bad ones for a while, and then
// returns to the best cut seen. It reports whether that is a new one.
func (r *refiner) push(to uint8) bool {
	from := 1 - to
	r.moves = r.moves[:0]
	r.queue.reset()
	for _, v := range r.separator {
		r.rate(v, from)
	}
	lowest, kept := r.cost(), 0
	patience := 3 * len(r.separator)
	for idle := 0; idle < patience && len(r.queue.heap) > 0 && r.weight[from] > 0; {
		v := r.queue.pop()
		if r.part[v] != between { // gains only rise, so this is an older entry
			continue
		}
		r.move(v, to)
		r.moves = append(r.moves, v)
		for _, u := range r.Neighbors(v) {
			if r.part[u] == from {
				r.draw(u, from)
			}
		}
		idle++
		if cost := r.cost(); cost < lowest {
			lowest, kept, idle = cost, len(r.moves), 0
		} else if cost > 1.5*lowest {
			break
		}
	}
	for k := len(r.moves) - 1; k >= kept; k-- {
		if v := r.moves[k]; r.part[v] == to {
			r.move(v, between)
		} else {
			r.move(v, from)
		}
	}
	separator := r.separator[:0]
	for _, list := range [][]int32{r.separator, r.moves[:kept]} {
		for _, v := range list {
			if r.part[v] == between {
				separator = append(separator, v)
			}
		}
	}
	r.separator = separator
	return kept > 0
}

func (r *refiner) rate(v int32, from uint8) {
	gain := r.Weight[v]
	for _, u := range r.Neighbors(v) {
		if r.part[u] == from {
			gain -= r.Weight[u]
		}
	}
	r.gain[v] = gain
	r.queue.push(v, gain)
}

// draw brings v into the separator.
func (r *refiner) draw(v int32, from uint8) {
	r.move(v, between)
	r.moves = append(r.moves, v)
	r.rate(v, from)
	for _, u := range r.Neighbors(v) {
		if r.part[u] == between {
			r.gain[u] += r.Weight[v]
			r.queue.push(u, r.gain[u])
		}
	}
}

// gainQueue is a heap that yields the highest gain, and among equals the latest.
type gainQueue struct {
	heap     []int64 // the gain, above the place in vertices
	vertices []int32
}

func (q *gainQueue) reset() { q.heap, q.vertices = q.heap[:0], q.vertices[:0] }

func (q *gainQueue) push(v, gain int32) {
	key := int64(gain)<<32 | int64(len(q.vertices))
	q.heap, q.vertices = append(q.heap, key), append(q.vertices, v)
	q.raise(len(q.heap)-1, key)
}

func (q *gainQueue) raise(i int, key int64) {
	for ; i > 0 && q.heap[(i-1)/2] < key; i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = key
}

func (q *gainQueue) pop() int32 {
	heap, last := q.heap, len(q.heap)-1
	top, i := heap[0], 0
	for child := 1; child < last; child = 2*i + 1 {
		if heap[child+1] > heap[child] {
			child++
		}
		heap[i], i = heap[child], child
	}
	q.raise(i, heap[last])
	q.heap = heap[:last]
	return q.vertices[uint32(top)]
}
