package regulator

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/radau"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Run asks for one simulation, from Start to the task's horizon.
type Run struct {
	// Law is nil for no control.
	Law   *law.Law
	Start float64
	X0    dense.Mat
	// Times are the rising times to record, from Start on. If there are none, the
	// integrator's nodes are recorded.
	Times []float64
	// States asks for the state at each of them.
	States bool
	Tol    float64
	// Progress is told the time after each step.
	Progress func(t float64)
}

// Record is what a simulation reached.
type Record struct {
	// Y, U and X hold one row for each of Times.
	Times, Y, U, X []float64
	// Final is the state at the horizon, or nil if that was not reached.
	Final []float64
	// Cost includes the terminal cost if it was.
	Cost float64
	// Jump is the relative change that made X0 consistent.
	Jump  float64
	Steps int
}

// simulation is a Run in progress.
type simulation struct {
	*Plant
	Run
	record Record
	last   radau.Node
	// algebraic says that the law reads algebraic variables.
	algebraic bool

	// input is held during the sample of that number, and estimate is the state of a
	// sampled estimator.
	input, estimate dense.Mat
	sample          int
	// sensor belongs to the snapshot sensed, and joint is the plant with a continuous estimator.
	sensor Sensor
	sensed *snapshot
	joint  *operator.Op
}

func (s *simulation) holds() bool     { return s.Law != nil && s.Law.Sample > 0 }
func (s *simulation) estimates() bool { return s.Law != nil && s.Law.Estimator != nil }

// fixed reports whether the operator to be integrated is the same at all times.
func (s *simulation) fixed() bool {
	return s.line == nil && (!s.estimates() || s.holds() || len(s.Law.Gain.Times) == 1)
}

// Simulate runs the plant. The record is valid beside an error too.
func (p *Plant) Simulate(ctx context.Context, run Run) (*Record, error) {
	s := &simulation{Plant: p, Run: run}
	s.algebraic = run.Law != nil && !s.estimates() && p.first.lawReadsAlgebraic(run.Law)
	err := s.run(ctx)
	return &s.record, err
}

func (s *simulation) run(ctx context.Context) error {
	first, err := s.at(ctx, s.Start)
	if err != nil {
		return err
	}
	stops, err := s.stops()
	if err != nil {
		return err
	}
	system := &radau.System{At: s.loop, Fixed: s.fixed(), Stops: stops, Tol: s.Tol}
	if system.X0, s.record.Jump, err = first.restrict(ctx, s.X0); err != nil {
		return err
	}
	if s.estimates() {
		s.estimate = dense.New(s.Law.Estimator.A.Values[0].Rows, 1)
	}
	if s.holds() {
		system.Switch = s.takeSample
	} else if s.estimates() {
		system.X0 = dense.VCat(system.X0, s.estimate)
	}
	stats, err := radau.Run(ctx, system, func(nodes []radau.Node) error { return s.step(ctx, nodes) })
	if s.record.Steps = stats.Steps; err != nil {
		return err
	}
	end, err := s.at(ctx, s.task.Horizon)
	if err != nil {
		return err
	}
	final := end.state(s.last.X, s.last.V)
	Cf, Qf, err := s.task.terminal(final.Rows)
	if s.record.Final = final.T().Row(0); Cf != nil {
		s.record.Cost += weigh(Qf, product(Cf, final), s.targets.final)
	}
	return err
}

func (s *simulation) stops() ([]float64, error) {
	kinks := [][]float64{s.targets.kinks(), timeline.Kinks(s.task.Varying, s.task.Horizon)}
	if s.holds() {
		if count := (s.task.Horizon - s.Start) / s.Law.Sample; count > differential.MaxSteps {
			return nil, fmt.Errorf("%w: %.3g samples are more than the limit of %d; shorten the horizon", lorica.ErrTooLarge, count, differential.MaxSteps)
		}
		kinks = append(kinks, s.sampleTimes())
	} else if s.Law != nil {
		kinks = append(kinks, togo.Times(s.Law.Kinks(s.Tol), s.Law.Horizon))
	}
	return radau.Stops(s.Start, s.task.Horizon, kinks...), nil
}

func (s *simulation) loop(ctx context.Context, t float64) (*radau.Instant, error) {
	system, err := s.at(ctx, t)
	if err != nil {
		return nil, err
	}
	if !s.holds() && !s.estimates() {
		return s.instant(system, s.Law, s.algebraic, t)
	}
	open, err := s.instant(system, nil, false, t)
	switch {
	case err != nil:
		return nil, err
	case s.holds():
		return s.holding(system, open), nil
	}
	return s.estimated(ctx, system, open, t)
}

// step records what is wanted of one step.
func (s *simulation) step(ctx context.Context, nodes []radau.Node) error {
	s.last = nodes[radau.Degree]
	if s.record.Cost = s.last.Integral; s.Progress != nil {
		s.Progress(s.last.T)
	}
	// A time at which the input jumps is recorded with the new input, by the next step.
	due := func(t float64) bool {
		return t <= s.last.T && (!s.holds() || s.Law.SampleAt(t) <= s.sample || s.last.T == s.task.Horizon)
	}
	if len(s.Times) == 0 {
		for _, node := range nodes {
			if !due(node.T) {
				break
			}
			if err := s.keep(ctx, node); err != nil {
				return err
			}
		}
		return nil
	}
	for _, t := range s.Times[len(s.record.Times):] {
		if !due(t) {
			break
		}
		in, err := s.loop(ctx, t)
		if err == nil {
			err = s.keep(ctx, in.Node(t, radau.Interpolate(nodes, t)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) keep(ctx context.Context, node radau.Node) error {
	r := &s.record
	if n := len(r.Times); n > 0 && node.T <= r.Times[n-1] {
		return nil
	}
	r.Times, r.Y, r.U = append(r.Times, node.T), appendColumn(r.Y, node.Y), appendColumn(r.U, node.V)
	if s.States {
		system, err := s.at(ctx, node.T)
		if err != nil {
			return err
		}
		r.X = appendColumn(r.X, system.state(node.X, node.V))
	}
	// Growing a slice takes twice its size, and so does the run without control.
	if bytes := 32 * float64(len(r.Y)+len(r.U)+len(r.X)); bytes > float64(memory.Limit()) {
		return memory.Check(bytes, fmt.Sprintf("a simulation with over %d times", len(r.Times)), "ask for fewer steps")
	}
	return ctx.Err()
}

func appendColumn(data []float64, column dense.Mat) []float64 {
	for i := range column.Rows {
		data = append(data, column.At(i, 0))
	}
	return data
}
