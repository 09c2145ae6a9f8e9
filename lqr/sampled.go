package lqr

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/system/check"
)

// solveSampled is Solve for a held input. Its solution is whole or nil.
func solveSampled(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	count, err := regulator.Samples(p.Horizon, p.Sample)
	if err != nil {
		return nil, err
	}
	task := p.task()
	targets, err := task.Targets()
	if err := cmp.Or(err, checkSampled(p, s, count)); err != nil {
		return nil, err
	}
	s.Steps, s.Observe = count, lagged(s.Observe)
	job := differential.Job{Horizon: p.Horizon, GainOnly: true, Hold: true, Data: task.Data}
	result, err := differential.Run(ctx, job, togo.Settings(s, p.Horizon))
	if result.Len() <= count || ctx.Err() != nil {
		return nil, togo.Error(cmp.Or(err, ctx.Err()), p.Horizon)
	}
	sampled, failure := regulator.NewSampled(ctx, task, targets, result)
	if failure != nil {
		return nil, togo.Error(cmp.Or(err, failure), p.Horizon)
	}
	// The times to go are equally spaced from 0 too.
	return &Solution{Times: result.Times[:count:count], Stats: result.Stats, result: result, horizon: p.Horizon, sampled: sampled}, err
}

func checkSampled(p Problem, s Settings, count int) error {
	var f check.Faults
	if timeline.Varies(p.Varying) {
		f.Add("Sample", "needs constant coefficients")
	}
	if s.Steps != 0 && s.Steps != count {
		f.Add("Steps", fmt.Sprintf("is %d, but the times are those of the %d samples; leave it out", s.Steps, count))
	}
	if len(s.Times) > 0 {
		f.Add("Times", "is given, but the times are those of the samples; leave it out")
	}
	if s.Scheme != nil && s.Scheme.Order() > 0 {
		f.Add("Scheme", fmt.Sprintf("is %v, but the step from one sample to the next is exact; leave it out", s.Scheme))
	}
	if s.Solver != lorica.Auto && s.Solver != lorica.Dense && s.Solver != lorica.Projection {
		f.Add("Solver", fmt.Sprintf("is %v, but a held input needs auto, dense or projection", s.Solver))
	}
	if s.Keep == integrators.KeepLast {
		f.Add("Keep", "is KeepLast, but a held input keeps the gains of every sample")
	}
	return f.Err()
}

// lagged gives each step the gain of the one before, which is that of the sample that
// begins at its time. The horizon has none.
func lagged(observe func(integrators.Step) error) func(integrators.Step) error {
	if observe == nil {
		return nil
	}
	var gain func() *mat.Dense
	return func(step integrators.Step) error {
		if step.Gain, gain = gain, step.Gain; step.Gain == nil {
			return nil
		}
		return observe(step)
	}
}
