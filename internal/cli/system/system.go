// Package system loads the SYSTEM of a command line: a file, a folder, a prefix
// or a built-in model, with the changes of --set, in the shapes that the solvers take.
package system

import (
	"cmp"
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
	// Rayleigh is the argument of --rayleigh, or empty.
	Rayleigh string
	// Uses names the variables that the command uses. No others are read. With
	// "times" among them, so are their snapshots.
	Uses []string
	// Requires names those of them that have no default. A always is required.
	Requires []string
	Form     lorica.Form
	// Defer, if set, may return a stand-in with only the shape of the variable in a
	// file, which is then left for the caller to read.
	Defer func(name, file string) mat.Matrix
}

// System holds variables whose shapes agree.
type System struct {
	// Notes tell the user what was given but has no effect.
	Notes []string
	Share

	request Request
	// path opens the source.
	path     string
	sets     []assignment
	rayleigh *rayleigh
	// structure says that the system was given by M and K.
	structure bool
	// damping says where that of a structure came from.
	damping string
	// values are keyed by the variable's or snapshot's proper name.
	values map[string]*value
	// available are the source's variables, and others those that were not read.
	available, others []string
	// taken has those that were read under a name that is not a variable's.
	taken map[string]bool
	used  []use
	// dofs is the table of labels, and labels are those of the equations, if known.
	dofs    *value
	labels  []label
	size    [dimensions]int
	varying varying.Data
}

// value is one variable or snapshot.
type value struct {
	matio.Variable
	// number, if set, is what --set gave in place of a matrix.
	number *float64
	// nodes, if set, are what --set gave for each input or output, until they are placed.
	nodes [][]term
	// names, if set, are those of the inputs or outputs.
	names []string
	// failure, if set, says why it could not be read, and in which file.
	failure string
	// origin says where it came from, for messages.
	origin string
	// set is what --set gave, if it came from there.
	set string
	// built says that it was made of a structure's matrices.
	built bool
}

func (v *value) isZero() bool { return v.number != nil && *v.number == 0 }

// field returns the name in the file, without that of its struct.
func (v *value) field() string { return v.Name[strings.LastIndexByte(v.Name, '.')+1:] }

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
	s := &System{request: r, path: r.Source, values: map[string]*value{}, taken: map[string]bool{"format_version": true}}
	var err error
	if s.sets, err = parseSets(r.Sets); err != nil {
		return nil, nil, err
	}
	if s.rayleigh, err = parseRayleigh(r.Rayleigh); err != nil {
		return nil, nil, err
	}
	from, err := s.open(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer from.Close()
	s.putOff()
	if err = s.read(ctx, from); err == nil && s.isStructure() {
		s.structure = true
		err = s.read(ctx, from)
	}
	if err != nil {
		return nil, nil, err
	}
	s.readLabels(ctx, from)
	s.findOthers()
	for name, perRow := range map[string]int{"A": 1, "M": 2, "K": 2} {
		if m := s.First(name); m != nil && r.Defer == nil { // ranks share the memory
			n, _ := m.Dims()
			if err := checkStates(perRow * n); err != nil {
				return nil, nil, err
			}
		}
	}
	if s.structure {
		if faults := s.assemble(); len(faults) > 0 {
			return nil, nil, s.Explain(faults)
		}
	} else if s.rayleigh != nil && s.First("A") != nil {
		return nil, nil, fmt.Errorf("%w: --rayleigh needs a structure, with M and K and no A, but %s is of first order", lorica.ErrInput, r.Source)
	}
	faults := s.fit()
	s.record(variables(r.Form))
	s.checkOthers(ctx, from, &faults)
	return s, faults, ctx.Err()
}

// bytesPerState is about the least memory that building or solving a system takes.
const bytesPerState = 1000

func checkStates(n int) error {
	return memory.Check(bytesPerState*float64(n), fmt.Sprintf("a system of %d states", n), "choose a smaller size, or a larger machine")
}

// uses reports whether the command uses the variable or snapshot of a proper name.
func (s *System) uses(name string) bool {
	v, snapshot, _ := parseName(name)
	if name == Dofs {
		return s.isSet(Dofs)
	}
	if s.structure { // its matrices are parts of A and C
		v.name = cmp.Or(map[string]string{"M": "A", "K": "A", "D": "A", "Cp": "C", "Cv": "C"}[v.name], v.name)
	}
	return slices.Contains(s.request.Uses, v.name) && (snapshot == 0 || slices.Contains(s.request.Uses, "times"))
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
