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
	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
)

// label is the node and the direction of an equation.
type label = [2]int

// The variables of a result file that label its figures. Names are rows of
// character codes.
const (
	Dofs        = "dofs"
	InputNames  = "input_names"
	OutputNames = "output_names"
)

var mappingName = lazy.Regexp(`(?i)(^|[._-])(dofs?|mapping)$`)

// readLabels reads the tables of labels that go with the matrices. The solution
// does not depend on them, so one that cannot be read is only remarked on.
func (s *System) readLabels(ctx context.Context, from source) {
	read := func(name string) *value {
		vars, err := from.Read(ctx, name)
		if v, ok := vars[name]; ok && v.Matrix != nil {
			s.taken[name] = true
			return &value{Variable: v, origin: v.Source}
		} else if err != nil && name == Dofs {
			s.Notes = append(s.Notes, "the equations have no labels: "+err.Error())
		}
		return nil
	}
	if s.dofs = s.values[Dofs]; s.dofs == nil && !s.isSet(Dofs) {
		// ANSYS writes the same table beside each matrix.
		if at := slices.IndexFunc(s.available, mappingName().MatchString); at >= 0 {
			s.dofs = read(s.available[at])
		}
	}
	delete(s.values, Dofs)
	for _, name := range []string{"B", "C"} {
		if v := s.values[name]; v != nil && v.set == "" {
			if table := read(name + "_names"); table != nil {
				v.names = DecodeNames(table.Matrix)
			}
		}
	}
}

