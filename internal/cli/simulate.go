package cli

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/control/gainsfile"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// simulation is one run of the command simulate.
type simulation struct {
	*app
	systemFlags
	gains, out      string
	horizon, sample float64
	settings        lqr.SimulationSettings
}

func (a *app) simulateCommand() *cobra.Command {
	s := &simulation{app: a}
	cmd := &cobra.Command{
		Use:   "simulate SYSTEM --gains FILE [-o OUT]",
		Short: "Simulate the closed loop from x0, beside the system without control",
		Long: `Integrate the system under u = -K(t) x + f(t) from x0, and measure the cost with
SYSTEM's weights and yref; repeat any --set that lqr was given.

FILE is a result of lqr, or any file with t and K (or Ks and W) and perhaps f.
Gains that lorica did not write, or that have been edited, are joined by straight
lines. The constant K of care needs --horizon. Gains that were computed with
--sample hold their input.

FILE may also be a result of lqg. That controller starts from z = 0 and sees the
measured outputs, without noise.

OUT holds t, y and u (one row a time), cost, y_uncontrolled and cost_uncontrolled.

` + systemHelp,
		Example: `  lorica simulate model:steel --gains gains.npz -o run.npz
  lorica simulate plant.mat --gains gains.mat --set x0=start.csv --steps 200 -o run.mat`,
		Args: arguments("SYSTEM"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := s.check(cmd); err != nil {
				return err
			}
			return s.run(cmd.Context(), args[0])
		},
	}
	s.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&s.gains, "gains", "", "the `FILE` with the gains")
	flags.StringVarP(&s.out, "output", "o", "", "write the result to `OUT`, a .npz or .mat file")
	flags.Float64Var(&s.settings.Start, "start", 0, "the `TIME` of x0")
	flags.Float64Var(&s.horizon, "horizon", 0, "end at the time `T`, and not where the gains do")
	flags.Float64Var(&s.sample, "sample", 0, "hold the input for `H` at a time, although the gains were not made for that")
	flags.IntVar(&s.settings.Steps, "steps", 0, "results at `N` + 1 equally spaced times, and not at the integrator's own")
	flags.Float64Var(&s.settings.Tol, "tol", 1e-7, "`TOLERANCE` for the error of each step")
	flags.BoolVar(&s.settings.States, "states", false, "write x too, one row a time")
	flags.BoolVar(&s.settings.ClosedLoopOnly, "closed-loop-only", false, "leave out the run without control")
	flags.BoolVar(&s.settings.AnySystem, "any-system", false, "accept gains that were computed for other matrices of the same size")
	return cmd
}

func (s *simulation) check(cmd *cobra.Command) error {
	changed := cmd.Flags().Changed
	switch {
	case s.gains == "":
		return usagef("simulate needs --gains FILE, a result of lorica lqr")
	case changed("horizon") && !(s.horizon > 0 && s.horizon < math.Inf(1)):
		return usagef("--horizon is %g but must be positive and finite", s.horizon)
	case changed("sample") && checkSample(s.sample) != nil:
		return checkSample(s.sample)
	case changed("steps") && s.settings.Steps < 1:
		return usagef("--steps is %d but must be at least 1", s.settings.Steps)
	}
	if err := checkTolerance("--tol", s.settings.Tol); err != nil || !changed("output") {
		return err
	}
	return checkResultPath(s.out)
}

