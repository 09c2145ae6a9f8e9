// Package nastran reads Nastran's matrices as text: OUTPUT4 files, and the DMIG
// entries of punch and bulk data files.
package nastran

import (
	"context"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// The forms of a matrix that matter here.
const (
	square    = 1
	diagonal  = 3
	symmetric = 6
	identity  = 8
	// numbered is DMIG's rectangular form whose columns have numbers, not labels.
	numbered = 9
)

// op4Header matches the columns, rows, form, type, name and the numbers' width.
var op4Header = lazy.Regexp(`^\s*(\d{1,8})\s*(-\d{1,8}|\s\d{1,8})\s+(\d\d?)\s+([1-4]) ?([A-Za-z]\S{0,7})\s*(?:\(?1P,?\d*[ED](\d\d)\.\d+\)?)?\s*$`)

// IsOP4 reports whether two lines begin a matrix of an OUTPUT4 file.
func IsOP4(first, second string) bool {
	return op4Header().MatchString(first) && !strings.Contains(second, ".") && len(text.Columns(nil, second, 8)) == 3
}

// op4 reads one matrix. Each column starts with its number, a row and a count of
// words. If that row is 0, the column comes in strings, each under a line that
// gives its own words and row: as two numbers (BIGMAT), or as 65536·words + row.
type op4 struct {
	*text.Lines
	rows, cols int
	// width is that of a number, and words its length in the counts of strings.
	width, words int
	// complex numbers are read only to find the next matrix.
	complex bool
	fields  []string
	t       array.Triplets
}

// ReadOP4 decodes the matrices of a file.
func ReadOP4(ctx context.Context, f array.File) ([]array.Entry, error) {
	lines := text.NewLines(ctx, f)
	var entries []array.Entry
	var lengths array.Lengths
	for p := (op4{Lines: lines}); p.next(); p = (op4{Lines: lines}) {
		match := op4Header().FindStringSubmatch(p.Text())
		if match == nil {
			return nil, p.Errorf("expected the columns, rows, form, type and name of a matrix")
		}
		number := func(k int) int {
			n, _ := strconv.Atoi(strings.TrimSpace(match[k]))
			return max(n, -n) // negative rows announce BIGMAT
		}
		p.cols, p.rows, p.width, p.words, p.complex = number(1), number(2), number(6), 2-number(4)%2, number(4) > 2
		if p.width == 0 {
			p.width = 16
		}
		if err := lengths.Add(f, p.rows, p.cols); err != nil {
			return nil, p.Locate(err)
		}
		if err := p.columns(); err != nil {
			return nil, err
		}
		entry := array.Entry{Name: match[5], Unusable: array.Complex}
		if form, t, rows, cols := number(3), p.t, p.rows, p.cols; !p.complex {
			entry.Unusable, entry.Load = "", func(context.Context) (*array.Array, error) { return inForm(t, form, rows, cols) }
		}
		entries = append(entries, entry)
	}
	return entries, lines.Err()
}

// inForm builds a matrix. It leaves the entries of t as they are.
func inForm(t array.Triplets, form, rows, cols int) (*array.Array, error) {
	switch below, above := t.Sides(); {
	case form == diagonal && cols == 1:
		t.Col, cols = t.Row, rows
	case form == identity && len(t.Val) == 0:
		return nil, array.Invalid("an identity matrix of form 8 has no entries in the file; give it as a number")
	case form == symmetric && min(below, above) == 0:
		t = t.Clone()
		t.Mirror(1)
	}
	return t.Array(rows, cols)
}

func (p *op4) next() bool {
	for p.Next() {
		if strings.TrimSpace(p.Text()) != "" {
			return true
		}
	}
	return false
}

// integers reads the next line, which has that many. If count is 0, it has one or two.
func (p *op4) integers(count int) ([]int, error) {
	if !p.next() {
		return nil, p.Errorf("the file ends inside a matrix")
	}
	if p.fields = strings.Fields(p.Text()); len(p.fields) < count { // eight digits touch
		p.fields = text.Columns(p.fields, p.Text(), 8)
	}
	if count == 0 {
		count = min(len(p.fields), 2)
	}
	if len(p.fields) != count || strings.Contains(p.Text(), ".") {
		return nil, p.Errorf("expected %d whole numbers that say where the next values belong", count)
	}
	values := make([]int, count)
	return values, p.Ints(values, p.fields)
}

func (p *op4) columns() error {
	for {
		head, err := p.integers(3)
		if err != nil {
			return err
		}
		column, row, words := head[0], head[1], head[2]
		switch {
		case column == p.cols+1: // the end, with a number that means nothing
			p.next()
			return p.Err()
		case column < 1 || column > p.cols:
			return p.Errorf("a matrix of %d columns has no column %d", p.cols, column)
		case row == 0:
			err = p.strings(column, words)
		default: // some versions count numbers here, and some words
			var found int
			if found, err = p.values(column, row); err == nil && words != found && words != found*p.words {
				err = p.Errorf("column %d has %d values, and promises %d", column, found, words)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (p *op4) strings(column, left int) error {
	for left > 0 {
		head, err := p.integers(0)
		if err != nil {
			return err
		}
		words, row := head[0]>>16-1, head[0]&0xffff
		if len(head) == 2 {
			words, row = head[0]-1, head[1]
		}
		found, err := p.values(column, row)
		if err != nil {
			return err
		}
		if left -= words + len(head); found*p.words != words || left < 0 {
			return p.Errorf("the values of column %d do not agree with their counts", column)
		}
	}
	return nil
}

// values reads down a column from the given row, and returns how many there were.
func (p *op4) values(column, row int) (count int, err error) {
	for p.next() {
		if !strings.ContainsAny(p.Text(), ".Nn") { // NaN and Inf have no point
			p.Back()
			break
		}
		p.fields = text.Columns(p.fields, p.Text(), p.width)
		for _, field := range p.fields {
			x, err := p.Float(field)
			switch i := row - 1 + count; {
			case err != nil:
				return 0, err
			case p.complex:
			case i < 0 || i >= p.rows:
				return 0, p.Errorf("a matrix of %d rows has no row %d", p.rows, i+1)
			case x != 0:
				p.t.Add(i, column-1, x)
			}
			count++
		}
	}
	return count, p.Err()
}
