package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
)

// systemFlags are the flags of every command that takes a SYSTEM.
type systemFlags struct {
	sets     []string
	rayleigh string
}

func (f *systemFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.sets, "set", nil,
		"set a variable by `NAME=VALUE`: a multiple of the identity, FILE, FILE:VARIABLE, node:NODE.DIRECTION, or [] for none")
	cmd.Flags().StringVar(&f.rayleigh, "rayleigh", "", "damp a structure by D = ALPHA M + BETA K, given as `ALPHA,BETA`")
}

// load reads the variables of r, with the changes of --set.
func (f *systemFlags) load(ctx context.Context, r system.Request) (*system.System, error) {
	r.Sets, r.Rayleigh = f.sets, f.rayleigh
	if c := clusterOf(ctx); c != nil {
		return c.Load(ctx, r, c.tol)
	}
	return promptly(ctx, func() (*system.System, error) { return system.Load(ctx, r) })
}

// solveFlags are the flags of every command that solves an equation.
type solveFlags struct {
	systemFlags
	out, resume          string
	solverName, formName string
	tol                  float64

	// solvers are those that the command takes. check sets solver and form.
	solvers []lorica.Solver
	solver  lorica.Solver
	form    lorica.Form
}

func (f *solveFlags) register(cmd *cobra.Command, tolerance string, solvers ...lorica.Solver) {
	f.systemFlags.register(cmd)
	f.solvers = solvers
	flags := cmd.Flags()
	flags.StringVarP(&f.out, "output", "o", "", "write the result to `OUT`, a .npz or .mat file")
	flags.StringVar(&f.solverName, "solver", "auto", "the solver's `NAME`: "+display.List(f.solverNames(), "or"))
	flags.StringVar(&f.formName, "form", "control", "the `FORM` of the equation: control or filter")
	flags.Float64Var(&f.tol, "tol", 1e-8, "the `BOUND` on "+tolerance)
	flags.StringVar(&f.resume, "resume", "", "continue an interrupted run from the `FILE` that it saved")
}

func (f *solveFlags) solverNames() []string {
	names := make([]string, len(f.solvers))
	for i, s := range f.solvers {
		names[i] = s.String()
	}
	return names
}

func (f *solveFlags) check(cmd *cobra.Command) error {
	at := slices.Index(f.solverNames(), f.solverName)
	if at < 0 {
		return usagef("%s has no --solver %s; choose %s", cmd.Name(), f.solverName, display.List(f.solverNames(), "or"))
	}
	f.solver = f.solvers[at]
	var err error
	if f.form, err = parseForm(f.formName); err != nil {
		return err
	}
	if err := checkTolerance("--tol", f.tol); err != nil {
		return err
	}
	if cmd.Flags().Changed("resume") && f.resume == "" {
		return usagef("--resume needs the file that an interrupted run saved")
	}
	if cmd.Flags().Changed("output") {
		return checkResultPath(f.out)
	}
	return nil
}

// arguments accepts exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("the argument %s is one too many", args[len(names)])
		}
		return nil
	}
}

// callProblem says in one line what is wrong with a call.
func callProblem(err error) string {
	if invalid := new(pflag.InvalidValueError); errors.As(err, &invalid) {
		kinds := map[string]string{"float64": "a number", "int": "a whole number", "bool": "true or false"}
		flag := invalid.GetFlag()
		return fmt.Sprintf("--%s takes %s, not %q", flag.Name, kinds[flag.Value.Type()], invalid.GetValue())
	}
	return strings.Join(strings.Fields(err.Error()), " ")
}

// whole is an integer flag. Unlike the usual one it takes 1e6, and 045 for 45.
type whole int

func (w *whole) Set(text string) error {
	n, ok := system.ParseWhole(text)
	if !ok {
		return strconv.ErrSyntax
	}
	*w = whole(n)
	return nil
}

func (w *whole) String() string { return strconv.Itoa(int(*w)) }

func (*whole) Type() string { return "int" }

func parseForm(name string) (lorica.Form, error) {
	switch name {
	case "control":
		return lorica.Control, nil
	case "filter":
		return lorica.Filter, nil
	}
	return 0, usagef("there is no --form %s; choose control or filter", name)
}

func checkTolerance(flag string, tol float64) error {
	if !(tol > 0 && tol < 1) {
		return usagef("%s is %g but must lie between 0 and 1", flag, tol)
	}
	return nil
}
