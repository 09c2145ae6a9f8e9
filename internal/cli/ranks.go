package cli

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// Ranks is how the command reads and writes when several ranks run it together.
type Ranks interface {
	// Load returns this rank's share of a system that is to be solved to tol.
	Load(ctx context.Context, r system.Request, tol float64) (*system.System, error)
	// Write writes one result file from the variables of all ranks.
	Write(ctx context.Context, path string, vars []matio.Variable) error
}

// cluster is in the context of such a run.
type cluster struct {
	Ranks
	tol float64
}

type clusterKey struct{}

// clusterOf returns nil for a run on one process.
func clusterOf(ctx context.Context) *cluster {
	c, _ := ctx.Value(clusterKey{}).(*cluster)
	return c
}

// RunOn is Run on one of several ranks. It returns a failure for [Report], since only
// one rank is to tell of it.
func RunOn(ctx context.Context, r Ranks, args []string, stdout, stderr io.Writer) error {
	a := &app{stdout: stdout, stderr: stderr, started: time.Now(), bar: display.NewBar(stderr)}
	defer func() { a.bar.Close() }()
	return a.execute(context.WithValue(ctx, clusterKey{}, &cluster{Ranks: r}), args)
}

// admit refuses the commands and flags that ranks cannot run together. c may be nil.
func (c *cluster) admit(cmd *cobra.Command) (err error) {
	switch {
	case c == nil || cmd.Name() == "version" || cmd.Name() == "help":
		return nil
	case !slices.Contains([]string{"lqr", "dre", "dle", "care", "lyap"}, cmd.Name()):
		return ranks.Unsupported("the command " + cmd.Name())
	}
	for _, flag := range []string{"resume", "sample", "rayleigh"} {
		if cmd.Flags().Changed(flag) {
			return ranks.Unsupported("--" + flag)
		}
	}
	c.tol, err = cmd.Flags().GetFloat64("tol")
	return err
}

// both runs f and g side by side, but in turn on ranks, whose sums must keep one order.
func both(ctx context.Context, f, g func()) {
	if clusterOf(ctx) == nil {
		parallel.Do(f, g)
		return
	}
	f()
	g()
}

// eigenvaluesOf returns those of the whole X, of which x may be one rank's share.
func eigenvaluesOf(sys *system.System, x ldlt.Matrix) []float64 {
	if m := lowrank.Open(lowrank.Sealed(x)); sys.Ranks != nil {
		x = ldlt.Matrix(lowrank.Seal(lowrank.Matrix{L: sys.Ranks.Condense(m.L), D: m.D}))
	}
	return x.Eigenvalues()
}
