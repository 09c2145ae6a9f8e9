package table

import (
	"slices"
	"strings"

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

// indexTitles are the usual titles of a column that numbers the rows.
var indexTitles = []string{"#", "id", "idx", "index", "row", "no", "no.", "nr", "nr.", "unnamed: 0"}

// summaryLabels are the usual labels of a last row that sums up the others.
var summaryLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"}

// newFrame separates titles and the header from the body, and drops empty margins.
func newFrame(rows []row) (*frame, error) {
	f := &frame{body: rows}
	width := len(rows[len(rows)-1].cells)
	for len(f.body) > 0 && isHeading(f.body[0].cells, width) {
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

// isHeading reports whether cells are a title or a header of names. A row of
// numbers with a flaw must not pass for one.
func isHeading(cells []string, width int) bool {
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	var words, numbers int
	for _, cell := range filled {
		if isWord(cell) {
			words++
		} else if isNumber(cell) || strings.ContainsAny(cell, "0123456789") {
			numbers++
		}
	}
	switch {
	case words < 2:
		return words == 1 && len(filled) == 1
	case numbers == 0:
		return true
	case len(filled) > width && width > 1 && (isDataRow(filled[:width]) || width > 2 && isDataRow(filled[len(filled)-width:])):
		return false // a labelled row with a remark
	}
	// Prose may mention numbers: "Matrix A, 3 x 3".
	return isWord(filled[0]) && (len(cells) != width || words > 2)
}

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

// fractions reports whether the cells from the given row and column on are all
// written as fractions, and whether one is a whole number nevertheless. A
// program that writes 2.0 would not have written 0, 1, 2 as data.
func (f *frame) fractions(top, left int) (all, padded bool) {
	for _, r := range f.body[top:] {
		for _, cell := range r.cells[left:] {
			if !isFraction(cell) {
				return false, false
			}
			padded = padded || strings.HasSuffix(cell, ".0") || strings.HasSuffix(cell, ",0")
		}
	}
	return true, padded
}

// stripNumbering takes off a header that numbers the columns.
func (f *frame) stripNumbering() error {
	first := f.body[0]
	rows, cols := len(f.body), len(first.cells)
	if rows < 2 || cols < 2 {
		return nil
	}
	corner, labels := first.cells[0], f.firstColumn()[1:]
	named := !slices.ContainsFunc(labels, func(cell string) bool { return !isWord(cell) })
	var isHeader, unclear bool
	switch {
	case corner == "":
		isHeader = counts(first.cells[1:]) && (named || counts(labels)) || cols > 2 && countsFrom(0, first.cells[1:])
	case isWord(corner) && counts(first.cells[1:]):
		// Above named rows it may be one of them, as in "x1,0,1".
		all, padded := f.fractions(1, 1)
		isHeader = counts(labels) || named && slices.Contains(indexTitles, strings.ToLower(corner))
		unclear = named && rows != cols-1 && cols > 2 && (rows == cols || all && padded)
	case countsFrom(0, first.cells) && len(f.header.cells) != cols:
		all, padded := f.fractions(1, 0)
		isHeader = rows != cols && padded
		unclear = rows != cols && (all || cols > 2) || cols > 2 && padded
	}
	switch {
	case isHeader:
		f.header, f.body = first, f.body[1:]
	case unclear:
		return first.errorf("%s could be a header or data; delete it if it is a header, or write 1.0 for 1 if it is data", array.Quote(first.text))
	}
	return nil
}

// stripLabels takes off a first column that names or numbers the rows.
func (f *frame) stripLabels() error {
	labels, titles := f.firstColumn(), f.header.cells
	first := f.body[0]
	cols := len(first.cells)
	if cols < 2 {
		return nil
	}
	if last := len(labels) - 1; last > 0 && slices.Contains(summaryLabels, strings.ToLower(labels[last])) {
		return f.body[last].errorf("the row %s looks like a summary; delete it, or give it another label if it is data", array.Quote(labels[last]))
	}
	titled := len(titles) == cols
	allFractions, _ := f.fractions(0, 1)
	switch {
	case !slices.ContainsFunc(labels, func(cell string) bool { return !isWord(cell) }),
		titled && titles[0] == "",
		titled && counts(labels) && (slices.Contains(indexTitles, strings.ToLower(titles[0])) || counts(titles[1:])),
		// R quotes its row names, and gives them no title.
		len(titles) == cols-1 && counts(labels) && first.text[0] == '"' && strings.Count(first.text, `"`) == 2:
		f.stripColumn()
	case len(titles) == cols-1 && cols > 2 && len(labels) > 1 && counts(labels) && (allFractions || f.header.text[0] == ' '),
		len(labels) > 2 && allFractions && (countsFrom(0, labels) || titled && counts(labels)):
		return first.errorf("the first column could be row numbers or data; delete it if it numbers the rows, or write 1.0 for 1 if it is data")
	}
	return nil
}
