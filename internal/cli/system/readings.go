package system

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
)

// Text leaves some things to the reader: whether three columns are a table or a
// list of entries, whether a first line is a header, and how large the matrix of
// a list is. The other variables settle them.

// conform brings the variables that count states to one size and one order of
// equations. The first of all is square, and sets them.
func (s *System) conform(f *check.Faults, all []variable) {
	s.align(f, all)
	n := s.order(all)
	if n == check.Any {
		return
	}
	size := func(d dimension) int {
		if d == states {
			return n
		}
		return check.Any
	}
	for _, v := range all {
		for _, name := range s.given(v.name) {
			switch value := s.values[name]; {
			case value.nodes != nil:
				s.place(f, name, v, n)
			case v.rows == states || v.cols == states:
				s.settle(f, name, size(v.rows), size(v.cols))
			}
		}
	}
}

// order returns the size of the square variables, or check.Any.
func (s *System) order(all []variable) int {
	n := check.Any
	for _, v := range all {
		// A list of entries may end early for E or M, but not for A or K.
		names := s.given(v.name)
		if v.name != "A" && v.name != "K" && (v.name != "M" || n != check.Any) || len(names) == 0 {
			continue
		}
		value := s.values[names[len(names)-1]]
		if value.Matrix == nil {
			continue
		}
		rows, cols := value.Matrix.Dims()
		if other := value.Other; other != nil && other.Matrix != nil && !value.Unsized && (rows != cols || s.contradicts(rows)) {
			rows, cols = other.Matrix.Dims()
		} else if rows != cols && !value.Unsized {
			return check.Any
		}
		n = max(rows, cols)
	}
	return n
}

// contradicts reports whether B cannot belong to a system of n states.
func (s *System) contradicts(n int) bool {
	B := s.values["B"]
	return B != nil && B.Matrix != nil && !fits(B.Variable, n, check.Any) && (B.Other == nil || !fits(*B.Other, n, check.Any))
}

// fits reports whether a reading can have that shape, if need be as a vector
// turned round.
func fits(v matio.Variable, rows, cols int) bool {
	if v.Matrix == nil {
		return false
	}
	along := func(got, want int) bool { return got == want || want == check.Any || v.Unsized && got < want }
	r, c := v.Matrix.Dims()
	return along(r, rows) && along(c, cols) || min(r, c) == 1 && along(c, rows) && along(r, cols)
}

// likeInputs reports whether m could be a B: it is no wider than high, and no column is empty.
func likeInputs(m mat.Matrix) bool {
	B, err := csr.From(m)
	return err == nil && B.Cols <= B.Rows && len(slices.Compact(B.T().Start)) == B.Cols+1
}

// settle takes the reading that fits, and fills a list of entries up with zeros.
func (s *System) settle(f *check.Faults, name string, rows, cols int) {
	v := s.values[name]
	if other := v.Other; other != nil {
		if v.Other = nil; other.Other != nil && !fits(*other, rows, cols) {
			other = other.Other
		}
		table := v.Data != nil
		// One row of three numbers is a vector only if nothing else fits.
		turned := table && v.Shape[0] == 1 && rows > 3
		switch first, second := fits(v.Variable, rows, cols) && !turned, fits(*other, rows, cols); {
		case name == "times": // it starts with 0
			v.Note = ""
			if len(other.Data) > len(v.Data) {
				v.Variable = *other
			}
		case second && !first && table && other.Data == nil:
			v.Variable = *other
			v.Note = strings.TrimSuffix("is read as lines of i j value, since a table does not fit; it "+v.Note, "; it ")
		case second && !first && table && len(other.Data) < len(v.Data):
			v.Variable = *other
			v.Note = "is read without its first line, which is one row too many and looks like a header"
		case second && (!first || !table && cols == check.Any && !likeInputs(v.Matrix)):
			v.Variable = *other
		case table && first && (!second || rows == 3 && cols == 3):
			v.Note = ""
		case table && v.Note != "" && first && other.Data == nil:
			f.Add(name, v.Note+" (or give it with --set from a .mtx, .npy or .mat file)")
		}
	}
	if slices.Contains([]string{"E", "M", "K"}, name) && strings.Contains(v.Note, "# symmetric") && !faulty(*f, name) {
		f.Add(name, strings.Replace(v.Note, ", and the other is taken to be zero", "", 1)+" (or give another with --set)")
	}
	if !v.Unsized || v.Matrix == nil {
		return
	}
	r, c := v.Matrix.Dims()
	isVector := c == 1 && r == cols && rows == check.Any || r == 1 && c == rows && cols == check.Any
	if m, err := csr.From(v.Matrix); err == nil && !isVector && (r < rows || c < cols) {
		m.Start = append(m.Start, slices.Repeat([]int{m.NNZ()}, max(rows-r, 0))...)
		m.Rows, m.Cols = max(r, rows), max(c, cols)
		v.Matrix = m.Sparse()
		s.Notes = append(s.Notes, fmt.Sprintf("%s states no size; its entries reach to %d×%d, and %s is filled with zeros to %d×%d",
			cmp.Or(v.Source, v.origin), r, c, name, m.Rows, m.Cols))
	}
}
