package array

import (
	"cmp"
	"slices"
)

// Sides counts the entries below and above the diagonal.
func (t *Triplets) Sides() (below, above int) {
	for k, i := range t.Row {
		if i > t.Col[k] {
			below++
		} else if i < t.Col[k] {
			above++
		}
	}
	return below, above
}

// Paired returns the first entry off the diagonal whose image is listed too.
// Without one, the list may be half of a symmetric matrix, in any numbering.
func (t *Triplets) Paired() (i, j int, ok bool) {
	if below, above := t.Sides(); below == 0 || above == 0 {
		return 0, 0, false
	}
	seen := map[[2]int]bool{}
	for k, i := range t.Row {
		j := t.Col[k]
		if i != j && seen[[2]int{j, i}] {
			return j, i, true
		}
		seen[[2]int{i, j}] = true
	}
	return 0, 0, false
}

// Mirror adds sign times the image of each entry off the diagonal.
func (t *Triplets) Mirror(sign float64) {
	below, above := t.Sides()
	t.Reserve(below + above)
	for k, i := range t.Row {
		if j := t.Col[k]; i != j {
			t.Add(j, i, sign*t.Val[k])
		}
	}
}

// Extent returns the least size that holds the entries.
func (t *Triplets) Extent() (rows, cols int) {
	if len(t.Val) == 0 {
		return 0, 0
	}
	return slices.Max(t.Row) + 1, slices.Max(t.Col) + 1
}

// Label is the node and the direction of an equation.
type Label = [2]int

// Numbering gives numbers to labels as they are met. The zero value is empty.
type Numbering struct {
	numbers map[Label]int
	labels  []Label
}

// Of returns the number of a label, from 0.
func (n *Numbering) Of(label Label) int {
	number, known := n.numbers[label]
	if !known {
		if n.numbers == nil {
			n.numbers = map[Label]int{}
		}
		number = len(n.labels)
		n.numbers[label], n.labels = number, append(n.labels, label)
	}
	return number
}

// Sort returns the labels by node and then by direction, and changes the lists
// of numbers to count in that order.
func (n *Numbering) Sort(lists ...[]int) []Label {
	sorted := slices.Clone(n.labels)
	slices.SortFunc(sorted, func(a, b Label) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	place := make([]int, len(sorted))
	for k, label := range sorted {
		place[n.numbers[label]] = k
	}
	for _, list := range lists {
		for k, number := range list {
			list[k] = place[number]
		}
	}
	return sorted
}
