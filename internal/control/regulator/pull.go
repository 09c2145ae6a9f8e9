package regulator

import (
	"context"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// terminalPull returns CfᵀQf yf in working coordinates, and yfᵀQf yf.
func (t Targets) terminalPull(ctx context.Context, task *Task, op *operator.Op) (w dense.Mat, c float64, err error) {
	if t.final.Empty() {
		return dense.New(op.Dim(), 1), 0, nil
	}
	Cf, Qf, err := task.terminal(op.States())
	if err != nil {
		return w, c, err
	}
	pull := product(Qf, t.final)
	_, w, _, err = op.Reduce(ctx, dense.New(op.States(), 0), product(Cf.T(), pull))
	return w, dense.Dot(t.final, pull), err
}

// at returns the reference of the outputs that eq weighs.
func (t Targets) at(eq *equation.Equation, time float64) dense.Mat {
	r := dense.New(len(eq.Outputs), 1)
	if t.reference != nil {
		all := t.reference.At(time)
		for i, output := range eq.Outputs {
			r.Set(i, 0, all.At(output, 0))
		}
	}
	return r
}
