package cli

import (
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/disk"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/matio"
)

const (
	// maxGainBytes bounds the gains in a result file.
	maxGainBytes = 32 << 30
	// usualBasis and usualWidth stand, before the solve, for the order of a
	// projected equation and the rows of W. Both are on the low side, so that
	// what is refused cannot be done.
	usualBasis = 100
	usualWidth = 10
)

// checkRoom refuses gains at that many times if they fit neither in memory nor
// in OUT.
func (d *timeCommand) checkRoom(sys *system.System, times int) error {
	if err := d.checkFile(sys, times); err != nil || !d.hasGain {
		return err
	}
	m, n := d.gainShape(sys)
	// A solve at full size keeps each gain whole. Factoring them takes copies.
	kept := 4 * min(n, usualBasis)
	if sys.Varies() || d.solver != lorica.Auto && d.solver != lorica.Projection {
		kept = 2 * n
	}
	return memory.Check(8*float64(times)*float64(m)*float64(kept), fmt.Sprintf("the gains at %d times", times), "take fewer --steps")
}

func (d *timeCommand) checkFile(sys *system.System, times int) error {
	if d.out == "" || !d.hasGain {
		return nil
	}
	m, n := d.gainShape(sys)
	gains, remedy := matio.Variable{Name: "K", Shape: []int{times, m, n}}, "add --factored, or take fewer --steps"
	if d.factored {
		gains, remedy = matio.Variable{Name: "Ks", Shape: []int{times, m, min(n, usualWidth)}}, "take fewer --steps"
	}
	bytes := 8 * float64(times) * float64(m) * float64(gains.Shape[2])
	if bytes > maxGainBytes {
		return fmt.Errorf("%w: %s at %d times would take %s, and the limit is %s; %s",
			lorica.ErrTooLarge, gains.Name, times, display.Bytes(bytes), display.Bytes(maxGainBytes), remedy)
	}
	err := disk.Check(d.out, bytes)
	if err == nil {
		err = matio.CheckWritable(d.out, gains)
	}
	if errors.Is(err, lorica.ErrTooLarge) {
		return fmt.Errorf("%w; or %s", err, remedy)
	}
	return err
}
