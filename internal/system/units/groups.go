package units

import (
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// groups numbers a partition of the states from 0.
type groups struct {
	of    []int
	count int
}

func singles(n int) groups {
	g := groups{make([]int, n), n}
	for i := range g.of {
		g.of[i] = i
	}
	return g
}

// largest returns the largest value in each group.
func (g groups) largest(values []float64) []float64 {
	top := slices.Repeat([]float64{nothing}, g.count)
	for i, v := range values {
		top[g.of[i]] = max(top[g.of[i]], v)
	}
	return top
}

func graphOf(n int, from, to []int) *csr.Matrix {
	return csr.FromTriplets(n, n, from, to, slices.Repeat([]float64{1}, len(from)))
}

// connected reports whether the patterns together lead from the first state to all.
func connected(patterns ...*csr.Matrix) bool {
	seen, queue := make([]bool, patterns[0].Rows), []int32{0}
	seen[0] = true
	for k := 0; k < len(queue); k++ {
		for _, m := range patterns {
			index, _ := m.Row(int(queue[k]))
			for _, j := range index {
				if !seen[j] {
					seen[j], queue = true, append(queue, j)
				}
			}
		}
	}
	return len(queue) == len(seen)
}

// strongComponents is Kosaraju's algorithm. An edge never leads to a group of a
// lower number.
func strongComponents(graph *csr.Matrix) groups {
	n := graph.Rows
	next, seen := slices.Clone(graph.Start[:n]), make([]bool, n)
	var finished, stack []int
	for root := range n {
		if !seen[root] {
			seen[root], stack = true, append(stack, root)
		}
		for len(stack) > 0 {
			i := stack[len(stack)-1]
			if next[i] == graph.Start[i+1] {
				finished, stack = append(finished, i), stack[:len(stack)-1]
				continue
			}
			j := int(graph.Index[next[i]])
			if next[i]++; !seen[j] {
				seen[j], stack = true, append(stack, j)
			}
		}
	}
	g, reverse := groups{of: slices.Repeat([]int{-1}, n)}, graph.T()
	for _, root := range slices.Backward(finished) {
		if g.of[root] >= 0 {
			continue
		}
		g.of[root] = g.count
		for stack = append(stack, root); len(stack) > 0; {
			index, _ := reverse.Row(stack[len(stack)-1])
			stack = stack[:len(stack)-1]
			for _, j := range index {
				if g.of[j] < 0 {
					g.of[j], stack = g.count, append(stack, int(j))
				}
			}
		}
		g.count++
	}
	return g
}
