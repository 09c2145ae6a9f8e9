// Package system loads the SYSTEM of a command line: a file, a folder, a prefix
// or a built-in model, with the changes of --set, in the shapes that the solvers take.
package system

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/varying"
)

// Request says what to load.
type Request struct {
	// Source is SYSTEM, and Sets are the arguments of --set.
	Source string
	Sets   []string
	// Uses names the variables that the command uses. No others are read. With
	// "times" among them, so are their snapshots.
	Uses []string
	// Requires names those of them that have no default. A always is required.
	Requires []string
	Form     lorica.Form
}

// System holds variables whose shapes agree.
type System struct {
	// Notes tell the user what was given but has no effect.
	Notes []string

	request Request
	sets    []assignment
	// values are keyed by the variable's or snapshot's proper name.
	values map[string]*value
	// others are the source's variables that were not read.
	others  []string
	size    [dimensions]int
	varying varying.Data
}

// value is one variable or snapshot.
type value struct {
	matio.Variable
	// number, if set, is what --set gave in place of a matrix.
	number *float64
	// failure, if set, says why it could not be read, and in which file.
	failure string
	// origin says where it came from, for messages.
	origin string
}

// Load reads a system. Its error names every variable of the wrong shape.
func Load(ctx context.Context, r Request) (*System, error) {
	s, faults, err := Inspect(ctx, r)
	if err != nil {
		return nil, err
	}
	if len(faults) > 0 {
		return nil, s.Explain(faults)
	}
	return s, s.Explain(s.joinSnapshots())
}

// Inspect is Load for a system that may have faults, which it returns beside it.
func Inspect(ctx context.Context, r Request) (*System, check.Faults, error) {
	sets, err := parseSets(r.Sets)
	if err != nil {
		return nil, nil, err
	}
	s := &System{request: r, sets: sets, values: map[string]*value{}}
	wanted := func(name string) bool {
		return s.uses(name) && !slices.ContainsFunc(sets, func(a assignment) bool { return a.replaces(name) })
	}
	if spec, ok := strings.CutPrefix(r.Source, modelPrefix); ok {
		err = s.readModel(spec, wanted)
	} else {
		err = s.readFiles(ctx, wanted)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, a := range sets {
		if !s.uses(a.name) {
			s.Notes = append(s.Notes, fmt.Sprintf("--set %s has no effect: this equation does not use it", a.name))
		} else if s.values[a.name], err = a.read(ctx); err != nil {
			return nil, nil, err
		}
	}
	if A := s.First("A"); A != nil {
		n, _ := A.Dims()
		if err := checkStates(n); err != nil {
			return nil, nil, err
		}
	}
	return s, s.fit(), nil
}

// bytesPerState is about the least memory that building or solving a system takes.
const bytesPerState = 1000

func checkStates(n int) error {
	return memory.Check(bytesPerState*float64(n), fmt.Sprintf("a system of %d states", n), "choose a smaller size, or a larger machine")
}

// uses reports whether the command uses the variable or snapshot of a proper name.
func (s *System) uses(name string) bool {
	v, snapshot, _ := parseName(name)
	return slices.Contains(s.request.Uses, v.name) && (snapshot == 0 || slices.Contains(s.request.Uses, "times"))
}

func (s *System) readFiles(ctx context.Context, wanted func(string) bool) error {
	set, err := matio.Open(ctx, s.request.Source)
	if err != nil {
		return err
	}
	defer set.Close()
	names := slices.DeleteFunc(Names(), func(name string) bool { return !wanted(name) })
	for _, name := range set.Names() {
		v, snapshot, known := parseName(name)
		switch proper := snapshotName(v.name, snapshot); {
		case name == "format_version":
		case !known || !s.uses(proper):
			s.others = append(s.others, name)
		case snapshot > 0 && wanted(proper):
			names = append(names, proper)
		}
	}
	vars, failed := set.Read(ctx, names...)
	for _, name := range names {
		if v, ok := vars[name]; ok {
			s.values[name] = &value{Variable: v, origin: v.Source}
		} else if failed != nil { // one at a time, to learn whose fault it was
			if _, err := set.Read(ctx, name); err != nil {
				s.values[name] = &value{failure: err.Error()}
			}
		}
	}
	return ctx.Err()
}

// Matrix returns a variable, or nil if it is absent or given as snapshots.
func (s *System) Matrix(name string) mat.Matrix {
	if v := s.values[name]; v != nil {
		return v.Matrix
	}
	return nil
}

// First is Matrix, but returns the first snapshot of a variable that has them.
func (s *System) First(name string) mat.Matrix {
	if m := s.Matrix(snapshotName(name, 1)); m != nil {
		return m
	}
	return s.Matrix(name)
}

// Vector returns the entries of x0 or times, or nil if it is absent.
func (s *System) Vector(name string) []float64 {
	if m := s.Matrix(name); m != nil {
		return mat.Col(nil, 0, m)
	}
	return nil
}

// Others names the variables of the source that the command does not use.
func (s *System) Others() []string { return s.others }

// Dims returns n, m and q. One that is unknown, or that the command does not
// use, is 0.
func (s *System) Dims() (n, m, q int) {
	return max(s.size[states], 0), max(s.size[inputs], 0), max(s.size[outputs], 0)
}

// given lists the names under which a variable has values: its own, then those
// of its snapshots in order.
func (s *System) given(name string) []string {
	numbers := map[int]string{}
	for key := range s.values {
		if base, _, _ := strings.Cut(key, "_"); base == name {
			_, snapshot, _ := parseName(key)
			numbers[snapshot] = key
		}
	}
	var names []string
	for _, snapshot := range slices.Sorted(maps.Keys(numbers)) {
		names = append(names, numbers[snapshot])
	}
	return names
}
