package multifrontal

import (
	"context"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

// structure is the symbolic factorisation. Rows and columns go by their label,
// which is their place in the elimination order if no pivot moves.
type structure struct {
	n int
	// rowOf and colOf give the caller's index for each label.
	rowOf, colOf []int32
	matched      bool   // they differ
	plain        bool   // they do not, and no unknowns were paired
	weak         []bool // no shift gives this label a diagonal entry

	nodes   []node
	tasks   []task
	entries int // in one triangular factor
	widest  int // order of the largest front
	layout  *layout
	lender  *lender

	// Label i owns upper[start[i]:start[i+1]], which is its row from the
	// diagonal on, and the same range of lower, which is its column. A symmetric
	// family has no lower.
	start []int
	upper []entry
	lower []values
}

type values struct{ a, e float64 }

type entry struct {
	values
	label int32
	local int32 // place in the front
}

// node is a front of the assembly tree.
type node struct {
	labels   []int32 // its pivots, which are consecutive, and then its border
	inParent []int32 // place of the border in the parent's front
	pivots   int32
	parent   int32
	child    int32 // the first
	sibling  int32 // the next
}

func newStructure(ctx context.Context, a, e *csr.Matrix, symmetric func() bool) (*structure, error) {
	weak, weakInE := weakRows(a), weakRows(e)
	if a.NNZ() == 0 {
		weak = weakInE
	}
	always := make([]bool, len(weak))
	for i := range always {
		always[i] = weak[i] && weakInE[i]
	}
	var magnitude *csr.Matrix
	var match []int32
	if slices.Contains(weak, true) {
		magnitude = typical(a, e)
		var err error
		if !symmetric() {
			if match, err = matchRows(ctx, magnitude, always); err != nil {
				return nil, err
			}
		}
	}
	matchedA, matchedE := a, e
	if match != nil {
		rows, cols := widen(match), widen(sequence(a.Cols))
		matchedA, matchedE, magnitude = a.Select(rows, cols), e.Select(rows, cols), magnitude.Select(rows, cols)
		weak = weakRows(magnitude)
		clear(always)
	}

	s := &structure{n: a.Rows, matched: match != nil, lender: new(lender), weak: make([]bool, a.Rows)}
	g := ordering.GraphOf(matchedA, matchedE)
	if err := s.order(ctx, g, magnitude, weak); err != nil {
		return nil, err
	}
	s.rowOf = s.colOf
	if s.matched {
		s.rowOf = compose(match, s.colOf)
	}
	for label, j := range s.colOf {
		s.weak[label] = always[j]
	}
	if err := s.findBorders(ctx, g); err != nil {
		return nil, err
	}
	parallel.Do(
		func() { s.copyValues(a, e, symmetric()) },
		func() { s.layout = s.newLayout(s.colOf, s.staticFront) })
	return s, ctx.Err()
}

// order chooses the labels, the fronts and the tasks.
func (s *structure) order(ctx context.Context, g *ordering.Graph, magnitude *csr.Matrix, weak []bool) error {
	var image []int32
	if magnitude != nil {
		if mate, pairs := pairUp(g, magnitude, weak); pairs > 0 {
			g, image = g.Contract(mate)
		}
	}
	s.plain = image == nil && !s.matched
	if image == nil {
		image = sequence(s.n)
	}
	tree, err := ordering.Order(ctx, g)
	if err != nil {
		return err
	}
	if err := s.checkMemory(tree.Entries); err != nil {
		return err
	}
	next := s.plan(tree, g.Weight)
	s.colOf = make([]int32, s.n)
	for _, wanted := range []bool{false, true} { // the weak one of a pair is second
		for j, v := range image {
			if weak[j] == wanted {
				s.colOf[next[v]] = int32(j)
				next[v]++
			}
		}
	}
	return nil
}

func (s *structure) checkMemory(words float64) error {
	const small = 1 << 20
	if words < small {
		return nil
	}
	return memory.Check(8*words, fmt.Sprintf("the sparse factorisation of order %d", s.n),
		"use a coarser model, or supply a linear solver of your own")
}

// findBorders fills in the fronts' lists, and the pattern of upper.
func (s *structure) findBorders(ctx context.Context, g *ordering.Graph) error {
	labelOf := ordering.Inverse(s.colOf)
	s.start, s.upper = make([]int, s.n+1), make([]entry, 0, s.n+len(g.Adjacent)/2)
	seenBy, local := unset(s.n), make([]int32, s.n)
	first := int32(0)
	for f := range int32(len(s.nodes)) {
		if f%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		nd := &s.nodes[f]
		end, labels := first+nd.pivots, nd.labels[:0]
		for i := first; i < end; i++ {
			labels = append(labels, i)
		}
		include := func(j int32) {
			if j >= end && seenBy[j] != f {
				seenBy[j] = f
				labels = append(labels, j)
			}
		}
		for c := nd.child; c != none; c = s.nodes[c].sibling {
			for _, j := range s.nodes[c].border() {
				include(j)
			}
		}
		for i := first; i < end; i++ {
			s.upper = append(s.upper, entry{label: i})
			for _, u := range g.Neighbors(s.colOf[i]) {
				if j := labelOf[u]; j > i {
					s.upper = append(s.upper, entry{label: j})
					include(j)
				}
			}
			s.start[i+1] = len(s.upper)
		}
		// The border is shorter than planned where it meets only one of a pair.
		nd.labels, nd.inParent = labels, nd.inParent[:len(labels)-int(nd.pivots)]
		slices.Sort(nd.border())
		for k, j := range labels {
			local[j] = int32(k)
		}
		for p := s.start[first]; p < s.start[end]; p++ {
			s.upper[p].local = local[s.upper[p].label]
		}
		for c := nd.child; c != none; c = s.nodes[c].sibling {
			for k, j := range s.nodes[c].border() {
				s.nodes[c].inParent[k] = local[j]
			}
		}
		first = end
	}
	for t := range s.tasks {
		task := &s.tasks[t]
		for _, nd := range s.nodes[task.first:task.end] {
			task.entries += kernels.PanelEntries(int(nd.pivots), len(nd.labels))
			s.widest = max(s.widest, len(nd.labels))
		}
		s.entries += task.entries
	}
	return nil
}

func (nd *node) border() []int32 { return nd.labels[nd.pivots:] }

func (s *structure) staticFront(f int) (labels []int32, pivots int) {
	return s.nodes[f].labels, int(s.nodes[f].pivots)
}

// compose returns outer[inner[i]] for each i.
func compose(outer, inner []int32) []int32 {
	c := make([]int32, len(inner))
	for i, v := range inner {
		c[i] = outer[v]
	}
	return c
}
