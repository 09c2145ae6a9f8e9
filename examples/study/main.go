// Study repeats the experiments of Lang, Mena and Saak (2015): each scheme's error in
// K and its time, with L D Lᵀ against the classical Z Zᵀ and with ADI against EKSM.
// docs/study.md has the results.
//
//	go run ./examples/study -data rail_371.mat -steps 450 -o study.png
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/classical"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
)

type options struct {
	model, data, schemes, solvers, figure string
	spectral, lowStart                    bool
	size, steps                           int
	tol, horizon, outputScale             float64
}

func main() {
	var o options
	flag.StringVar(&o.model, "model", "steel", "the built-in model: the paper has steel, diffusion and carex42")
	flag.Float64Var(&o.horizon, "horizon", 0, "the horizon, if not the model's")
	flag.Float64Var(&o.outputScale, "output-scale", 1, "a factor on C")
	flag.BoolVar(&o.spectral, "spectral", false, "measure errors in the 2-norm, not in Frobenius's")
	flag.BoolVar(&o.lowStart, "low-start", false, "start BDF with the lower orders, at the full step")
	flag.StringVar(&o.data, "data", "", "the `file` of the benchmark, such as rail_371.mat, in place of the built-in model")
	flag.IntVar(&o.size, "size", 371, "states of the built-in model")
	flag.IntVar(&o.steps, "steps", 45, "time steps; the paper takes 450")
	flag.Float64Var(&o.tol, "tol", 1e-8, "tolerance of each solve")
	flag.StringVar(&o.schemes, "schemes", "bdf1,bdf2,bdf3,ros1,ros2,midpoint,trapezoid", "a `list` of the command's --method names")
	flag.StringVar(&o.solvers, "solvers", "projection,adi,eksm,classical", "a `list` of these, rksm and dense")
	flag.StringVar(&o.figure, "o", "study.png", "the `figure`")
	demo.Main(o.run)
}

// outcome is one solve.
type outcome struct {
	gains   []*mat.Dense
	times   []float64
	seconds float64
	solves  int
}

func (o *options) problem(ctx context.Context) (lqr.Problem, error) {
	model, err := demo.Steel(ctx, o.data, o.size)
	if o.model != "" && o.model != "steel" {
		model, err = models.New(o.model, o.size)
	}
	if err != nil {
		return lqr.Problem{}, err
	}
	c := mat.DenseCopyOf(model.C)
	c.Scale(cmp.Or(o.outputScale, 1), c)
	return lqr.Problem{A: model.A, E: model.E, B: model.B, C: c, Horizon: cmp.Or(o.horizon, model.Horizon)}, nil
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	problem, err := o.problem(ctx)
	if err != nil {
		return err
	}
	// The exact flow has no time-discretisation error, so it is the reference.
	exact, err := solve(ctx, problem, lqr.Settings{Steps: o.steps, Tol: 1e-10})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "n = %d, %d steps; the exact flow took %.2f s of %s\n\n", len(exact.gains[0].RawRowView(0)), o.steps, exact.seconds, clockName)
	const row = "%-10s %-11s %9s %9s %11s %11s %11s\n"
	fmt.Fprintf(out, row, "scheme", "solver", "seconds", "solves", "mean error", "peak error", "from first")

	plots := newPlots(exact)
	for name := range strings.SplitSeq(o.schemes, ",") {
		var first outcome
		for solver := range strings.SplitSeq(o.solvers, ",") {
			settings, err := o.settings(name, solver)
			if err != nil {
				return err
			}
			got, err := solve(ctx, problem, settings)
			if err != nil {
				return fmt.Errorf("%s with %s: %w", name, solver, err)
			}
			if first.gains == nil {
				first = got
				plots.add(name, got)
			}
			miss, apart := compare(got, exact, o.spectral), compare(got, first, o.spectral)
			fmt.Fprintf(out, row, name, solver, fmt.Sprintf("%.2f", got.seconds), fmt.Sprint(got.solves),
				fmt.Sprintf("%.2e", miss.mean), fmt.Sprintf("%.2e", miss.peak), fmt.Sprintf("%.1e", apart.mean))
		}
	}
	return demo.Draw(out, o.figure, figure.Page{Panels: []figure.Panel{plots.whole, plots.layer, plots.errors, plots.layerErrors}})
}

func (o *options) settings(scheme, solver string) (lqr.Settings, error) {
	schemes := []integrators.Scheme{
		rosenbrock.Ros1(), rosenbrock.Ros2(), rosenbrock.Ros3(), rosenbrock.Ros4(), implicit.Midpoint(), implicit.Trapezoid(),
		bdf.New(1), bdf.New(2), bdf.New(3), bdf.New(4), bdf.New(5), bdf.New(6),
	}
	solvers := map[string]lorica.Solver{
		"projection": lorica.Projection, "dense": lorica.Dense, "adi": lorica.ADI, "eksm": lorica.EKSM, "rksm": lorica.RKSM, "classical": lorica.ADI,
	}
	i := slices.IndexFunc(schemes, func(s integrators.Scheme) bool { return s.String() == scheme })
	if i < 0 || solvers[solver] == lorica.Auto {
		return lqr.Settings{}, fmt.Errorf("there is no scheme %q with a solver %q", scheme, solver)
	}
	s := lqr.Settings{Steps: o.steps, Tol: o.tol, Scheme: schemes[i], Solver: solvers[solver]}
	if o.lowStart && strings.HasPrefix(scheme, "bdf") {
		s.Scheme = lowStart{s.Scheme.(stepping.Scheme)}
	}
	if solver == "classical" {
		s.Scheme = classical.New(s.Scheme)
	}
	return s, nil
}

func solve(ctx context.Context, p lqr.Problem, s lqr.Settings) (outcome, error) {
	start := clock()
	sol, err := lqr.Solve(ctx, p, s)
	if err != nil {
		return outcome{}, err
	}
	got := outcome{times: sol.Times, solves: sol.Stats.Solves}
	for i := range sol.Times {
		got.gains = append(got.gains, sol.Gain(i))
	}
	got.seconds = (clock() - start).Seconds()
	return got, nil
}

// lowStart is a BDF scheme whose first steps have the orders 1, 2, and so on.
type lowStart struct{ stepping.Scheme }

func (s lowStart) Advance(ctx context.Context, space stepping.Space, step stepping.Step) (stepping.Trial, error) {
	return bdf.New(min(s.Order(), len(step.Past))).(stepping.Scheme).Advance(ctx, space, step)
}
