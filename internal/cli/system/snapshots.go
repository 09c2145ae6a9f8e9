package system

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/varying"
)

// Snapshots returns a variable's values at times, or nil if it is constant.
func (s *System) Snapshots(name string) []mat.Matrix {
	var all []mat.Matrix
	for i := 1; s.values[snapshotName(name, i)] != nil; i++ {
		all = append(all, s.Matrix(snapshotName(name, i)))
	}
	return all
}

// Varies reports whether any variable is given as snapshots.
func (s *System) Varies() bool {
	return slices.ContainsFunc(Names(), func(name string) bool { return s.Snapshots(name) != nil })
}

// Varying returns the variables that are given as snapshots, joined linearly.
func (s *System) Varying() varying.Data { return s.varying }

// Covers returns an error if there are times and they do not span the horizon.
func (s *System) Covers(horizon float64) error {
	times := s.Vector("times")
	if len(times) == 0 {
		return nil
	}
	first, last := times[0], times[len(times)-1]
	if slack := 1e-12 * (last - first); first > slack || last < horizon-slack {
		return fmt.Errorf("%w: %s: times runs from %.15g to %.15g but must cover 0 to %.15g; add snapshots, or change --horizon",
			lorica.ErrInput, s.values["times"].origin, first, last, horizon)
	}
	return nil
}

func (s *System) joinSnapshots() error {
	var all check.Faults
	join := func(name string) varying.Matrix {
		snapshots := s.Snapshots(name)
		if snapshots == nil {
			return nil
		}
		joined, err := varying.Snapshots(s.Vector("times"), snapshots)
		var faults check.Faults
		errors.As(err, &faults)
		for _, f := range faults {
			f.Name = strings.Replace(f.Name, "snapshot ", name+"_", 1)
			all = append(all, f)
		}
		return joined
	}
	s.varying = varying.Data{A: join("A"), E: join("E"), B: join("B"), C: join("C"), Q: join("Q"), R: join("R")}
	return all.Err()
}

// checkUnread looks for snapshots that the command cannot use. They must not
// give way to a default unnoticed.
func (s *System) checkUnread(f *check.Faults) {
	holds := func(name string) bool {
		return slices.ContainsFunc(s.others, func(other string) bool { return strings.EqualFold(other, name) })
	}
	if s.values["times"] == nil && !holds("times") {
		return
	}
	for _, name := range s.request.Uses {
		switch first := snapshotName(name, 1); {
		case !holds(first) || s.isSet(name):
		case s.values[name] != nil:
			s.Notes = append(s.Notes, fmt.Sprintf("the snapshots %s, … are not used: %s is constant here", first, name))
		default:
			f.Add(name, fmt.Sprintf("is given only as snapshots, but must be constant here (choose one with --set %s=FILE:%s)", name, first))
		}
	}
}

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
	if len(times) == 1 {
		f.Add("times", "has one entry, but snapshots need two or more")
	}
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
