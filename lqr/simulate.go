package lqr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/radau"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// ErrOtherSystem says that a controller was made for other matrices than those
// that it is to be simulated with. It wraps [lorica.ErrInput].
var ErrOtherSystem = fmt.Errorf("%w: the gains belong to another system", lorica.ErrInput)

// SimulationSettings say how to simulate. The zero value works.
type SimulationSettings struct {
	// Start is the time of x0.
	Start float64
	// Steps asks for results at Steps + 1 equally spaced times. Without it they
	// come at the integrator's own, closer where the state changes fast.
	Steps int
	// Tol bounds the error of each step in x, y and u, relative to their sizes.
	// The default is 1e-7.
	Tol float64
	// States asks for x at every time.
	States bool
	// ClosedLoopOnly leaves out the run without control.
	ClosedLoopOnly bool
	// AnySystem accepts a controller that was made for other matrices of the same
	// size, as in a study of robustness.
	AnySystem bool
	// Progress, if set, is told after each step what share of the work is done.
	Progress func(fraction float64)
}

// Simulation is a closed loop beside the same system without control.
type Simulation struct {
	Times []float64
	Trajectory
	// Uncontrolled is the run with u = 0. If its state overflows, its cost is +Inf
	// and its rows are NaN from there on.
	Uncontrolled Trajectory
	// Jump is the relative change that brought x0 on to the constraints.
	Jump float64
	// Steps counts the integrator's steps, and Factorizations those of A + pE, in
	// both runs.
	Steps, Factorizations int
}

// Trajectory is one run of a system.
type Trajectory struct {
	// Y, U and X have one row for each time. U is nil without control, and X
	// unless it was asked for.
	Y, U, X *mat.Dense
	// Final is the state at the horizon.
	Final []float64
	// Cost is that of the problem, the terminal cost included.
	Cost float64
}

// Simulate integrates the system of p under the control of c, from x0 to the
// horizon of p, or of c if p has none. The weights and targets of p only measure
// the cost, and may differ from those that c was made for. A controller that was
// made with a Sample holds its input, and so does any other if p has one.
//
// The algebraic variables in x0 are ignored, since they follow from the others.
// An x0 that breaks a constraint jumps on to it as the system itself would, by an
// impulse of the constraint forces.
//
// After a numerical failure or the end of ctx, the simulation holds the times
// that were reached, or is nil if there are none.
func Simulate(ctx context.Context, p Problem, c *Controller, x0 []float64, s SimulationSettings) (*Simulation, error) {
	l := c.open()
	if l == nil {
		return nil, errNoLaw
	}
	if p.Horizon == 0 {
		p.Horizon = l.Horizon
	}
	l, err := regulator.Held(l, p.Sample)
	if err != nil {
		return nil, err
	}
	run, err := s.run(l, p.Horizon)
	if err != nil {
		return nil, err
	}
	task := p.task()
	plant, err := regulator.NewPlant(ctx, task)
	if err != nil {
		return nil, err
	}
	if err := checkSystem(l, plant, task, s.AnySystem); err != nil {
		return nil, err
	}
	m, n := plant.Dims()
	if err := checkLength("x0", x0, n); err != nil {
		return nil, err
	}
	if run.X0 = dense.Wrap(n, 1, slices.Clone(x0)); !run.X0.Finite() {
		return nil, check.One("x0", "holds NaN or Inf")
	}

	run.Progress = s.progress(0, p.Horizon)
	closed, err := plant.Simulate(ctx, run)
	if len(closed.Times) == 0 {
		return nil, closedLoopError(err)
	}
	rows := len(closed.Times)
	q := len(closed.Y) / rows
	sim := &Simulation{Times: closed.Times, Trajectory: trajectory(closed, rows, q, n), Jump: closed.Jump, Steps: closed.Steps}
	sim.U = mat.NewDense(rows, m, closed.U)
	if err = closedLoopError(err); err == nil && !s.ClosedLoopOnly {
		run.Law, run.Times, run.Progress = nil, closed.Times, s.progress(1, p.Horizon)
		var open *regulator.Record
		if open, err = plant.Simulate(ctx, run); errors.Is(err, radau.ErrOverflow) {
			open.Cost, err = math.Inf(1), nil
		} else if err != nil {
			open.Cost, err = math.NaN(), fmt.Errorf("without control: %w", err)
		}
		sim.Uncontrolled, sim.Steps = trajectory(open, rows, q, n), sim.Steps+open.Steps
	}
	sim.Factorizations = plant.Factorizations()
	return sim, err
}

func closedLoopError(err error) error {
	if errors.Is(err, radau.ErrOverflow) {
		return fmt.Errorf("%w, so the gains do not stabilise the system; compute them for this system, or at more times", err)
	}
	return err
}

// run checks the settings and the times.
func (s SimulationSettings) run(l *law.Law, horizon float64) (regulator.Run, error) {
	var f check.Faults
	run := regulator.Run{Law: l, Start: s.Start, States: s.States, Tol: f.Tolerance("Tol", s.Tol, 1e-7)}
	if math.IsInf(horizon, 1) {
		f.Add("Horizon", "is needed, since the gain is constant")
	} else if err := errors.Join(l.Covers("Horizon", horizon), l.Covers("Start", s.Start)); err != nil {
		return run, err
	} else if s.Start >= horizon {
		f.Add("Start", fmt.Sprintf("is %g but must come before the horizon, %g", s.Start, horizon))
	}
	if err := f.Err(); err != nil {
		return run, err
	}
	plan, err := differential.NewPlan(horizon-s.Start, Settings{Steps: s.Steps})
	for _, t := range plan.Times {
		if t = min(s.Start+t, horizon); t == s.Start+plan.Horizon {
			t = horizon
		}
		run.Times = append(run.Times, t)
	}
	run.Times = slices.Compact(run.Times)
	return run, err
}

// progress returns the report of the first or the second run.
func (s SimulationSettings) progress(done, horizon float64) func(t float64) {
	if s.Progress == nil {
		return nil
	}
	runs := 2.0
	if s.ClosedLoopOnly {
		runs = 1
	}
	return func(t float64) { s.Progress((done + (t-s.Start)/(horizon-s.Start)) / runs) }
}

func checkSystem(l *law.Law, plant *regulator.Plant, task *regulator.Task, anySystem bool) error {
	m, n := plant.Dims()
	switch inputs, states := l.Dims(); {
	case l.Estimator != nil && inputs != m:
		return check.One("Cc", fmt.Sprintf("has %d rows but must have %d, one for each input: the controller belongs to another system", inputs, m))
	case l.Estimator == nil && (inputs != m || states != n):
		return check.One("K", fmt.Sprintf("is %d×%d but must be %d×%d, inputs by states: the gains belong to another system", inputs, states, m, n))
	}
	if anySystem || len(l.System) == 0 {
		return nil
	}
	system, err := task.Fingerprint(n, l.Horizon)
	if names := system.Differs(l.System); len(names) > 0 {
		return fmt.Errorf("%w, of the same size but with a different %s", ErrOtherSystem, strings.Join(names, ", "))
	}
	return err
}

// trajectory returns r with the given number of rows, NaN where they were not reached.
func trajectory(r *regulator.Record, rows, q, n int) Trajectory {
	table := func(data []float64, cols int) *mat.Dense {
		return mat.NewDense(rows, cols, append(data, slices.Repeat([]float64{math.NaN()}, rows*cols-len(data))...))
	}
	t := Trajectory{Y: table(r.Y, q), Final: r.Final, Cost: r.Cost}
	if r.X != nil {
		t.X = table(r.X, n)
	}
	return t
}
