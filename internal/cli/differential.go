package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/flow"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/cli/partial"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
)

// timeCommand is one of the commands lqr, dre and dle, with its flags.
type timeCommand struct {
	*app
	solveFlags
	horizon, rtol, sample float64
	steps                 int
	method                string
	factored, gainOnly    bool
	controller, knots     bool
	log                   stepLog

	// hasGain says that the result holds K, and backwards that it is solved from T to 0.
	hasGain, backwards bool
	// request names the variables that the equation uses in a form.
	request func(lorica.Form) system.Request
	solve   func(context.Context, *system.System, integrators.Settings) (*trajectory, error)
}

func (d *timeCommand) command(cmd *cobra.Command) *cobra.Command {
	d.register(cmd, "the largest error over the output times, relative to the largest value",
		lorica.Auto, lorica.Projection, lorica.ADI, lorica.EKSM, lorica.RKSM, lorica.Dense)
	flags := cmd.Flags()
	flags.Float64Var(&d.horizon, "horizon", 0, "the final time `T` (required)")
	flags.Var((*whole)(&d.steps), "steps", "give results at `N` + 1 equally spaced times, which are also a scheme's fixed steps")
	flags.StringVar(&d.method, "method", "auto", "the integrator's `NAME`: "+methodNames)
	flags.Float64Var(&d.rtol, "rtol", 0, "take adaptive steps with this relative `BOUND` on their error")
	if d.hasGain {
		flags.BoolVar(&d.gainOnly, "gain-only", false, gainOnlyHelp)
		flags.BoolVar(&d.factored, "factored", false, "write Ks and W with K[i] = Ks[i] W in place of K")
	}
	cmd.Args = arguments("SYSTEM")
	cmd.RunE = d.run
	return cmd
}

// settings checks the flags.
func (d *timeCommand) settings(cmd *cobra.Command) (integrators.Settings, error) {
	given := cmd.Flags().Changed
	s := integrators.Settings{Steps: d.steps, Tol: d.tol, Rtol: d.rtol, GainOnly: d.gainOnly}
	switch {
	case !given("horizon"):
		return s, usagef("--horizon is missing; give the final time, as in --horizon 10")
	case !(d.horizon > 0) || math.IsInf(d.horizon, 0):
		return s, usagef("--horizon is %g but must be positive and finite; for an infinite horizon there are care and lyap", d.horizon)
	case d.steps > differential.MaxSteps:
		return s, fmt.Errorf("%w: --steps may be at most %d; take fewer", lorica.ErrTooLarge, differential.MaxSteps)
	case given("steps") && d.steps < 1:
		return s, usagef("--steps is %d but must be at least 1; without it lorica chooses the times", d.steps)
	case given("rtol"):
		if err := checkTolerance("--rtol", d.rtol); err != nil {
			return s, err
		}
	}
	if d.gainOnly && d.controller {
		return s, usagef("--controller needs X for the cost-to-go, which --gain-only leaves out; use --knots for the law alone")
	}
	if given("sample") {
		samples, err := countSamples(d.horizon, d.sample)
		if err != nil {
			return s, err
		}
		d.steps = cmp.Or(d.steps, samples)
	}
	if err := d.check(cmd); err != nil {
		return s, err
	}
	if d.backwards && d.form == lorica.Filter {
		return s, usagef("a regulator has no filter form; for a Kalman filter use lorica dre --form filter")
	}
	s.Solver = d.solver
	if d.method == "auto" {
		return s, nil
	}
	for _, s.Scheme = range schemes() {
		if s.Scheme.String() == d.method {
			return s, nil
		}
	}
	return s, usagef("there is no --method %s; choose %s", d.method, methodNames)
}

const methodNames = "auto, flow, bdf1 to bdf6, ros1 to ros4, midpoint or trapezoid"

func schemes() []integrators.Scheme {
	return []integrators.Scheme{
		flow.New(), bdf.New(1), bdf.New(2), bdf.New(3), bdf.New(4), bdf.New(5), bdf.New(6),
		rosenbrock.Ros1(), rosenbrock.Ros2(), rosenbrock.Ros3(), rosenbrock.Ros4(), implicit.Midpoint(), implicit.Trapezoid(),
	}
}

func (d *timeCommand) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	settings, err := d.settings(cmd)
	if err != nil {
		return err
	}
	j := d.newJob(cmd.Name(), d.flagsOfSolution()...)
	slot := new(checkpoint.Slot)
	path, err := d.compute(ctx, j, args[0], settings, slot)
	if err == nil {
		err = d.write(ctx, j.sys, path)
	}
	switch {
	case err == nil:
		return d.finish(d.summary(j.sys, path), d.out)
	case !interrupted(ctx, err):
		return err
	}
	record, where := partial.Record{State: slot.Latest()}, "at the start"
	if record.StepTimes, record.StepRanks = d.log.steps(); len(record.StepTimes) > 1 {
		where = fmt.Sprintf("at t = %.7g", record.StepTimes[len(record.StepTimes)-1])
	}
	return j.save(ctx, where, record, d.partialVariables(j.sys, path)...)
}

// flagsOfSolution returns those of the command's own flags that affect the solution.
func (d *timeCommand) flagsOfSolution() []string {
	flags := []string{fmt.Sprint("--horizon ", d.horizon), "--method " + d.method}
	if d.steps > 0 {
		flags = append(flags, fmt.Sprint("--steps ", d.steps))
	}
	if d.sample > 0 {
		flags = append(flags, fmt.Sprint("--sample ", d.sample))
	}
	if d.rtol > 0 {
		flags = append(flags, fmt.Sprint("--rtol ", d.rtol))
	}
	if d.gainOnly {
		flags = append(flags, "--gain-only")
	}
	if d.controller { // it needs every X, which is otherwise not kept
		flags = append(flags, "--controller")
	}
	return flags
}

func (d *timeCommand) compute(ctx context.Context, j *job, source string, s integrators.Settings, slot *checkpoint.Slot) (*trajectory, error) {
	d.bar.Show(0, "reading the system")
	if err := j.begin(ctx, source, d.request(d.form)); err != nil {
		return nil, err
	}
	if err := j.sys.Covers(d.horizon); err != nil {
		return nil, err
	}
	if err := d.checkRoom(j.sys, max(d.steps, 1)+1); err != nil {
		return nil, err
	}
	slot.Resume = j.saved.State
	d.log = stepLog{backwards: d.backwards, times: j.saved.StepTimes, ranks: j.saved.StepRanks}
	s.Progress = func(p integrators.Progress) {
		d.log.add(p)
		d.bar.Show(p.Fraction, "t = %.4g, rank %d", p.T, p.Rank)
	}
	checkpoint.Attach(&s, slot)
	d.bar.Show(0, "solving")
	path, err := promptly(ctx, func() (*trajectory, error) { return d.solve(ctx, j.sys, s) })
	return path, j.sys.Explain(err)
}
