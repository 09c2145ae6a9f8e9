package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/control/gainsfile"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// riccatiRequest names the variables of a Riccati equation, and more.
func riccatiRequest(more ...string) system.Request {
	return system.Request{Uses: append([]string{"A", "E", "J", "B", "C", "D", "Q", "R", "S"}, more...), Requires: []string{"B"}}
}

// lyapunovRequest names the variables of a Lyapunov equation, and more.
func lyapunovRequest(form lorica.Form, more ...string) system.Request {
	if form == lorica.Filter {
		return system.Request{Uses: append([]string{"A", "E", "J", "B", "Q"}, more...), Requires: []string{"B"}}
	}
	return system.Request{Uses: append([]string{"A", "E", "J", "C", "Q"}, more...)}
}

// regulatorRequest names the variables of a regulator problem, and more.
func regulatorRequest(more ...string) system.Request {
	return riccatiRequest(append([]string{"Cf", "Qf", "yf", "times", "yref"}, more...)...)
}

// regulator returns the problem of a system that was loaded by regulatorRequest.
func regulator(sys *system.System, horizon, sample float64) lqr.Problem {
	v := sys.Matrix
	return lqr.Problem{
		A: v("A"), E: v("E"), J: v("J"), Pencil: sys.Pencil, B: v("B"), C: v("C"), D: v("D"),
		Q: v("Q"), R: v("R"), S: v("S"), Cf: v("Cf"), Qf: v("Qf"),
		Yref: v("yref"), YrefTimes: sys.Vector("times"), Yf: v("yf"), Varying: sys.Varying(), Horizon: horizon, Sample: sample,
	}
}

func (a *app) lqrCommand() *cobra.Command {
	d := &timeCommand{app: a, hasGain: true, backwards: true}
	d.request = func(lorica.Form) system.Request { return regulatorRequest() }
	d.solve = func(ctx context.Context, sys *system.System, s integrators.Settings) (*trajectory, error) {
		if d.controller {
			s.Keep = integrators.KeepAll
		}
		sol, err := lqr.Solve(ctx, regulator(sys, d.horizon, d.sample), s)
		if sol == nil {
			return nil, err
		}
		path := &trajectory{times: sol.Times, stats: sol.Stats, gains: sol, last: sol.Initial}
		if d.factored && d.out != "" && err == nil && !d.controller && !d.knots {
			path.stream = gainsfile.NewStream(sol)
		}
		path.extras = func(ctx context.Context) ([]matio.Variable, error) { return d.lawVariables(ctx, sys, sol, path.stream) }
		return path, err
	}
	cmd := d.command(&cobra.Command{
		Use:   "lqr SYSTEM --horizon T [-o OUT]",
		Short: "Compute the gains of a finite-horizon regulator",
		Long: `Compute the gains K(t) of the control u = -K(t) x that minimises

  integral from 0 to T of (y'Q y + 2 x'S u + u'R u) dt  +  x(T)' Cf'Qf Cf x(T).

With yref, the cost weighs y - yref and the control is u = -K x + f.
OUT holds t, K and, with yref, f. With --sample H, t is 0, H, ..., T - H, and
u = -K[i] x(t[i]) + f[i] is held until the next sample.

` + systemHelp,
		Example: `  lorica lqr model:steel --horizon 4500 --steps 45 -o gains.npz
  lorica lqr plant.mat --horizon 10 --set R=1e-4 --set Qf=100 -o gains.mat
  lorica lqr model:steel:1000000 --horizon 4500 --factored -o gains.npz`,
	})
	registerSample(cmd, &d.sample)
	cmd.Flags().BoolVar(&d.controller, "controller", false, "also write the control law to full accuracy at all times, with its cost-to-go")
	cmd.Flags().BoolVar(&d.knots, "knots", false, "like --controller, but without the cost-to-go, and so faster and smaller")
	return cmd
}

// cheapStates is the size up to which the eigenvalues of a regulator's X take no
// noticeable time.
const cheapStates = 10_000

