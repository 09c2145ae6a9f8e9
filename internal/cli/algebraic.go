package cli

import (
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/partial"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// stationary is one of the commands care and lyap, with its flags.
type stationary struct {
	*app
	solveFlags
	gainOnly bool
	// request names the variables that the equation uses in a form.
	request func(lorica.Form) system.Request
	solve   func(context.Context, algebraic.Problem, algebraic.Settings) (*algebraic.Solution, error)
	sample  float64
}

func (a *app) careCommand() *cobra.Command {
	c := &stationary{app: a, solve: algebraic.Riccati, request: func(lorica.Form) system.Request { return riccatiRequest() }}
	cmd := c.command(lorica.RADI, "K", &cobra.Command{
		Use:   "care SYSTEM [-o OUT]",
		Short: "Solve an algebraic Riccati equation",
		Long: `Find the stabilising solution of

  C'Q C + A'X E + E'X A - K'R K = 0,   K = inv(R) (B'X E + S').

The filter form swaps A with A', E with E', and B with C'.
OUT holds K, and L and D with X = L D L'. With --sample H, K is the best gain for
the same integral cost when u = -K x is held for H at a time.

` + systemHelp,
		Example: `  lorica care model:steel:20000 -o regulator.npz
  lorica care plant.mat --form filter --set R=1e-3 --solver adi -o kalman.mat`,
	})
	registerSample(cmd, &c.sample)
	cmd.Flags().BoolVar(&c.gainOnly, "gain-only", false, gainOnlyHelp)
	return cmd
}

func (a *app) lyapCommand() *cobra.Command {
	c := &stationary{app: a, solve: algebraic.Lyapunov, request: func(form lorica.Form) system.Request { return lyapunovRequest(form) }}
	return c.command(lorica.Smith, "X", &cobra.Command{
		Use:   "lyap SYSTEM [-o OUT]",
		Short: "Solve an algebraic Lyapunov equation",
		Long: `Solve

  C'Q C + A'X E + E'X A = 0    in control form (the observability Gramian), or
  B Q B' + A X E' + E X A' = 0  in filter form (the controllability Gramian).

OUT holds L and D with X = L D L'.

` + systemHelp,
		Example: `  lorica lyap model:steel --tol 1e-12 -o observability.npz
  lorica lyap plant.mat --form filter -o controllability.mat`,
	})
}

// command takes the solver that only this equation has, and what --tol applies to.
func (c *stationary) command(own lorica.Solver, bounded string, cmd *cobra.Command) *cobra.Command {
	c.register(cmd, "the estimated relative error of "+bounded, lorica.Auto, lorica.ADI, own, lorica.EKSM, lorica.RKSM, lorica.Dense)
	cmd.Args = arguments("SYSTEM")
	cmd.RunE = c.run
	return cmd
}

func (c *stationary) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	if err := c.check(cmd); err != nil {
		return err
	}
	flags, extras, err := c.hold(cmd)
	if err != nil {
		return err
	}
	j := c.newJob(cmd.Name(), flags...)
	sol, err := c.compute(ctx, j, args[0])
	if err == nil {
		err = writeResult(ctx, c.out, slices.Concat(stationaryVariables(sol), extras, j.sys.Labels())...)
	}
	switch {
	case err == nil:
		return c.finish(c.summary(j.sys, sol), c.out)
	case !interrupted(ctx, err):
		return err
	case sol == nil || sol.X.Rank() == 0:
		return j.save(ctx, "at the start", partial.Record{})
	}
	var tape checkpoint.Tape
	iterate(&tape, &sol.X)
	return j.save(ctx, "after "+count(len(sol.History), "step"), partial.Record{State: tape.State()}, stationaryVariables(sol)...)
}

// iterate records or restores x.
func iterate(tape *checkpoint.Tape, x *ldlt.Matrix) {
	open := lowrank.Open(lowrank.Sealed(*x))
	tape.Matrices(&open.L, &open.D)
	*x = ldlt.Matrix(lowrank.Seal(open))
}

func (c *stationary) compute(ctx context.Context, j *job, source string) (*algebraic.Solution, error) {
	c.bar.Show(0, "reading the system")
	if err := j.begin(ctx, source, c.request(c.form)); err != nil {
		return nil, err
	}
	fraction := 0.0
	settings := algebraic.Settings{Solver: c.solver, Tol: c.tol, GainOnly: c.gainOnly, Progress: func(p algebraic.Progress) {
		if done := math.Log(p.Residual) / math.Log(c.tol); done > fraction {
			fraction = done
		}
		c.bar.Show(fraction, "step %d, residual %.1e", p.Step, p.Residual)
	}}
	if !j.saved.State.Empty() {
		tape := checkpoint.Play(j.saved.State)
		if iterate(tape, &settings.X0); tape.Err() != nil {
			return nil, tape.Err()
		}
	}
	v := j.sys.Matrix
	problem := algebraic.Problem{
		A: v("A"), E: v("E"), J: v("J"), Pencil: j.sys.Pencil,
		B: v("B"), C: v("C"), D: v("D"), Q: v("Q"), R: v("R"), S: v("S"), Form: c.form, Sample: c.sample,
	}
	c.bar.Show(0, "solving")
	sol, err := promptly(ctx, func() (*algebraic.Solution, error) { return c.solve(ctx, problem, settings) })
	return sol, j.sys.Explain(err)
}

func stationaryVariables(sol *algebraic.Solution) []matio.Variable {
	vars := []matio.Variable{vector("residuals", sol.History)}
	if !sol.GainOnly {
		vars = append(factors(sol.X), vars...)
	}
	if sol.K != nil {
		vars = append(vars, matio.Variable{Name: "K", Matrix: sol.K})
	}
	return vars
}

func (c *stationary) summary(sys *system.System, sol *algebraic.Solution) *display.Summary {
	s := describeSystem(sys)
	method := "iteration"
	switch {
	case sol.Solver == lorica.Dense:
		method = "direct"
	case sol.Solver == lorica.EKSM || sol.Solver == lorica.RKSM:
		method = "galerkin"
	case sol.NewtonSteps > 0:
		method = "newton"
	}
	s.Text("method", method)
	s.Text("solver", sol.Solver.String())
	s.Line("method", "%s, with the %v solver", method, sol.Solver)
	describeSample(s, c.sample)
	describeRank(s, sol.X.Rank(), sol.GainOnly, !c.gainOnly)
	s.Float("residual", sol.Residual)
	s.Float("tol", c.tol)
	s.Float("error_estimate", sol.ErrorEstimate)
	s.Line("error", "%.1e (estimate), tolerance %g", sol.ErrorEstimate, c.tol)
	if !sol.GainOnly {
		s.Line("residual", "%.1e", sol.Residual)
	}
	if sol.K != nil {
		s.Int("newton_steps", sol.NewtonSteps)
		describeStability(s, sol.StabilityProved, sol.StabilityOpen)
	}
	describeWork(s, sol.Iterations, sol.Factorizations, sol.Solves)
	return s
}
