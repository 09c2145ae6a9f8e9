package modal

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// WholeOrder is the order up to which a solve on all the modes takes a minute or so.
const WholeOrder = 2000

// ErrRinging says that a basis was given up because it is Ringing.
var ErrRinging = fmt.Errorf("%w", lorica.ErrNoConvergence)

// Ringing reports that growing on is of little use. Without damping in the fast
// modes, a sensor at a point gives each of them a share in the solution, and the
// level hardly falls until the basis holds them all. Up to the size patience it gets
// its chance.
func (b *Basis) Ringing(patience int) bool {
	// A level below this falls fast enough, as on beams and with smooth sensors.
	const promising = 1e-5
	if order := b.op.Order(); order <= WholeOrder {
		patience = min(patience, max(60, order/5))
	}
	// Two frames tell the error that was reached.
	return b.frames >= 2 && b.Size() >= patience && b.level > promising && b.s.Rings()
}

// Remedy returns ErrRinging with what the user can do, given the error that was
// reached, which may be infinite.
func Remedy(op *operator.Op, estimate float64) error {
	remedy := "add damping in proportion to K"
	if op.Order() <= equation.MaxDense {
		remedy += ", or use the dense solver, which takes all the modes"
	}
	if estimate < 0.2 {
		unit := math.Pow(10, math.Floor(math.Log10(2*estimate)))
		remedy = fmt.Sprintf("the error stays near %.1e; to accept that, raise the tolerance to %.0e; or %s", estimate, unit*math.Ceil(2*estimate/unit), remedy)
	}
	return fmt.Errorf("%w: the fast modes of the structure have almost no damping, so every one of them has a share in the solution: %s",
		ErrRinging, remedy)
}
