package ordering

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
