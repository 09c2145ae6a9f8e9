package equation

import (
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// sharedWeights is weights on each rank of a distributed pencil, and on any other pencil
// no more than that.
func (d Data) sharedWeights(n int) (*weights, error) {
	g := operator.RanksOf(d.Pencil)
	if g == nil {
		return d.weights(n)
	}
	if check.Absent(d.C) && (d.Form == lorica.Control || d.Kind != Lyapunov) {
		return nil, ranks.Unsupported("an absent C, which is a weight on every state,")
	}
	d.Width = Narrow
	w, err := d.weights(n)
	if errors.Is(err, lorica.ErrTooLarge) {
		err = fmt.Errorf("%w, but on one process only: ranks do not take such wide weights", err)
	}
	if err := g.Agree(err); err != nil {
		return nil, err
	}
	for _, mark := range []float64{
		float64(w.b.Cols), float64(w.s.Cols), float64(w.w.Rank()), float64(w.terminal.Rank()), float64(w.initial.Rank()),
		w.r.Norm(), w.d.Norm(), w.w.D.Norm(), w.terminal.D.Norm(), w.initial.D.Norm(), d.Horizon,
	} {
		if g.Max(mark) != g.Min(mark) {
			return nil, check.One("the problem", "differs between the ranks in its weights, its horizon, or its numbers of inputs and outputs")
		}
	}
	return w, nil
}
