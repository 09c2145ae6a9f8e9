package text

import (
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// Records yields the lines that are neither blank nor comments, split at white
// space and commas.
type Records struct {
	*Lines
	// Comments lists the marks that start a comment line.
	Comments string
	Fields   []string
}

// Next moves to the next record and reports whether there is one.
func (r *Records) Next() bool {
	for r.Lines.Next() {
		r.Fields = Fields(r.Fields, strings.ReplaceAll(r.Text(), ",", " "))
		if len(r.Fields) > 0 && strings.IndexByte(r.Comments, r.Fields[0][0]) < 0 {
			return true
		}
	}
	r.Fields = r.Fields[:0]
	return false
}

// Entry reads a record of len(indices) whole numbers and a value.
func (r *Records) Entry(indices []int) (float64, error) {
	if len(r.Fields) != len(indices)+1 {
		return 0, r.Errorf("expected %d numbers, found %d", len(indices)+1, len(r.Fields))
	}
	if err := r.Ints(indices, r.Fields); err != nil {
		return 0, err
	}
	return r.Float(r.Fields[len(indices)])
}

// Ints fills dst from the first fields of the current line.
func (l *Lines) Ints(dst []int, fields []string) error {
	if len(fields) < len(dst) {
		return l.Errorf("expected %d whole numbers, found %d", len(dst), len(fields))
	}
	for k := range dst {
		var ok bool
		if dst[k], ok = Int(fields[k]); !ok {
			return l.Errorf("%s is not a whole number", array.Quote(fields[k]))
		}
	}
	return nil
}

// Float parses a field of the current line.
func (l *Lines) Float(field string) (float64, error) {
	x, ok := Float(field)
	if !ok {
		return 0, l.Errorf("%s is not a number", array.Quote(field))
	}
	return x, nil
}

// Columns splits a line that Fortran wrote in fields of one width, which may
// touch. A line that is not laid out so is split at white space.
func Columns(dst []string, line string, width int) []string {
	line = strings.TrimRight(line, " \t")
	if width < 1 || len(line)%width != 0 {
		return Fields(dst, line)
	}
	dst = dst[:0]
	for rest := line; rest != ""; rest = rest[width:] {
		field := strings.TrimLeft(rest[:width], " ")
		if field == "" || strings.ContainsAny(field, " \t") {
			return Fields(dst, line)
		}
		dst = append(dst, field)
	}
	return dst
}
