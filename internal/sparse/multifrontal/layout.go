package multifrontal

// layout places the rows of one triangular factor in the work array of a solve.
// The first n slots hold the pivots in their order. After them each task has
// private slots for the border of its top front, so that tasks which run side by
// side never write to the same row.
type layout struct {
	source []int32 // the caller's index for each of the n slots
	slots  []int32 // for each front in turn, of its pivots and its border
	fronts []extent
	tasks  []taskSlots
	height int // of the work array
}

type extent struct{ pivots, size int32 }

type taskSlots struct {
	first, end int     // of its pivots
	listed     []int32 // its part of slots
	private    int     // the first
	shared     []int32 // the parent task's slot for each private one
}

// newLayout lays out the fronts whose labels, pivots first, are given by front.
func (s *structure) newLayout(indexOf []int32, front func(f int) (labels []int32, pivots int)) *layout {
	l := &layout{
		source: make([]int32, 0, s.n), fronts: make([]extent, len(s.nodes)),
		tasks: make([]taskSlots, len(s.tasks)), height: s.n,
	}
	listed := 0
	for f := range s.nodes {
		labels, pivots := front(f)
		l.fronts[f] = extent{int32(pivots), int32(len(labels))}
		listed += len(labels)
	}
	l.slots = make([]int32, 0, listed)
	border := func(t int) []int32 {
		if s.tasks[t].parent == none {
			return nil
		}
		labels, pivots := front(s.tasks[t].end - 1)
		return labels[pivots:]
	}
	slotOf := make([]int32, s.n)
	for t, task := range s.tasks {
		own := &l.tasks[t]
		own.first, own.private = len(l.source), l.height
		for f := task.first; f < task.end; f++ {
			labels, pivots := front(f)
			for _, label := range labels[:pivots] {
				slotOf[label] = int32(len(l.source))
				l.source = append(l.source, indexOf[label])
			}
		}
		for _, label := range border(t) {
			slotOf[label] = int32(l.height)
			l.height++
		}
		begin := len(l.slots)
		for f := task.first; f < task.end; f++ {
			labels, _ := front(f)
			for _, label := range labels {
				l.slots = append(l.slots, slotOf[label])
			}
		}
		own.end, own.listed = len(l.source), l.slots[begin:]
		for _, c := range task.children {
			l.tasks[c].shared = compose(slotOf, border(c))
		}
	}
	return l
}

func (l *layout) bytes() int { return 4*(len(l.slots)+l.height) + 8*len(l.fronts) }
