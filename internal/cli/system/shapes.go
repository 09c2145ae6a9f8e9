package system

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
)

// fit finds the dimensions, turns vectors the way that fits, expands numbers,
// and returns whatever then has the wrong shape.
func (s *System) fit() check.Faults {
	var f check.Faults
	s.dropEmpty(&f)
	s.forgetSizes()
	all := variables(s.request.Form)
	if !s.structure {
		s.conform(&f, all)
	}
	s.checkUnread(&f)
	s.require(&f, append([]string{"A"}, s.request.Requires...)...)
	if faulty(f, "A") {
		return f
	}
	if D0 := s.values["D0"]; D0 != nil && s.values["L0"] == nil {
		if delete(s.values, "D0"); D0.number == nil || *D0.number != 0 {
			f.Add("D0", "is given without L0 (give L0 too, or add --set D0=0)")
		}
	}
	s.measure(all)
	for _, v := range all {
		for _, name := range s.given(v.name) {
			s.fitValue(&f, name, v)
		}
	}
	s.checkSnapshots(&f)
	return f
}

func (s *System) forgetSizes() {
	for d := range s.size {
		s.size[d] = check.Any
	}
	s.size[one] = 1
}

func (s *System) require(f *check.Faults, names ...string) {
	for _, name := range names {
		if len(s.given(name)) == 0 && !faulty(*f, name) {
			f.Add(name, "is missing")
		}
	}
}

func faulty(f check.Faults, name string) bool {
	return slices.ContainsFunc(f, func(fault check.Fault) bool { return fault.Name == name })
}

// dropEmpty removes the values that are no matrices. MATLAB's [] stands for an
// absent variable.
func (s *System) dropEmpty(f *check.Faults) {
	for _, base := range AllNames() {
		for _, name := range s.given(base) {
			v := s.values[name]
			if v.Matrix != nil || v.number != nil || v.nodes != nil {
				continue
			}
			switch {
			case v.failure != "":
				*f = append(*f, check.Fault{Name: name, Problem: "cannot be read", Shape: true})
				continue
			case len(v.Shape) > 2 && !slices.Contains(v.Shape, 0):
				problem := fmt.Sprintf("has %d dimensions but must be a matrix", len(v.Shape))
				*f = append(*f, check.Fault{Name: name, Problem: problem, Shape: true})
				continue
			case base == "C" && len(v.Shape) == 2 && v.Shape[0] != v.Shape[1]:
				// No outputs at all is the opposite of an absent C.
				f.Add(name, fmt.Sprintf("is %d×%d, which is empty (for no outputs, use --set C=0)", v.Shape[0], v.Shape[1]))
				continue
			}
			delete(s.values, name)
		}
	}
}

// measure fixes each dimension from the variable that defines it.
func (s *System) measure(all []variable) {
	s.measureOne(all, states, "A")
	s.measureOne(all, constraints, "J")
	s.measureOne(all, inputs, "B")
	s.measureOne(all, outputs, "C")
	s.measureOne(all, terminal, "Cf")
	s.measureOne(all, initial, "L0")
	s.measureOne(all, noises, "G")
	s.measureOne(all, measured, "Cm")
	if s.values["times"] != nil {
		s.settle(nil, "times", check.Any, 1)
	}
	s.measureOne(all, instants, "times")
	if len(s.given("C")) == 0 && s.uses("C") {
		s.size[outputs] = s.size[states]
	}
	if len(s.given("Cm")) == 0 {
		s.size[measured] = s.size[outputs]
	}
	if len(s.given("G")) == 0 {
		s.size[noises] = s.size[inputs]
	}
	if len(s.given("Cf")) == 0 {
		s.size[terminal] = s.size[outputs]
	}
}

