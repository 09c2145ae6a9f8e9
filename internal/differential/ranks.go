package differential

import (
	"context"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// join lets the ranks of a distributed pencil meet, and returns the context and the
// settings for them: they solve by projection and the exact flow.
func (job *Job) join(ctx context.Context, s integrators.Settings) (_ context.Context, _ integrators.Settings, err error) {
	ctx, job.Data.Pencil, err = operator.Join(ctx, job.Data.Pencil)
	switch g := operator.RanksOf(job.Data.Pencil); {
	case g == nil:
	case timeline.Varies(job.Varying):
		err = g.Refuse("time-varying data")
	case job.Hold:
		err = g.Refuse("a sampled input")
	case s.Scheme != nil && s.Scheme.Order() > 0:
		err = g.Refuse("the method " + s.Scheme.String())
	case s.Solver != lorica.Auto && s.Solver != lorica.Projection:
		err = g.Refuse("the " + s.Solver.String() + " solver of a differential equation")
	default:
		s.Solver = lorica.Projection
	}
	return ctx, s, err
}
