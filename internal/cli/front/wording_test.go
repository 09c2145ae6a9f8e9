package front

import (
	"testing"

	"github.com/spf13/cobra"
)

func TestReword(t *testing.T) {
	root, lqr, dre := &cobra.Command{Use: "lorica"}, &cobra.Command{Use: "lqr"}, &cobra.Command{Use: "dre"}
	root.AddCommand(lqr, dre)
	lqr.Flags().Float64("horizon", 0, "")
	lqr.Flags().Bool("any-system", false, "")
	lqr.Flags().Float64Slice("rayleigh", nil, "")
	lqr.Flags().String("solver", "", "")
	lqr.Flags().String("method", "", "")
	dre.Flags().String("form", "", "")
	const folder = "/tmp/a (b) --horizon"
	for _, c := range [][3]string{
		{"--horizon is missing; as in --horizon 10.", "horizon is missing; as in horizon=10.", "'horizon' is missing; as in 'horizon', 10."},
		{"or add --any-system to try", "or pass any_system=True to try", "or pass 'any_system', true to try"},
		{"add --rayleigh 0.1,2e-3", "pass rayleigh=(0.1, 2e-3)", "pass 'rayleigh', [0.1, 2e-3]"},
		{"another --solver or --method may do", "another solver or method may do", "another 'solver' or 'method' may do"},
		{"use lorica dre --form filter", `use lorica.dre form="filter"`, "use lorica.dre 'form', 'filter'"},
		{"--method bdf2 --solver adi", `method="bdf2", solver="adi"`, "'method', 'bdf2', 'solver', 'adi'"},
		{"add --set R=1 --set S=0 --set Qf=[]", "pass R=1, S=0, Qf=[]", "pass 'R', 1, 'S', 0, 'Qf', []"},
		{"(use --set yref=0.5)", "(pass yref=0.5)", "(pass 'yref', 0.5)"},
		{"Give B with --set B=FILE or, for one of b1, with --set B=FILE:VARIABLE", "Pass B=…", "Pass 'B', …"},
		{"--set Qf has no effect", "Qf has no effect", "Qf has no effect"},
		{"--set yf has no effect", "yf has no effect", "yf has no effect"},
		{"the same --set as then", "the same variables as then", "the same variables as then"},
		{folder + "/system.npz: A is 2×3", "A is 2×3", "A is 2×3"},
		{"the gains in " + folder + "/gains.mat: K is missing", "K is missing", "K is missing"},
		{folder + "/gains.npz holds no t", "the gains hold no t", "the gains hold no t"},
		{"add --set A=-" + folder + "/system.npz:K", "pass A=-K", "pass 'A', -K"},
		{"as in --set B=node:7.z, or --set C=…", `as in B="node:7.z", or C=…`, "as in 'B', 'node:7.z', or 'C', …"},
		{"see lorica lqr --help", "see help(lorica.lqr)", "see help lorica.lqr"},
		{"lorica chooses a--horizon --other", "lorica chooses a--horizon --other", "lorica chooses a--horizon --other"},
	} {
		for i, name := range []string{"python", "matlab"} {
			call := &Call{language: languages[name], folder: folder, command: lqr, variables: []string{"R", "S", "B", "Qf", "yf", "yref"}}
			if got := call.Reword(c[0]); got != c[1+i] {
				t.Errorf("%s: %q became %q, not %q", name, c[0], got, c[1+i])
			}
		}
	}
}