// union returns the labels of all the lists, in rising order.
func union(lists ...[]label) []label {
	all := slices.Concat(lists...)
	slices.SortFunc(all, func(a, b label) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(all)
}

func rowsOf(labels []label) map[label]int {
	rows := make(map[label]int, len(labels))
	for row, l := range labels {
		rows[l] = row
	}
	return rows
}

// spread moves the labelled rows of v, and the columns of a square v, to their
// places among all labels. It returns a label that has no place, if there is one.
func spread(v *matio.Variable, all []label, square bool) *label {
	m, err := csr.From(v.Matrix)
	if err != nil || slices.Equal(v.Labels, all) {
		return nil
	}
	rows, place := rowsOf(all), make([]int, len(v.Labels))
	for k, l := range v.Labels {
		var known bool
		if place[k], known = rows[l]; !known {
			return &l
		}
	}
	var is, js []int
	for i := range m.Rows {
		columns, _ := m.Row(i)
		for _, j := range columns {
			if is, js = append(is, place[i]), append(js, int(j)); square {
				js[len(js)-1] = place[j]
			}
		}
	}
	if square {
		m.Cols = len(all)
	}
	v.Matrix, v.Shape, v.Labels = csr.FromTriplets(len(all), m.Cols, is, js, m.Value).Sparse(), []int{len(all), m.Cols}, all
	return nil
}

func isLabelledSquare(v matio.Variable) bool {
	return v.Labels != nil && v.Matrix != nil && v.Shape[0] == v.Shape[1]
}

// Align gives the same equations to the labelled matrices of a structure, whose
// files leave out what is zero, and adds their labels as a variable.
func Align(vars []matio.Variable) []matio.Variable {
	var lists [][]label
	var parts []int
	for k, v := range vars {
		for name, pattern := range exportNames {
			if isLabelledSquare(v) && (v.Name == name || pattern().MatchString(v.Name)) {
				lists, parts = append(lists, v.Labels), append(parts, k)
			}
		}
	}
	if len(parts) < 2 || slices.ContainsFunc(vars, func(v matio.Variable) bool { return v.Name == Dofs }) {
		return vars
	}
	all := union(lists...)
	for k := range vars {
		if square := slices.Contains(parts, k); square || vars[k].Labels != nil && vars[k].Matrix != nil && !isLabelledSquare(vars[k]) {
			spread(&vars[k], all, square) // a load elsewhere stays as it is
		}
	}
	return append(vars, labelTable(all))
}

// align is Align for the variables of a system. It sets s.labels.
func (s *System) align(f *check.Faults, all []variable) {
	var lists [][]label
	for _, v := range all {
		if value := s.values[v.name]; value != nil && v.rows == states && v.cols == states && isLabelledSquare(value.Variable) {
			lists = append(lists, value.Labels)
		}
	}
	// The order is that of A or K if it came without labels.
	main := cmp.Or(s.values["A"], s.values["K"], new(value))
	if s.labels = union(lists...); main.Matrix != nil && main.Labels == nil {
		n, _ := main.Matrix.Dims()
		if table := s.tableOfLabels(n); table != nil || len(s.labels) != n {
			s.labels = table
		}
	}
	for _, v := range all {
		value := s.values[v.name]
		if value == nil || value.Labels == nil || value.Matrix == nil || v.rows != states || len(s.labels) == 0 {
			continue
		}
		if l := spread(&value.Variable, s.labels, v.cols == states && isLabelledSquare(value.Variable)); l != nil {
			f.Add(v.name, fmt.Sprintf("has an entry at node %d in direction %d, where the system has no equation", l[0], l[1]))
		}
	}
}

// tableOfLabels returns what the variable dofs says of n equations. A single
// column lists nodes, which all have the same directions.
func (s *System) tableOfLabels(n int) (labels []label) {
	if s.dofs == nil || s.dofs.Matrix == nil {
		return nil
	}
	table := s.dofs.Matrix
	switch rows, cols := table.Dims(); {
	case cols == 2 && rows == n:
		for i := range n {
			labels = append(labels, label{int(table.At(i, 0)), int(table.At(i, 1))})
		}
	case cols == 1 && n%rows == 0:
		for i := range n {
			labels = append(labels, label{int(table.At(i/(n/rows), 0)), i%(n/rows) + 1})
		}
		s.Notes = append(s.Notes, fmt.Sprintf("%s lists %d nodes, so each is taken to have the directions 1 to %d", s.dofs.origin, rows, n/rows))
	default:
		s.Notes = append(s.Notes, fmt.Sprintf("%s is not used: it has %d×%d labels for %d equations", s.dofs.origin, rows, cols, n))
	}
	return labels
}

func labelTable(labels []label) matio.Variable {
	v := matio.Variable{Name: Dofs, Shape: []int{len(labels), 2}}
	for _, l := range labels {
		v.Data = append(v.Data, float64(l[0]), float64(l[1]))
	}
	return v
}

// Labels returns, for a result file, what is known of the names of the equations,
// inputs and outputs.
func (s *System) Labels() (vars []matio.Variable) {
	if len(s.labels) > 0 {
		vars = append(vars, labelTable(s.labels))
	}
	known := map[string][]string{}
	if C := s.values["C"]; C != nil && len(C.names) == s.size[outputs] {
		known[OutputNames] = C.names
	}
	// Figures name the rows of K after the inputs, which in filter form they are not.
	if B := s.values["B"]; B != nil && len(B.names) == s.size[inputs] && s.request.Form == lorica.Control {
		known[InputNames] = B.names
	}
	for _, name := range slices.Sorted(maps.Keys(known)) {
		vars = append(vars, encodeNames(name, known[name]))
	}
	return vars
}

func encodeNames(name string, names []string) matio.Variable {
	width := 1
	for _, text := range names {
		width = max(width, len([]rune(text)))
	}
	v := matio.Variable{Name: name, Shape: []int{len(names), width}}
	for _, text := range names {
		for _, code := range fmt.Sprintf("%-*s", width, text) {
			v.Data = append(v.Data, float64(code))
		}
	}
	return v
}

// DecodeNames returns the texts whose character codes are the rows of m.
func DecodeNames(m mat.Matrix) []string {
	if m == nil || csr.IsSparse(m) {
		return nil
	}
	rows, cols := m.Dims()
	names := make([]string, rows)
	for i := range names {
		codes := make([]rune, cols)
		for j := range codes {
			codes[j] = rune(m.At(i, j))
		}
		names[i] = strings.TrimSpace(string(codes))
	}
	return names
}
