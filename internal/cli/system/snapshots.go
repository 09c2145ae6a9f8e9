package system

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/check"
)

// checkSnapshots checks that times rise, and that a variable has a snapshot at
// each of them or at none. Snapshots replace a constant of the same name.
func (s *System) checkSnapshots(f *check.Faults) {
	count, needed := s.size[instants], false
	if yref := s.Matrix("yref"); yref != nil {
		_, columns := yref.Dims()
		needed = columns > 1
	}
	for _, base := range Names() {
		names := slices.DeleteFunc(s.given(base), func(name string) bool { return name == base })
		if len(names) == 0 {
			continue
		}
		needed = true
		missing := 1
		for s.values[snapshotName(base, missing)] != nil {
			missing++
		}
		switch {
		case s.values["times"] == nil:
			f.Add(names[0], "is a snapshot, but times is missing")
		case count == check.Any:
		case missing <= count:
			f.Add(snapshotName(base, missing), fmt.Sprintf("is missing: times has %d entries, and %s needs a snapshot at each", count, base))
		case len(names) > count:
			f.Add(names[count], fmt.Sprintf("has no time: times has only %d entries", count))
		}
		if s.values[base] != nil {
			s.Notes = append(s.Notes, fmt.Sprintf("the snapshots %s, … are used in place of %s", names[0], base))
			delete(s.values, base)
			*f = slices.DeleteFunc(*f, func(fault check.Fault) bool { return fault.Name == base })
		}
	}
	if !needed { // then times is some other variable of that name
		delete(s.values, "times")
		*f = slices.DeleteFunc(*f, func(fault check.Fault) bool { return fault.Name == "times" })
	} else if !faulty(*f, "times") {
		checkRising(f, s.Vector("times"))
	}
}

func checkRising(f *check.Faults, times []float64) {
	for i, t := range times {
		if math.IsNaN(t) || math.IsInf(t, 0) {
			f.Add("times", fmt.Sprintf("has %v in entry %d (counting from 1)", t, i+1))
			return
		}
		if i > 0 && t <= times[i-1] {
			f.Add("times", fmt.Sprintf("must rise strictly, but entry %d is %g after %g (counting from 1)", i+1, t, times[i-1]))
			return
		}
	}
}
