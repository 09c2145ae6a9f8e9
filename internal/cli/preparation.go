package cli

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/prepare"
)

// describePreparation says which unknowns are pinned, and whether the units were changed.
func describePreparation(s *display.Summary, op *operator.Op) {
	var conventions []string
	pinned := 0
	add := func(unknowns []int, how string) {
		if len(unknowns) > 0 {
			pinned, conventions = pinned+len(unknowns), append(conventions, how)
			s.Line("pinned", "%s, by %s", prepare.Name(unknowns), how)
		}
	}
	switch pins := op.Pins(); pins.ZeroRows {
	case 0:
		add(pins.Unknowns, "a penalty in A")
	case len(pins.Unknowns):
		add(pins.Unknowns, "zero rows of E")
	default:
		add(pins.Unknowns, "zero rows of E and a penalty in A")
	}
	held := map[bool][]int{}
	var lasting []int
	all := op.Held()
	if len(all) == 1 && !all[0].Penalised { // more likely a lag or a disturbance
		all = nil
	}
	for _, h := range all {
		if held[h.Penalised] = append(held[h.Penalised], h.Unknown); h.Rate >= 0 {
			lasting = append(lasting, h.Unknown)
		}
	}
	add(held[false], "rows that hold only their diagonal")
	add(held[true], "a penalty in E")
	if len(lasting) > 0 {
		s.Line("pinned", "without decay, since A's diagonal is not negative there: %s", prepare.Name(lasting))
	}
	s.Int("pinned", pinned)
	s.Texts("pinned_by", conventions)

	units := "used as they are"
	if op.Scaled() {
		units = fmt.Sprintf("rescaled for the solve; those of the states span %.0f decades", math.Log10(op.Spread()))
	}
	s.Bool("rescaled", op.Scaled())
	s.Line("units", "%s", units)
}
