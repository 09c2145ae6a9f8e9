// Package table reads and writes a matrix as rows of text: CSV and its kin.
//
// Nothing in such a file says what is data, so the reader works in stages: it
// finds the separator, takes off titles, headers and labels, and settles the
// decimal mark. A stage that finds signs of two readings gives an error.
package table

import (
	"context"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// Read returns the one nameless entry of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	return read(ctx, f, declaration{})
}

// ReadEntries is Read for a file whose name says that it lists "i j value".
func ReadEntries(ctx context.Context, f array.File) ([]array.Entry, error) {
	return read(ctx, f, declaration{entries: true})
}

func read(ctx context.Context, f array.File, declared declaration) ([]array.Entry, error) {
	lines, err := content(text.NewLines(ctx, f), &declared)
	if err != nil {
		return nil, err
	}
	if len(lines) == 0 {
		return nil, array.Invalid("the file holds no numbers")
	}
	separator, err := separatorOf(lines)
	if err != nil {
		return nil, err
	}
	rows := make([]row, len(lines))
	width := 0
	for k, l := range lines {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rows[k] = row{l, split(make([]string, 0, min(width, len(l.text))), l.text, separator)}
		width = len(rows[k].cells)
	}
	table, err := newFrame(declared.takeSize(rows))
	if err != nil {
		return nil, err
	}
	for _, stage := range []func() error{table.checkSplitDecimals, table.stripNumbering, table.stripLabels} {
		if table.listsEntries(&declared) || declared.entries && len(table.body[0].cells) == 3 {
			break
		}
		if err := stage(); err != nil {
			return nil, err
		}
	}
	a, err := table.numbers(ctx, separator)
	if err != nil {
		return nil, err
	}
	return array.Only(table.readings(a, declared))
}

// numbers reads the body in the one notation that fits all its cells.
func (f *frame) numbers(ctx context.Context, separator byte) (*array.Array, error) {
	n, err := f.notation(ctx, separator)
	if err != nil {
		return nil, err
	}
	shape := []int{len(f.body), len(f.body[0].cells)}
	data := make([]float64, 0, shape[0]*shape[1])
	for _, r := range f.body {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j, cell := range r.cells {
			x, ok := parse(cell, n)
			switch column := f.stripped + j + 1; {
			case ok:
				data = append(data, x)
			case cell == "":
				return nil, r.errorf("column %d is empty; write 0 for a zero", column)
			case isNumber(cell):
				return nil, r.errorf("%s in column %d has another decimal mark than earlier numbers; use one throughout", array.Quote(cell), column)
			default:
				return nil, r.errorf("%s in column %d is not a real number; correct it, or start a line that is not data with #", array.Quote(cell), column)
			}
		}
	}
	return &array.Array{Shape: shape, Data: data}, nil
}

// notation goes by the first cell that can be read in only one way.
func (f *frame) notation(ctx context.Context, separator byte) (notation, error) {
	var doubtful struct {
		row
		cell string
	}
	var points, commas, whole bool
	for _, r := range f.body {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for _, cell := range r.cells {
			if !strings.ContainsAny(cell, ".,") {
				whole = true
				continue
			}
			switch n := notations(cell); n {
			case decimalPoint, decimalComma:
				return n, nil
			case either: // 1.234 or 1,234
				points, commas = points || strings.Contains(cell, "."), commas || strings.Contains(cell, ",")
				doubtful.row, doubtful.cell = r, cell
			}
		}
	}
	// Semicolons go with decimal commas, and with points between thousands.
	switch {
	case !commas && !(points && whole && separator == ';'):
		return decimalPoint, nil
	case !points && separator == ';':
		return decimalComma, nil
	}
	return 0, doubtful.errorf("the mark in %s could set off decimals or thousands; add a zero to the decimals, or remove the marks between thousands",
		array.Quote(doubtful.cell))
}
