package multifrontal

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

const (
	passColumns   = 32      // right-hand sides served by one pass over the factors
	threadedSolve = 100_000 // entries times strips that are worth a second goroutine
)

// columns is a block of vectors. im is empty in real arithmetic.
type columns struct{ re, im dense.Mat }

func (c columns) parts() []dense.Mat {
	if c.im.Empty() {
		return []dense.Mat{c.re}
	}
	return []dense.Mat{c.re, c.im}
}

func (c columns) colRange(lo, hi int) columns {
	if c.im.Empty() {
		return columns{re: c.re.ColRange(lo, hi)}
	}
	return columns{c.re.ColRange(lo, hi), c.im.ColRange(lo, hi)}
}

// Solve overwrites the n×k block re + i·im with the solution for it, or with
// trans that of the transposed (not conjugated) system. For a real
// factorisation im may be empty. The error wraps lorica.ErrSingular if the
// backward error cannot be made small. NaN in a column spreads only in it.
func (f *Factors) Solve(re, im dense.Mat, trans bool) error {
	if re.Rows != f.n || (f.isComplex() || !im.Empty()) && !re.Empty() && (im.Rows != f.n || im.Cols != re.Cols) {
		panic("multifrontal: shapes differ")
	}
	if re.Empty() {
		return nil
	}
	if !f.isComplex() && !im.Empty() {
		if err := f.Solve(im, dense.Mat{}, trans); err != nil {
			return err
		}
		im = dense.Mat{}
	}
	direction := 0
	if trans {
		direction = 1
	}
	trusted := f.trusted[direction]()
	strips := kernels.RoundUp(re.Cols) / kernels.Width
	passes := (re.Cols + passColumns - 1) / passColumns
	// A factor that is too small to share out by tasks is shared out by columns.
	byColumns := len(f.tasks) < 8 && strips > 1 && strips*f.entries > threadedSolve
	if byColumns {
		passes += passes % 2
	}
	errs := make([]error, passes)
	pass := func(p int) {
		edge := func(p int) int { return min(re.Cols, p*strips/passes*kernels.Width) }
		b := columns{re, im}.colRange(edge(p), edge(p+1))
		if trusted {
			f.substitute(b, direction, !byColumns)
		} else {
			errs[p] = f.solveChecked(b, direction, !byColumns)
		}
	}
	if byColumns {
		parallel.For(passes, pass)
	} else {
		for p := range passes {
			pass(p)
		}
	}
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// substitute solves with the factors as they are.
func (f *Factors) substitute(b columns, direction int, threaded bool) {
	first, second := f.sides[direction], f.sides[1-direction]
	stride := kernels.RoundUp(b.re.Cols)
	threaded = threaded && f.entries*f.planes()*stride/kernels.Width > threadedSolve
	words := first.height * stride
	work := borrow(f.planes() * words)
	defer work.release()
	room := work.data
	h := newHalf(&room, words, f.isComplex())
	x, planes, parts := &kernels.Block{Re: h.re, Im: h.im, Stride: stride}, [2][]float64{h.re, h.im}, b.parts()
	for _, part := range parts {
		_ = part.Row(f.n - 1) // the kernels check no bounds
	}

	climb(f.tasks, threaded, func(t int) {
		own := &first.tasks[t]
		for p, part := range parts {
			plane := planes[p]
			kernels.Gather(plane[own.first*stride:], stride, part.Data, part.Stride, part.Cols, first.source[own.first:own.end], first.scale)
			clear(plane[own.private*stride:][:len(own.shared)*stride])
			for _, c := range f.tasks[t].children {
				first.tasks[c].handUp(plane, stride)
			}
		}
		first.forward(x, t, &f.tasks[t], len(parts))
	})
	descend(f.tasks, threaded, func(t int) {
		own := &second.tasks[t]
		for p := range parts {
			own.handDown(planes[p], stride)
		}
		second.backward(x, t, &f.tasks[t], len(parts))
		for p, part := range parts {
			kernels.Scatter(planes[p][own.first*stride:], stride, part.Data, part.Stride, part.Cols, second.source[own.first:own.end], second.scale)
		}
	})
}

func (t *taskSlots) handUp(x []float64, stride int) {
	for k, slot := range t.shared {
		row := x[int(slot)*stride:][:stride]
		for j, v := range x[(t.private+k)*stride:][:stride] {
			row[j] += v
		}
	}
}

func (t *taskSlots) handDown(x []float64, stride int) {
	for k, slot := range t.shared {
		copy(x[(t.private+k)*stride:][:stride], x[int(slot)*stride:])
	}
}

func (s *side) forward(x *kernels.Block, t int, task *task, planes int) {
	chunks, slots := s.panels[t], s.tasks[t].listed
	var chunk []float64
	for _, front := range s.fronts[task.first:task.end] {
		rows, pivots := take(&slots, int(front.size)), int(front.pivots)
		if pivots == 0 {
			continue
		}
		if len(chunk) == 0 {
			chunk = take(&chunks, 1)[0]
		}
		kernels.Forward(x, take(&chunk, planes*kernels.PanelEntries(pivots, len(rows))), pivots, rows)
	}
}

func (s *side) backward(x *kernels.Block, t int, task *task, planes int) {
	chunks, slots := s.panels[t], s.tasks[t].listed
	var chunk []float64
	for k := task.end - 1; k >= task.first; k-- {
		rows, pivots := takeLast(&slots, int(s.fronts[k].size)), int(s.fronts[k].pivots)
		if pivots == 0 {
			continue
		}
		if len(chunk) == 0 {
			chunk = takeLast(&chunks, 1)[0]
		}
		kernels.Backward(x, takeLast(&chunk, planes*kernels.PanelEntries(pivots, len(rows))), pivots, rows)
	}
}

// takeLast cuts n elements off the tail of room.
func takeLast[T any](room *[]T, n int) []T {
	rest := len(*room) - n
	tail := (*room)[rest:]
	*room = (*room)[:rest]
	return tail
}
