package ordering

import "math/rand/v2"

// level is a graph whose edges stand for several edges of a finer graph.
type level struct {
	*Graph
	strength []int32 // of each edge; nil if all are 1
}

// contract merges each vertex with its mate.
func (l *level) contract(mate []int32) (*level, []int32) {
	image, n := make([]int32, len(mate)), int32(0)
	for v, u := range mate {
		if int(u) >= v {
			image[v], image[u] = n, n
			n++
		}
	}
	start, weight := make([]int, n+1), make([]int32, n)
	adjacent, strength := make([]int32, len(l.Adjacent)+1), make([]int32, len(l.Adjacent)+1)
	// slot is where the edge to a vertex was last stored. The last slot takes loops.
	slot, end, loop := make([]int, n), 0, len(l.Adjacent)
	for c := range slot {
		slot[c] = none
	}
	for v, u := range mate {
		if int(u) < v {
			continue
		}
		c, begin := image[v], end
		slot[c] = loop
		for member := int32(v); ; member = u {
			weight[c] += l.Weight[member]
			for p := l.Start[member]; p < l.Start[member+1]; p++ {
				target, s := image[l.Adjacent[p]], int32(1)
				if l.strength != nil {
					s = l.strength[p]
				}
				at := slot[target]
				if at < begin {
					at = end
					end++
				}
				slot[target], adjacent[at] = at, target
				strength[at] += s
			}
			if member == u {
				break
			}
		}
		slot[c], start[c+1] = none, end
	}
	return &level{&Graph{start, adjacent[:end], weight}, strength[:end]}, image
}

// coarsen merges vertices along heavy edges, in pairs no heavier than limit. It
// visits them in an order that is random only locally, which spares the cache.
func (l *level) coarsen(rng *rand.Rand, limit int32) (*level, []int32) {
	const block = 256
	n := l.Len()
	mate, shuffle := unset(n), rng.Perm(min(n, block))
	for base := 0; base < n; base += block {
		twist := rng.IntN(block)
		for _, k := range shuffle {
			v := base + k
			if n >= block {
				v ^= twist
			}
			if v < n && mate[v] == none {
				u := l.partner(int32(v), mate, limit-l.Weight[v], rng.Uint32())
				mate[v], mate[u] = u, int32(v)
			}
		}
	}
	return l.contract(mate)
}

// partner returns the single neighbour with the heaviest edge, or else v.
func (l *level) partner(v int32, mate []int32, limit int32, salt uint32) int32 {
	best := uint64(v)
	for p := l.Start[v]; p < l.Start[v+1]; p++ {
		u, strength := l.Adjacent[p], uint64(1)
		if l.strength != nil {
			strength = uint64(min(l.strength[p], 1<<23))
		}
		tie := (uint32(u) + salt) * 0x9e3779b1 >> 24
		key := strength<<40 | uint64(tie)<<32 | uint64(u)
		eligible := (mate[u] & (l.Weight[u] - limit - 1)) >> 31 // all ones if both are negative
		best = max(best, key&uint64(eligible))
	}
	return int32(uint32(best))
}
