package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/algebraic/cores/dispatch"
	"github.com/lorica-go/lorica/internal/algebraic/wide"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/pencil"
)

func (a *app) infoCommand() *cobra.Command {
	var (
		flags systemFlags
		form  string
	)
	cmd := &cobra.Command{
		Use:   "info SYSTEM",
		Short: "Show a system's sizes and structure, and what auto would choose",
		Long: `Show a system's variables, the structure of its pencil, and the method and solver
that auto would choose. A fault in A, E, J, B or C is an error; faults in other
variables are listed with their remedies.

` + systemHelp,
		Example: "  lorica info plant.mat\n  lorica info model:stokes:20000 --json",
		Args:    arguments("SYSTEM"),
		RunE: func(cmd *cobra.Command, args []string) error {
			form, err := parseForm(form)
			if err != nil {
				return err
			}
			request := system.Request{Source: args[0], Sets: flags.sets, Rayleigh: flags.rayleigh, Uses: system.PlantNames(), Form: form}
			s, err := promptly(cmd.Context(), func() (*display.Summary, error) { return inspect(cmd.Context(), request) })
			if err != nil {
				return err
			}
			return a.print(s)
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&form, "form", "control", "`FORM` in which the weights are checked: control or filter")
	return cmd
}

func inspect(ctx context.Context, r system.Request) (*display.Summary, error) {
	sys, faults, err := system.Inspect(ctx, r)
	if err != nil {
		return nil, err
	}
	s := describeSystem(sys)
	describeVariables(s, sys, &faults)
	if slices.ContainsFunc(faults, func(f check.Fault) bool { return slices.Contains([]string{"A", "E", "J", "B", "C"}, f.Name) }) {
		return nil, sys.Explain(faults)
	}
	p, err := newPencil(ctx, sys)
	if err != nil {
		return nil, sys.Explain(err)
	}
	describeStructure(s, pencil.StructureOf(p))

	var problems []string
	if len(faults) > 0 {
		problems = append(problems, sys.Describe(faults))
	}
	sound := func(name string) mat.Matrix {
		if slices.ContainsFunc(faults, func(f check.Fault) bool { return f.Name == name }) {
			return nil
		}
		return sys.First(name)
	}
	switch err := describeChoices(ctx, s, p, r.Form, sys.Varies(), sound); {
	case errors.Is(err, lorica.ErrInput) || errors.Is(err, lorica.ErrTooLarge):
		_, message := judge(sys.Explain(err))
		problems = append(problems, message)
	case err != nil:
		return nil, err
	}
	s.Texts("problems", problems)
	for _, problem := range problems {
		s.Line("problem", "%s", problem)
	}
	return s, nil
}

func newPencil(ctx context.Context, sys *system.System) (pencil.Pencil, error) {
	if J := sys.First("J"); J != nil {
		return pencil.NewConstrained(ctx, sys.First("A"), sys.First("E"), J)
	}
	return pencil.New(ctx, sys.First("A"), sys.First("E"))
}

// describeVariables lists each variable, and adds to f those that are not finite.
func describeVariables(s *display.Summary, sys *system.System, f *check.Faults) {
	var all display.Summary
	for _, name := range system.Names() {
		if sys.First(name) == nil {
			continue
		}
		var one display.Summary
		m := f.Sparse(name, sys.First(name))
		one.Int("rows", m.Rows)
		one.Int("columns", m.Cols)
		one.Int("nonzeros", m.NNZ())
		text := fmt.Sprintf("%d×%d, %s", m.Rows, m.Cols, count(m.NNZ(), "nonzero"))
		if m.Rows == m.Cols {
			symmetric := m.Symmetric(1e-14)
			one.Bool("symmetric", symmetric)
			text += map[bool]string{true: ", symmetric", false: ", not symmetric"}[symmetric]
		}
		if snapshots := len(sys.Snapshots(name)); snapshots > 0 {
			one.Int("snapshots", snapshots)
			text += ", in the first of " + count(snapshots, "snapshot")
		}
		all.Object(name, &one)
		s.Line(name, "%s", text)
	}
	s.Object("variables", &all)
	s.Bool("time_varying", sys.Varies())
}

func describeStructure(s *display.Summary, structure pencil.Structure) {
	s.Text("structure", structure.String())
	s.Int("index", structure.Index)
	s.Int("order", structure.Order)
	s.Line("structure", "%v", structure)
}

// describeChoices adds what auto would choose for the variables that v returns.
func describeChoices(ctx context.Context, s *display.Summary, p pencil.Pencil, form lorica.Form, varies bool, v func(string) mat.Matrix) error {
	data := equation.Data{
		Kind: equation.Riccati, Form: form, Pencil: p,
		B: v("B"), C: v("C"), D: v("D"), Q: v("Q"), R: v("R"), S: v("S"), L0: v("L0"), D0: v("D0"),
	}
	if data.B == nil {
		data.Kind = equation.Lyapunov
	}
	if data.L0 == nil && form == lorica.Control {
		data.D0, data.Cf, data.Qf = nil, v("Cf"), v("Qf")
	}
	if !varies {
		data.Width = equation.WideIfCostly
	}
	eq, err := wide.Build(ctx, data, lorica.Auto)
	if err != nil {
		return err
	}
	describePreparation(s, eq.Op)
	choose := differential.Choose
	if varies {
		choose = differential.ChooseVarying
	}
	scheme, solver, err := choose(eq, integrators.Settings{})
	if err != nil {
		return err
	}
	s.Text("method", scheme.String())
	s.Text("solver", solver.String())
	if eq.Wide != nil {
		s.Line("lqr", "auto chooses --method %v --solver %v, and leaves X out", scheme, solver)
		if eq.Wide.Refusal() != nil {
			s.Text("care_solver", lorica.RKSM.String())
			s.Line("care", "auto chooses --solver %v, and leaves X out", lorica.RKSM)
			return nil //nolint:nilerr // the refusal is that of X, which is not asked for
		}
	} else {
		s.Line("lqr, dre, dle", "auto chooses --method %v --solver %v", scheme, solver)
	}
	if varies {
		return nil
	}

	data = equation.Data{Form: form, Pencil: p, B: data.B, C: data.C, D: data.D, Q: data.Q, R: data.R, S: data.S}
	for _, command := range []string{"care", "lyap"} {
		if command == "lyap" {
			data.Kind, data.D, data.R, data.S = equation.Lyapunov, nil, nil, nil
		} else if data.Kind = equation.Riccati; data.B == nil {
			continue
		}
		if eq, err = equation.Build(ctx, data); err != nil {
			return err
		}
		solver = dispatch.First(eq)
		s.Text(command+"_solver", solver.String())
		s.Line(command, "auto chooses --solver %v", solver)
	}
	return nil
}
