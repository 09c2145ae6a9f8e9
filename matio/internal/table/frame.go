package table

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// row is the cells of a line.
type row struct {
	line
	cells []string
}

// frame is a table being stripped of what surrounds its numbers.
type frame struct {
	// header is the last row above the body, if any.
	header row
	body   []row
	// stripped counts the columns that were taken off the left.
	stripped int
}

// newFrame separates titles and the header from the body, and drops empty margins.
func newFrame(rows []row) (*frame, error) {
	f := &frame{body: rows}
	for len(f.body) > 0 && isHeading(f.body[0].cells, rows[len(rows)-1].cells) {
		f.header, f.body = f.body[0], f.body[1:]
	}
	if len(f.body) == 0 {
		return nil, f.header.errorf("%s is not a row of numbers, and none follows", array.Quote(f.header.text))
	}
	// A column with a title is no margin: its numbers are missing.
	for k := range f.body {
		r := &f.body[k]
		for n := len(r.cells); n > 1 && r.cells[n-1] == "" && (n > len(f.header.cells) || f.header.cells[n-1] == ""); n-- {
			r.cells = r.cells[:n-1]
		}
	}
	for n := len(f.header.cells); n > 0 && f.header.cells[n-1] == ""; n-- {
		f.header.cells = f.header.cells[:n-1]
	}
	for len(f.body[0].cells) > 1 && !slices.ContainsFunc(f.body, func(r row) bool { return len(r.cells) < 2 || r.cells[0] != "" }) {
		if len(f.header.cells) == len(f.body[0].cells) && f.header.cells[0] != "" {
			break
		}
		f.stripColumn()
	}
	return f, f.checkWidths()
}

// isHeading reports whether cells are a title or a header of names, given the
// table's last row. A row of numbers with a flaw must not pass for one.
func isHeading(cells, last []string) bool {
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" || cell == "=" })
	var words, numbers int
	for _, cell := range filled {
		if isWord(cell) {
			words++
		} else if isNumber(cell) || strings.ContainsAny(cell, "0123456789") {
			numbers++
		}
	}
	width := len(last)
	switch {
	case len(filled) == 1:
		return words == 1 || width > 1 && prose().MatchString(filled[0])
	case words == 0:
		return false
	case words > 1 && numbers == 0:
		return true
	case len(filled) > width && width > 1 && (isDataRow(filled[:width]) || isDataRow(filled[len(filled)-width:]) && (width > 2 || words == 1)):
		return false // a row with a label or a remark
	case words == 1:
		return isWord(filled[0]) && len(cells) < width && !isWord(last[0]) // "Run 7"
	}
	// Prose may mention numbers: "Matrix A, 3 x 3".
	return isWord(filled[0]) && (len(cells) != width || words > 2)
}

// prose matches text that has words in it, even if it starts with a digit.
var prose = lazy.Regexp(`\s\pL{3,}`)

func (f *frame) checkWidths() error {
	last := f.body[len(f.body)-1]
	// pandas prints its header 0 1 2 without a cell above the index.
	if first := f.body[0]; len(first.cells) == len(last.cells)-1 && countsFrom(0, first.cells) && countsFrom(0, f.firstColumn()[1:]) &&
		strings.TrimLeft(first.text, " ") != first.text {
		f.body[0].cells = append([]string{""}, first.cells...)
	}
	first := f.body[0]
	for _, r := range f.body {
		if len(r.cells) != len(first.cells) {
			return r.errorf("%s has %d entries, but line %d has %d; fill the gaps, or start a line that is not data with #",
				array.Quote(r.text), len(r.cells), first.number, len(first.cells))
		}
	}
	return nil
}

func (f *frame) firstColumn() []string {
	column := make([]string, len(f.body))
	for k, r := range f.body {
		if len(r.cells) > 0 {
			column[k] = r.cells[0]
		}
	}
	return column
}

func (f *frame) stripColumn() {
	if len(f.header.cells) > 0 && f.header.cells[0] == "" {
		f.header.cells = f.header.cells[1:]
	}
	for k := range f.body {
		f.body[k].cells = f.body[k].cells[1:]
	}
	f.stripped++
}

// checkSplitDecimals refuses rows such as 1,5,2,5 under two titles, whose
// commas may be decimal marks as well as separators.
func (f *frame) checkSplitDecimals() error {
	titles, first := f.header.cells, f.body[0]
	if len(first.cells) != 2*len(titles) || len(titles) == 1 && strings.Contains(titles[0], " ") {
		return nil
	}
	for _, r := range f.body {
		if strings.Count(r.text, ",") != len(r.cells)-1 || strings.Contains(r.text, ", ") {
			return nil
		}
		for pair := range slices.Chunk(r.cells, 2) {
			if !commaNumber().MatchString(pair[0]+","+pair[1]) || strings.HasSuffix(pair[1], "0") {
				return nil
			}
		}
	}
	return first.errorf("%s has twice as many entries as the header, so it may hold decimal commas; write the numbers with decimal points",
		array.Quote(first.text))
}
