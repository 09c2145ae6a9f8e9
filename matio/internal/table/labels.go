package table

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// indexTitles are the usual titles of a column that numbers the rows.
var indexTitles = []string{"#", "id", "idx", "index", "row", "no", "no.", "nr", "nr.", "unnamed: 0"}

// summaryLabels are the usual labels of a last row that sums up the others.
var summaryLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"}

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
	allFractions, padded := f.fractions(0, 1)
	switch {
	case !slices.ContainsFunc(labels, func(cell string) bool { return !isWord(cell) }),
		titled && titles[0] == "",
		titled && counts(labels) && (slices.Contains(indexTitles, strings.ToLower(titles[0])) || counts(titles[1:])),
		// R quotes its row names, and gives them no title.
		len(titles) == cols-1 && counts(labels) && first.text[0] == '"' && strings.Count(first.text, `"`) == 2:
		f.stripColumn()
	case len(titles) == cols-1 && cols > 2 && len(labels) > 1 && counts(labels) &&
		(allFractions || f.header.text[0] == ' ' || strings.ContainsAny(f.header.text, ",;\t")),
		len(labels) > 2 && allFractions && (countsFrom(0, labels) || titled && counts(labels)),
		len(labels) == 2 && cols > 2 && padded && countsFrom(0, labels):
		return first.errorf("the first column could be row numbers or data; delete it if it numbers the rows, or write 1.0 for 1 if it is data")
	}
	return nil
}
