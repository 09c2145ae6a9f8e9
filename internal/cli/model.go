package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

func (a *app) modelCommand() *cobra.Command {
	var (
		size int
		out  string
	)
	cmd := &cobra.Command{
		Use:   "model NAME [--size N] -o OUT",
		Short: "Write a built-in model with about N states",
		Long: "Write A, E, B, C, x0 and, if it has constraints, J of a built-in model.\n" +
			"NAME is " + display.List(models.Names(), "or") + ".",
		Example: "  lorica model steel --size 20000 -o steel.mat",
		Args:    arguments("NAME"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("size") && size < 1 {
				return usagef("--size is %d but must be at least 1", size)
			}
			if out == "" {
				return usagef("-o OUT is missing; name a .npz or .mat file, or a folder")
			}
			version := scalar("format_version", formatVersion)
			if err := matio.CheckWritable(out, version, scalar("A", 0)); err != nil {
				return err
			}
			a.bar.Show(0, "building the model")
			name := strings.TrimPrefix(args[0], "model:")
			model, err := promptly(cmd.Context(), func() (*models.Model, error) { return system.Model(name, size) })
			if err != nil {
				return err
			}
			if err := matio.WriteFile(cmd.Context(), out, append(system.ModelVariables(model), version)...); err != nil {
				return err
			}
			return a.finish(describeModel(name, model), out)
		},
	}
	cmd.Flags().Var((*whole)(&size), "size", "the number `N` of states wanted (default: the model's own)")
	cmd.Flags().StringVarP(&out, "output", "o", "", "write the model to `OUT`: a .npz or .mat file, or a folder (required)")
	return cmd
}

func describeModel(name string, model *models.Model) *display.Summary {
	s := new(display.Summary)
	n, m := model.B.Dims()
	q, _ := model.C.Dims()
	s.Text("model", name)
	s.Int("n", n)
	s.Int("m", m)
	s.Int("q", q)
	s.Line("system", "%s, %s, %s", count(n, "state"), count(m, "input"), count(q, "output"))
	s.Float("horizon", model.Horizon)
	s.Line("horizon", "%g suits it", model.Horizon)
	return s
}
