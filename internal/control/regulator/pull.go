package regulator

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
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

// pull returns CᵀQr, in the given coordinates, above DᵀQr, for wide weights and a reference r.
func (t Targets) pull(ctx context.Context, wide *equation.Wide, coordinates func(dense.Mat) dense.Mat) (*interp.Series, error) {
	pull := &interp.Series{Times: t.reference.Times, Degree: t.reference.Degree}
	for values := range slices.Chunk(t.reference.Values, 32) {
		source, offset, err := wide.Pull(ctx, dense.HCat(values...))
		if err != nil {
			return nil, err
		}
		both := dense.VCat(coordinates(source), offset)
		for j := range both.Cols {
			pull.Values = append(pull.Values, both.ColRange(j, j+1))
		}
	}
	return pull, nil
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