func (s *System) measureOne(all []variable, d dimension, name string) {
	names := s.given(name)
	if len(names) == 0 {
		return
	}
	// Snapshots replace a constant, and a matrix among them tells more than a number.
	if len(names) > 1 && names[0] == name {
		names = names[1:]
	}
	at := slices.IndexFunc(names, func(name string) bool { return s.values[name].number == nil })
	defining := all[slices.IndexFunc(all, func(v variable) bool { return v.name == name })]
	switch v := s.values[names[max(at, 0)]]; {
	case v.number == nil:
		s.size[d] = s.extent(v.Matrix, defining, d)
	case d == instants:
		s.size[d] = 1
	case d != states && *v.number != 0:
		s.size[d] = s.size[states]
	default: // any size will do, so the other variables decide
		s.size[d] = 1
		for _, other := range all {
			if m := s.First(other.name); m != nil && (other.rows == d || other.cols == d) && s.extent(m, other, d) > 0 {
				s.size[d] = s.extent(m, other, d)
				return
			}
		}
	}
}

// extent returns the size that m, as the variable v, gives to the dimension d,
// or check.Any if m cannot be v even when transposed.
func (s *System) extent(m mat.Matrix, v variable, d dimension) int {
	if m == nil {
		return check.Any
	}
	along, across := m.Dims()
	other := v.cols
	if v.rows != d {
		along, across, other = across, along, v.rows
	}
	switch want := s.size[other]; {
	case other == d && along != across:
		return check.Any
	case other == d || across == want:
		return along
	case along == want:
		return across
	case want == check.Any && d == states:
		return max(along, across)
	}
	return check.Any
}

func (s *System) fitValue(f *check.Faults, name string, v variable) {
	value, rows, cols := s.values[name], s.size[v.rows], s.size[v.cols]
	if value.number != nil {
		s.expand(f, name, v)
		return
	}
	if value.Matrix == nil {
		if value.nodes != nil && !faulty(*f, name) {
			f.Add(name, "cannot be given by nodes here; use --set "+name+"=FILE")
		}
		return
	}
	if v.name == "yref" && s.size[instants] > 1 {
		s.settle(f, name, rows, check.Any)
	} else {
		s.settle(f, name, rows, cols)
	}
	r, c := value.Matrix.Dims()
	if v.name == "yref" && s.size[instants] > 1 && (c > 1 && r*c != rows || rows == 1 && r > 1) {
		cols = s.size[instants]
	}
	fits := func(r, c int) bool { return (r == rows || rows == check.Any) && (c == cols || cols == check.Any) }
	if min(r, c) == 1 && !fits(r, c) && fits(c, r) {
		value.Matrix = mat.DenseCopyOf(value.Matrix.T())
	}
	if f.Shape(name, value.Matrix, rows, cols) && v.rows == v.cols && r != c {
		*f = append(*f, check.Fault{Name: name, Problem: fmt.Sprintf("is %d×%d but must be square", r, c), Shape: true})
	}
}

// expand replaces a number by that multiple of the identity, or by the vector
// with that number in every entry.
func (s *System) expand(f *check.Faults, name string, v variable) {
	value, rows, cols := s.values[name], s.size[v.rows], s.size[v.cols]
	switch number := *value.number; {
	case number == 0 && (name == "J" || name == "D" || name == "S"), number == 1 && name == "E" && !s.structure:
		delete(s.values, name) // the default, which costs nothing
	case rows == check.Any || cols == check.Any: // another variable is at fault
	case v.cols == one:
		value.Matrix = mat.NewDense(rows, 1, slices.Repeat([]float64{number}, rows))
	case number == 0:
		value.Matrix = csr.Zero(rows, cols).Sparse()
	case rows == cols:
		identity := csr.Identity(rows)
		identity.Value = slices.Repeat([]float64{number}, rows)
		value.Matrix = identity.Sparse()
	default:
		f.Add(name, fmt.Sprintf("must be %d×%d, so it cannot be a multiple of the identity; give 0 or a file", rows, cols))
	}
}
