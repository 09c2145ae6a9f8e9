package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/charts"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/figure"
)

func (a *app) plotCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "plot RESULT -o FIGURE",
		Short: "Draw what a result file holds",
		Long: `Draw, on one page, those of these figures that RESULT has the variables for:

  gains and feedforward over time   lqr, dre; for care, the gain over the states
  outputs and inputs                simulate
  rank and step size over time      a stepping --method
  eigenvalues of X                  dre, dle, care, lyap, and lqr --controller
  convergence                       care, lyap
  Hankel values, error and bound    reduce
  the controller, cost by order     lqg`,
		Example: "  lorica plot gains.npz -o gains.png\n  lorica plot run.mat -o run.pdf",
		Args:    arguments("RESULT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if out == "" {
				return usagef("plot needs -o FIGURE, a .png, .svg or .pdf file")
			}
			if err := figure.CheckPath(out); err != nil {
				return err
			}
			all, err := charts.Read(cmd.Context(), args[0])
			if err != nil {
				return fmt.Errorf("cannot draw %s: %w", args[0], err)
			}
			if len(all) == 0 {
				return usagef("%s holds nothing to draw; give a file that lqr, dre, dle, care, lyap, reduce, lqg or simulate wrote", args[0])
			}
			var page figure.Page
			var titles []string
			for _, chart := range all {
				page.Panels, titles = append(page.Panels, chart), append(titles, chart.Title)
			}
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			if err := page.Write(out); err != nil {
				return err
			}
			s := new(display.Summary)
			s.Texts("figures", titles)
			s.Line("figures", "%s", strings.Join(titles, "; "))
			return a.finish(s, out)
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "write the `FIGURE`, a .png, .svg or .pdf file")
	return cmd
}