func (s *simulation) run(ctx context.Context, source string) error {
	l, edited, err := gainsfile.Load(ctx, s.gains)
	if err != nil {
		return err
	}
	r := regulatorRequest("x0")
	if l.Estimator != nil {
		r.Uses = append(r.Uses, "Cm", "Dm")
	}
	r.Source, r.Requires = source, append(r.Requires, "x0")
	sys, err := s.load(ctx, r)
	if err != nil {
		return err
	}
	if l.Estimator != nil {
		l.Estimator.C, l.Estimator.D = sys.Matrix("Cm"), sys.Matrix("Dm")
	}
	if err := s.checkTimes(l, sys); err != nil {
		return err
	}
	controller := lqr.Controller(law.Seal(l))
	s.settings.Progress = func(fraction float64) { s.bar.Show(fraction, "simulating") }
	sim, err := lqr.Simulate(ctx, regulator(sys, s.horizon, s.sample), &controller, sys.Vector("x0"), s.settings)
	if errors.Is(err, lqr.ErrOtherSystem) {
		return fmt.Errorf("%s: %w; compute them for this one, or add --any-system to try them on it", s.gains, err)
	}
	if err != nil {
		return sys.Explain(err)
	}
	if err := writeResult(ctx, s.out, append(s.variables(sim), sys.Labels()...)...); err != nil {
		return err
	}
	summary := describeSystem(sys)
	s.describe(summary, sim, l)
	for _, name := range edited {
		summary.Note(name + " has been edited since lorica wrote it, and is joined by straight lines")
	}
	if least, err := controller.CostToGo(s.settings.Start, sys.Vector("x0")); err == nil && s.horizon == l.Horizon && s.sample == 0 {
		summary.Float("cost_predicted", least)
		summary.Line("predicted", "%.8g", least)
	}
	return s.finish(summary, s.out)
}

// checkTimes settles the horizon, and checks the times in the command's own terms.
func (s *simulation) checkTimes(l *law.Law, sys *system.System) error {
	if s.horizon == 0 {
		s.horizon = l.Horizon
	}
	if math.IsInf(s.horizon, 1) {
		return usagef("%s holds a constant controller and no t, so simulate needs --horizon", s.gains)
	}
	if err := l.Covers("--horizon", s.horizon); err != nil {
		return err
	}
	if err := l.Covers("--start", s.settings.Start); err != nil {
		return err
	}
	if s.settings.Start >= s.horizon {
		return usagef("--start is %g but must come before the horizon, %g", s.settings.Start, s.horizon)
	}
	return sys.Covers(s.horizon)
}

func (s *simulation) variables(sim *lqr.Simulation) []matio.Variable {
	vars := []matio.Variable{vector("t", sim.Times), {Name: "y", Matrix: sim.Y}, {Name: "u", Matrix: sim.U}, scalar("cost", sim.Cost)}
	if s.settings.States {
		vars = append(vars, matio.Variable{Name: "x", Matrix: sim.X})
	}
	if !s.settings.ClosedLoopOnly {
		vars = append(vars, matio.Variable{Name: "y_uncontrolled", Matrix: sim.Uncontrolled.Y}, scalar("cost_uncontrolled", sim.Uncontrolled.Cost))
	}
	return vars
}

func (s *simulation) describe(summary *display.Summary, sim *lqr.Simulation, l *law.Law) {
	summary.Text("method", "radau9")
	summary.Int("steps", sim.Steps)
	summary.Int("factorizations", sim.Factorizations)
	summary.Line("work", "%s, %s", count(sim.Steps, "step"), count(sim.Factorizations, "factorisation"))
	if describeSample(summary, max(l.Sample, s.sample)); l.Estimator != nil {
		_, order := l.Dims()
		summary.Int("order", order)
		summary.Line("controller", "%s", count(order, "state"))
	} else if l.Accuracy > 0 {
		summary.Float("gain_accuracy", l.Accuracy)
		summary.Line("gains", "good to %.0e at any time", l.Accuracy)
	} else if l.Gain.Degree == 1 && l.Sample == 0 {
		summary.Line("gains", "straight lines between %s", count(len(l.Gain.Times), "time"))
	}
	summary.Float("cost", sim.Cost)
	summary.Line("cost", "%.8g", sim.Cost)
	if free := sim.Uncontrolled.Cost; !s.settings.ClosedLoopOnly {
		if summary.Float("cost_uncontrolled", free); math.IsInf(free, 1) {
			summary.Line("no control", "the state overflows")
		} else {
			summary.Line("no control", "%.8g", free)
		}
	}
	if sim.Jump > 1e-8 {
		summary.Note(fmt.Sprintf("x0 breaks the constraints, and jumps on to them by %.2g of its size", sim.Jump))
	}
}
