package cli

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	sampling "github.com/lorica-go/lorica/internal/control/regulator"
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

func describeSample(s *display.Summary, sample float64) {
	if sample > 0 {
		s.Float("sample", sample)
		s.Line("input", "held for %g at a time", sample)
	}
}
