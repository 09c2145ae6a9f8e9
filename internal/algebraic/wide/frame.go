package wide

import (
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// split is the equation.Frame of an equation with passive blocks. Its active
// coordinates are those of the reachable states, and stand for no costate; the
// passive ones follow, and stand for the sum of the groups' costates.
type split struct {
	// states is a frame of the transposed pencil.
	states equation.Frame
	order  int
	groups []equation.Frame
	orders []int
	metric equation.Metric
	dim    int
}

func newSplit(states equation.Frame, order int, op *operator.Op) *split {
	return &split{states: states, order: order, dim: op.Dim(), metric: states.Metric().Times(dense.New(0, order))}
}

func (f *split) add(group equation.Frame, order int) {
	f.groups, f.orders, f.metric = append(f.groups, group), append(f.orders, order), f.metric.Append(group.Metric())
}

func (f *split) sum(c dense.Mat, lift func(equation.Frame, dense.Mat) dense.Mat) dense.Mat {
	total, lo := dense.New(f.dim, c.Cols), f.order
	for i, group := range f.groups {
		total.AddScaled(1, lift(group, c.RowRange(lo, lo+f.orders[i])))
		lo += f.orders[i]
	}
	return total
}

func (f *split) Primal(c dense.Mat) dense.Mat      { return f.sum(c, equation.Frame.Primal) }
func (f *split) Dual(c dense.Mat) dense.Mat        { return f.sum(c, equation.Frame.Dual) }
func (f *split) Coordinates(g dense.Mat) dense.Mat { return f.states.Inputs(g) }
func (f *split) Inputs(b dense.Mat) dense.Mat      { return f.states.Coordinates(b) }
func (f *split) Metric() equation.Metric           { return f.metric }
