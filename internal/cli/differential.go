package cli

import (
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/flow"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// differential is one of the commands lqr, dre and dle, with its flags.
type differential struct {
	*app
	solveFlags
	horizon, rtol float64
	steps         int
	method        string
	factored      bool

	// hasGain says that the result holds K, and backwards that it is solved from T to 0.
	hasGain, backwards bool
	// request names the variables that the equation uses in a form.
	request func(lorica.Form) system.Request
	solve   func(context.Context, *system.System, integrators.Settings) (*trajectory, error)
}

// trajectory is what lqr, dre and dle have in common as a solution.
type trajectory struct {
	times []float64
	stats integrators.Stats
	gains gains // nil if there are none
	// last returns X at the time that was reached last.
	last func() ldlt.Matrix
}

// gains are the gains at a trajectory's times.
type gains interface {
	GainTo(dst *mat.Dense, i int) error
	FactoredGains() (Ks []*mat.Dense, W *mat.Dense)
}

func (d *differential) command(cmd *cobra.Command) *cobra.Command {
	d.register(cmd, "the largest error over the output times, relative to the largest value",
		lorica.Auto, lorica.Projection, lorica.ADI, lorica.EKSM, lorica.RKSM, lorica.Dense)
	flags := cmd.Flags()
	flags.Float64Var(&d.horizon, "horizon", 0, "the final time `T` (required)")
	flags.IntVar(&d.steps, "steps", 0, "give results at `N` + 1 equally spaced times, which are also a scheme's fixed steps")
	flags.StringVar(&d.method, "method", "auto", "`NAME`: auto, flow, bdf1 to bdf6, ros1 to ros4, midpoint or trapezoid")
	flags.Float64Var(&d.rtol, "rtol", 0, "take adaptive steps with this relative `TOLERANCE`")
	if d.hasGain {
		flags.BoolVar(&d.factored, "factored", false, "write Ks and W with K[i] = Ks[i] W in place of K")
	}
	cmd.Args = arguments("SYSTEM")
	cmd.RunE = d.run
	return cmd
}

// settings checks the flags.
func (d *differential) settings(cmd *cobra.Command) (integrators.Settings, error) {
	given := cmd.Flags().Changed
	s := integrators.Settings{Steps: d.steps, Tol: d.tol, Rtol: d.rtol}
	switch {
	case !given("horizon"):
		return s, usagef("--horizon is missing; give the final time, as in --horizon 10")
	case given("steps") && d.steps < 1:
		return s, usagef("--steps is %d but must be at least 1; without it lorica chooses the times", d.steps)
	case given("rtol"):
		if err := checkTolerance("--rtol", d.rtol); err != nil {
			return s, err
		}
	}
	if err := d.check(cmd); err != nil {
		return s, err
	}
	if d.backwards && d.form == lorica.Filter {
		return s, usagef("a regulator has no filter form; for a Kalman filter use lorica dre --form filter")
	}
	s.Solver = d.solver
	switch d.method {
	case "auto":
	case "flow":
		s.Scheme = flow.New()
	default:
		return s, usagef("there is no --method %s", d.method)
	}
	return s, nil
}

func (d *differential) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	settings, err := d.settings(cmd)
	if err != nil {
		return err
	}
	request := d.request(d.form)
	request.Source, request.Form = args[0], d.form
	sys, err := d.load(ctx, request)
	if err != nil {
		return err
	}
	settings.Progress = func(p integrators.Progress) { d.bar.Show(p.Fraction, "t = %.4g, rank %d", p.T, p.Rank) }
	path, err := d.solve(ctx, sys, settings)
	if err != nil {
		return sys.Explain(err)
	}
	if d.out != "" {
		if err := writeResult(ctx, d.out, d.variables(sys, path)...); err != nil {
			return err
		}
	}
	return d.finish(d.summary(sys, path), d.out)
}

// gainRows returns the number of rows of K.
func gainRows(sys *system.System, form lorica.Form) int {
	_, m, q := sys.Dims()
	if form == lorica.Filter {
		return q
	}
	return m
}

func (d *differential) variables(sys *system.System, path *trajectory) []matio.Variable {
	vars := []matio.Variable{vector("t", path.times)}
	n, _, _ := sys.Dims()
	m := gainRows(sys, d.form)
	if d.factored {
		Ks, W := path.gains.FactoredGains()
		_, width := Ks[0].Dims()
		vars = append(vars, matio.Variable{Name: "W", Matrix: W}, series("Ks", len(Ks), m, width, func(dst *mat.Dense, i int) error {
			dst.Copy(Ks[i])
			return nil
		}))
	} else if d.hasGain {
		vars = append(vars, series("K", len(path.times), m, n, path.gains.GainTo))
	}
	if !d.backwards {
		vars = append(vars, factors("L", "D", path.last())...)
	}
	return vars
}

func (d *differential) summary(sys *system.System, path *trajectory) *display.Summary {
	s, stats := describeSystem(sys), path.stats
	s.Text("method", stats.Scheme.String())
	s.Text("solver", stats.Solver.String())
	s.Line("method", "%v, with the %v solver", stats.Scheme, stats.Solver)
	s.Float("horizon", d.horizon)
	s.Int("times", len(path.times))
	s.Int("steps", stats.Steps)
	s.Line("times", "%d, from 0 to %g", len(path.times), d.horizon)
	s.Int("rank", stats.Rank)
	s.Int("basis", stats.Basis)
	s.Line("rank", "%d", stats.Rank)
	s.Float("error_estimate", stats.ErrorEstimate)
	s.Float("tol", d.tol)
	s.Line("error", "%.1e (estimate), tolerance %g", stats.ErrorEstimate, d.tol)
	s.Int("iterations", stats.Iterations)
	s.Int("factorizations", stats.Factorizations)
	s.Int("solves", stats.Solves)
	s.Line("work", "%d factorisations, %d solves", stats.Factorizations, stats.Solves)
	return s
}
