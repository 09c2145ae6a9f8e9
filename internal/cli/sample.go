package cli

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	sampling "github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/matio"
)

func registerSample(cmd *cobra.Command, sample *float64) {
	cmd.Flags().Float64Var(sample, "sample", 0, "hold the input for `H` at a time; the cost is the same integral")
}

func checkSample(sample float64) error {
	if !(sample > 0 && sample < math.Inf(1)) {
		return usagef("--sample is %g but must be positive and finite", sample)
	}
	return nil
}

// countSamples returns how many samples fill the horizon.
func countSamples(horizon, sample float64) (int, error) {
	samples, err := sampling.Samples(horizon, sample)
	return samples, new(system.System).Explain(err)
}

// hold returns --sample if it is given, and the variable that tells simulate of it.
func (c *stationary) hold(cmd *cobra.Command) (flags []string, vars []matio.Variable, err error) {
	if !cmd.Flags().Changed("sample") {
		return nil, nil, nil
	}
	return []string{fmt.Sprint("--sample ", c.sample)}, []matio.Variable{scalar("sample", c.sample)}, checkSample(c.sample)
}

func describeSample(s *display.Summary, sample float64) {
	if sample > 0 {
		s.Float("sample", sample)
		s.Line("input", "held for %g at a time", sample)
	}
}
