package cli

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/reduce"
)

// orderFlags are the flags of the commands whose result has a low order.
type orderFlags struct {
	systemFlags
	out   string
	order int
}

func (f *orderFlags) register(cmd *cobra.Command, order string) {
	f.systemFlags.register(cmd)
	cmd.Args = arguments("SYSTEM")
	cmd.Flags().StringVarP(&f.out, "output", "o", "", "write the result to `OUT`, a .npz or .mat file")
	cmd.Flags().Var((*whole)(&f.order), "order", order)
}

// read checks the flags and loads the system.
func (f *orderFlags) read(cmd *cobra.Command, r system.Request) (*system.System, error) {
	if cmd.Flags().Changed("order") && f.order < 1 {
		return nil, usagef("--order is %d but must be at least 1", f.order)
	}
	if cmd.Flags().Changed("output") {
		if err := checkResultPath(f.out); err != nil {
			return nil, err
		}
	}
	if err := checkDistinct(r.Source, f.out); err != nil {
		return nil, err
	}
	return f.load(cmd.Context(), r)
}

// describeOrder adds the order, and says why if it is not the one that was asked for.
func (f *orderFlags) describeOrder(s *display.Summary, order int) {
	if s.Int("order", order); order < f.order {
		s.Note(fmt.Sprintf("the order is %d, not %d: more states would change nothing beyond rounding errors", order, f.order))
	}
}

// reduction is one run of the command reduce.
type reduction struct {
	*app
	orderFlags
	tol float64
}

func (a *app) reduceCommand() *cobra.Command {
	r := &reduction{app: a}
	cmd := &cobra.Command{
		Use:   "reduce SYSTEM [--order R | --tol E] [-o OUT]",
		Short: "Reduce a system by balanced truncation",
		Long: `Find a model of low order,

  dz/dt = W'A V z + W'B u,   y = C V z + D u,   W'E V = I,

whose transfer function differs from SYSTEM's by at most a known bound, at every
frequency. Unstable modes are kept. With neither --order nor --tol, the bound is
1e-4 times the largest Hankel value.

OUT is a SYSTEM with A, B, C and D. It also holds V, W, the Hankel values hsv, the
bound, and the error at the frequencies omega, which lorica plot draws.

` + systemHelp,
		Example: `  lorica reduce model:steel --order 30 -o small.mat
  lorica reduce plant.mat --tol 1e-6 -o small.npz`,
		RunE: r.run,
	}
	r.register(cmd, "keep `R` states")
	cmd.Flags().Float64Var(&r.tol, "tol", 0, "keep the fewest states whose bound is at most `E`, in the units of y over those of u")
	return cmd
}

func (r *reduction) run(cmd *cobra.Command, args []string) error {
	switch given := cmd.Flags().Changed; {
	case given("order") && given("tol"):
		return usagef("--tol replaces --order; give one or the other")
	case given("tol") && !(r.tol > 0 && r.tol < math.Inf(1)):
		return usagef("--tol is %g but must be positive and finite", r.tol)
	}
	r.bar.Show(0, "reading the system")
	sys, err := r.read(cmd, system.Request{Source: args[0], Uses: []string{"A", "E", "J", "B", "C", "D"}, Requires: []string{"B"}})
	if err != nil {
		return err
	}
	m, err := r.compute(cmd.Context(), sys)
	if err != nil {
		return sys.Explain(err)
	}
	err = writeResult(cmd.Context(), r.out,
		matio.Variable{Name: "A", Matrix: m.A}, matio.Variable{Name: "B", Matrix: m.B},
		matio.Variable{Name: "C", Matrix: m.C}, matio.Variable{Name: "D", Matrix: m.D},
		matio.Variable{Name: "V", Matrix: m.V}, matio.Variable{Name: "W", Matrix: m.W},
		vector("hsv", m.HSV), scalar("bound", m.Bound), vector("omega", m.Frequencies), vector("error", m.Errors), vector("gain", m.Gains))
	if err != nil {
		return err
	}
	return r.finish(r.summary(sys, m), r.out)
}

func (r *reduction) compute(ctx context.Context, sys *system.System) (*reduce.Model, error) {
	v := sys.Matrix
	problem := reduce.Problem{A: v("A"), E: v("E"), J: v("J"), B: v("B"), C: v("C"), D: v("D")}
	settings := reduce.Settings{Order: r.order, Tol: r.tol, Progress: func(fraction float64) { r.bar.Show(fraction, "finding the Gramians") }}
	settings.Progress(0)
	return promptly(ctx, func() (*reduce.Model, error) { return reduce.Balanced(ctx, problem, settings) })
}

func (r *reduction) summary(sys *system.System, m *reduce.Model) *display.Summary {
	s := describeSystem(sys)
	order, _ := m.A.Dims()
	r.describeOrder(s, order)
	s.Int("unstable", m.Unstable)
	s.Line("order", "%d, with %s", order, count(m.Unstable, "unstable mode"))
	s.Float("bound", m.Bound)
	s.Float("error", slices.Max(m.Errors))
	s.Float("error_estimate", m.ErrorEstimate)
	s.Line("error", "%.2e at most over %d frequencies, where the gain reaches %.2e", slices.Max(m.Errors), len(m.Errors), slices.Max(m.Gains))
	s.Line("bound", "%.2e", m.Bound)
	s.Int("basis", m.Basis)
	describeWork(s, 0, m.Factorizations, m.Solves)
	return s
}
