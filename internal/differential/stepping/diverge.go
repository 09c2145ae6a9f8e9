package stepping

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
)

var errDiverges = fmt.Errorf("%w: the scheme diverges: the data keep X semidefinite, but it has become indefinite and huge", lorica.ErrNoConvergence)

// checkDivergence looks at the newest node of fixed steps. Stable schemes may turn
// X indefinite too, by ringing, but then it does not outgrow its earlier values.
func (r *run) checkDivergence(ctx context.Context, length float64) error {
	if !r.job.Semidefinite {
		return nil
	}
	node := r.now()
	core := node.Y
	if core.Empty() {
		core = node.X.D
	}
	trace := 0.0
	for i := range core.Rows {
		trace += core.At(i, i)
	}
	// The trace of a semidefinite matrix is at least its norm.
	if trace >= core.Norm()/2 {
		r.sound = max(r.sound, node.Size.X)
		return nil
	}
	if r.sound > 0 {
		if node.Size.X > 100*r.sound {
			return errDiverges
		}
		return nil
	}
	// With nothing to compare with, ask whether the next step could follow this feedback.
	rate, err := r.answer.space.Feedback(ctx, node.T, node.Value)
	if err == nil && rate*length > 2 {
		return errDiverges
	}
	return err
}
