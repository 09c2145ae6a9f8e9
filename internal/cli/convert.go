package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/matio"
)

func (a *app) convertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Copy every real numeric variable to another format",
		Long: `Copy every real numeric variable of IN, which is a file, a folder, an archive
or a common prefix. OUT is a .npz or .mat file, a .mtx, .npy or .csv file for a single
variable, or a folder that receives one file for each.`,
		Example: `  lorica convert rail_1357_c60 rail.mat
  lorica convert gains.npz gains.mat
  lorica convert plant.mat plant/`,
		Args: arguments("IN", "OUT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, in, out := cmd.Context(), args[0], args[1]
			if err := matio.CheckWritable(out, scalar("A", 0)); err != nil {
				return err
			}
			if err := checkDistinct(in, out); err != nil {
				return err
			}
			set, err := matio.Open(ctx, in)
			if err != nil {
				return err
			}
			defer set.Close()
			vars, err := set.ReadAll(ctx)
			if err != nil {
				return err
			}
			vars = system.Align(vars)
			if err := matio.WriteFile(ctx, out, vars...); err != nil {
				return err
			}
			return a.finish(describeConversion(set.Names(), vars), out)
		},
	}
}

func describeConversion(all []string, vars []matio.Variable) *display.Summary {
	s := new(display.Summary)
	var names []string
	copied := map[string]bool{}
	for _, v := range vars {
		names, copied[v.Name] = append(names, v.Name), true
		if v.Note != "" {
			s.Note(v.Source + " " + v.Note)
		}
	}
	s.Texts("variables", names)
	s.Line("variables", "%s", display.Some(names))
	if skipped := slices.DeleteFunc(all, func(name string) bool { return copied[name] }); len(skipped) > 0 {
		s.Note(fmt.Sprintf("passed over, as no real numeric arrays: %s", display.Some(skipped)))
	}
	return s
}
