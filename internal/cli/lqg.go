package cli

import (
	"cmp"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/lqg"
	"github.com/lorica-go/lorica/matio"
)

// synthesis is one run of the command lqg.
type synthesis struct {
	*app
	orderFlags
	horizon, sample, excess float64
}

func (a *app) lqgCommand() *cobra.Command {
	s := &synthesis{app: a}
	cmd := &cobra.Command{
		Use:   "lqg SYSTEM [--order R] [--horizon T] [--sample H] [-o OUT]",
		Short: "Design a small controller that uses only the measured outputs",
		Long: `For E dx/dt = A x + B u + G w and the measurement y = Cm x + Dm u + v, find

  dz/dt = Ac z + Bc y,   u = Cc z,

a regulator and a Kalman filter reduced together. The cost is that of lqr: its mean
over the horizon, or per unit of time. The white noises w and v have the intensities
Qn and Rn. If absent, G is B, Cm and Dm are C and D, and the intensities are identities.

Without --order, the order is the least whose cost on the full system is within 1 % of
the best. With --sample H, z[i+1] = Ac z[i] + Bc y[i], and u = Cc z[i] is held.

OUT holds Ac, Bc, Cc and a zero Dc, as stacks over t if there is a horizon.

` + systemHelp,
		Example: `  lorica lqg model:steel --set R=1e-4 --set Rn=1e-4 -o controller.npz
  lorica lqg plant.mat --set Cm=sensors.csv --sample 0.01 --order 12 -o controller.mat`,
		RunE: s.run,
	}
	s.register(cmd, "give the controller `R` states")
	registerSample(cmd, &s.sample)
	cmd.Flags().Float64Var(&s.horizon, "horizon", 0, "the final time `T`; without it the controller is constant")
	cmd.Flags().Float64Var(&s.excess, "excess", 0, "the `SHARE` by which the cost may exceed the least, in place of 0.01")
	return cmd
}

func (s *synthesis) check(given func(string) bool) error {
	switch {
	case given("horizon") && !(s.horizon > 0 && s.horizon < math.Inf(1)):
		return usagef("--horizon is %g but must be positive and finite; without it the controller is constant", s.horizon)
	case given("excess") && given("order"):
		return usagef("--excess replaces --order; give one or the other")
	case given("excess") && !(s.excess >= 1e-4 && s.excess < math.Inf(1)):
		return usagef("--excess is %g but must be finite and at least 1e-4", s.excess)
	case given("sample"):
		return checkSample(s.sample)
	}
	return nil
}

func (s *synthesis) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	if err := s.check(cmd.Flags().Changed); err != nil {
		return err
	}
	r := riccatiRequest("G", "Qn", "Cm", "Dm", "Rn")
	if r.Source = args[0]; s.horizon > 0 {
		r.Uses = append(r.Uses, "Cf", "Qf", "L0", "D0")
	}
	s.bar.Show(0, "reading the system")
	sys, err := s.read(cmd, r)
	if err != nil {
		return err
	}
	v := sys.Matrix
	problem := lqg.Problem{
		A: v("A"), E: v("E"), J: v("J"), B: v("B"), C: v("C"), D: v("D"), Q: v("Q"), R: v("R"), S: v("S"), Cf: v("Cf"), Qf: v("Qf"),
		G: v("G"), Qn: v("Qn"), Cm: v("Cm"), Dm: v("Dm"), Rn: v("Rn"), L0: v("L0"), D0: v("D0"), Horizon: s.horizon, Sample: s.sample,
	}
	settings := lqg.Settings{Order: s.order, Excess: s.excess, Progress: func(fraction float64) { s.bar.Show(fraction, "designing") }}
	settings.Progress(0)
	sol, err := promptly(ctx, func() (*lqg.Solution, error) { return lqg.Solve(ctx, problem, settings) })
	if err != nil {
		return sys.Explain(err)
	}
	if err := writeResult(ctx, s.out, s.variables(sol)...); err != nil {
		return err
	}
	return s.finish(s.summary(sys, sol), s.out)
}

func (s *synthesis) variables(sol *lqg.Solution) []matio.Variable {
	stack := func(name string, values []*mat.Dense) matio.Variable {
		if len(sol.Times) == 0 {
			return matio.Variable{Name: name, Matrix: values[0]}
		}
		rows, cols := values[0].Dims()
		return series(name, len(values), rows, cols, func(dst *mat.Dense, i int) error {
			dst.Copy(values[i])
			return nil
		})
	}
	m, _ := sol.Cc[0].Dims()
	_, p := sol.Bc[0].Dims()
	orders := make([]float64, len(sol.Orders))
	for i, order := range sol.Orders {
		orders[i] = float64(order)
	}
	vars := []matio.Variable{
		stack("Ac", sol.Ac), stack("Bc", sol.Bc), stack("Cc", sol.Cc), {Name: "Dc", Matrix: mat.NewDense(m, p, nil)}, scalar("sample", s.sample),
		scalar("cost", sol.Cost), scalar("cost_least", sol.Least), vector("orders", orders), vector("costs", sol.Costs), vector("system", sol.System),
	}
	if len(sol.Times) > 0 {
		vars = append(vars, vector("t", sol.Times))
	}
	return vars
}

func (s *synthesis) summary(sys *system.System, sol *lqg.Solution) *display.Summary {
	summary := describeSystem(sys)
	order, p := sol.Bc[0].Dims()
	s.describeOrder(summary, order)
	summary.Int("p", p)
	summary.Line("controller", "%s, from %s", count(order, "state"), count(p, "measured output"))
	if describeSample(summary, s.sample); s.horizon > 0 {
		summary.Float("horizon", s.horizon)
		summary.Int("times", len(sol.Times))
		summary.Line("times", "%d, from 0 to %g", len(sol.Times), sol.Times[len(sol.Times)-1])
	} else {
		describeStability(summary, sol.StabilityProved, sol.StabilityOpen)
	}
	summary.Float("cost", sol.Cost)
	summary.Float("cost_least", sol.Least)
	summary.Float("error_estimate", sol.ErrorEstimate)
	summary.Line("cost", "%.6g, which is %.2g %% above the least", sol.Cost, 100*max(0, sol.Cost-sol.Least)/max(math.Abs(sol.Least), math.SmallestNonzeroFloat64))
	summary.Int("basis", sol.Basis)
	describeWork(summary, 0, sol.Factorizations, sol.Solves)
	return summary
}

// describeStability takes what is left open if stability is not proved, or else blames the search.
func describeStability(s *display.Summary, proved bool, open string) {
	if s.Bool("stability_proved", proved); !proved {
		s.Note(cmp.Or(open, "a search found no unstable mode in the closed loop, but could not prove that there is none"))
	}
}