// lawVariables returns f, and what simulate and plot need beside the gains.
func (d *timeCommand) lawVariables(ctx context.Context, sys *system.System, sol *lqr.Solution, stream *gainsfile.Stream) ([]matio.Variable, error) {
	var vars, eigenvalues []matio.Variable
	var err error
	settings := lqr.ControllerSettings{Quick: !d.controller && !d.knots, GainsOnly: !d.controller}
	both(ctx, func() {
		if stream != nil {
			vars, err = stream.Extras(ctx)
		} else {
			vars, err = gainsfile.Extras(ctx, sol, settings)
		}
	}, func() {
		if n, _, _ := sys.Dims(); !d.gainOnly && !sol.Stats.GainOnly && (n <= cheapStates || d.controller) {
			eigenvalues = append(eigenvalues, vector("eigenvalues", eigenvaluesOf(sys, sol.Initial())))
		}
	})
	if err != nil {
		if !settings.Quick || ctx.Err() != nil {
			return nil, err
		}
		sys.Notes = append(sys.Notes, "simulate will join the gains by straight lines: "+err.Error())
	}
	if f := sol.Feedforward(); f != nil {
		vars = append(vars, matio.Variable{Name: "f", Matrix: f})
	}
	return append(vars, eigenvalues...), nil
}

func (a *app) dreCommand() *cobra.Command {
	d := &timeCommand{app: a, hasGain: true}
	d.request = func(lorica.Form) system.Request { return riccatiRequest("L0", "D0", "times") }
	d.solve = func(ctx context.Context, sys *system.System, s integrators.Settings) (*trajectory, error) {
		v := sys.Matrix
		sol, err := dre.Solve(ctx, dre.Problem{
			A: v("A"), E: v("E"), J: v("J"), Pencil: sys.Pencil, B: v("B"), C: v("C"), D: v("D"),
			Q: v("Q"), R: v("R"), S: v("S"), L0: v("L0"), D0: v("D0"),
			Varying: sys.Varying(), Form: d.form, Horizon: d.horizon,
		}, s)
		if sol == nil {
			return nil, err
		}
		return &trajectory{times: sol.Times, stats: sol.Stats, gains: sol, last: sol.Final}, err
	}
	return d.command(&cobra.Command{
		Use:   "dre SYSTEM --horizon T [-o OUT]",
		Short: "Solve a differential Riccati equation forwards from X(0)",
		Long: `Solve, from X(0) = L0 D0 L0',

  E' dX/dt E = C'Q C + A'X E + E'X A - K'R K,   K = inv(R) (B'X E + S').

The filter form swaps A with A', E with E', and B with C'.
OUT holds t, K, and L and D with X(T) = L D L'.

` + systemHelp,
		Example: `  lorica dre model:diffusion --horizon 1 --steps 100 --method bdf2 -o x.npz
  lorica dre plant.mat --horizon 10 --form filter --set L0=start.csv -o kalman.mat`,
	})
}

func (a *app) dleCommand() *cobra.Command {
	d := &timeCommand{app: a}
	d.request = func(form lorica.Form) system.Request { return lyapunovRequest(form, "L0", "D0", "times") }
	d.solve = func(ctx context.Context, sys *system.System, s integrators.Settings) (*trajectory, error) {
		v := sys.Matrix
		sol, err := dle.Solve(ctx, dle.Problem{
			A: v("A"), E: v("E"), J: v("J"), Pencil: sys.Pencil, B: v("B"), C: v("C"),
			Q: v("Q"), L0: v("L0"), D0: v("D0"),
			Varying: sys.Varying(), Form: d.form, Horizon: d.horizon,
		}, s)
		if sol == nil {
			return nil, err
		}
		return &trajectory{times: sol.Times, stats: sol.Stats, last: sol.Final}, err
	}
	return d.command(&cobra.Command{
		Use:   "dle SYSTEM --horizon T [-o OUT]",
		Short: "Solve a differential Lyapunov equation forwards from X(0)",
		Long: `Solve, from X(0) = L0 D0 L0',

  E' dX/dt E = C'Q C + A'X E + E'X A     in control form, or
  E dX/dt E' = B Q B' + A X E' + E X A'  in filter form.

OUT holds t, and L and D with X(T) = L D L'.

` + systemHelp,
		Example: `  lorica dle model:steel --horizon 4500 -o gramian.npz
  lorica dle plant.mat --horizon 10 --form filter -o covariance.mat`,
	})
}
