package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
)

// A table of three columns may list the entries of a sparse matrix. A header
// settles that; otherwise the numbers make one reading the likelier, and the other
// is kept for a reader that knows the shape.

var (
	// entryTitles match those of the row, the column and the value.
	entryTitles = [3]func() *regexp.Regexp{
		lazy.Regexp(`^\W*(?i:i|ii|r|rows?|irow|row[_ ]?(idx|ind|index))$`),
		lazy.Regexp(`^\W*(?i:j|jj|c|cols?|columns?|jcol|col(umn)?[_ ]?(idx|ind|index))$`),
		lazy.Regexp(`^\W*(?i:v|s|x|a|vals?|values?|data|entry|coef\w*|\w_?ij)$`),
	}
	digits       = lazy.Regexp(`\d+`)
	titleBreak   = lazy.Regexp(`\W+`)
	symmetryMark = lazy.Regexp(`^[#%]+\s*(?i:(symmetric|general))$`)
)

// declaration is what a file says about being a list of entries.
type declaration struct {
	entries bool
	// order, if set, gives the columns of the table that hold the row, the column and the value.
	order []int
	// symmetry is "symmetric", "general" or empty.
	symmetry string
	// size is the line of sizes, if it has one or two numbers.
	size []int
}

func (d *declaration) comment(s string) {
	if len(s) > 100 {
		return
	}
	if match := symmetryMark().FindStringSubmatch(s); match != nil {
		d.symmetry = strings.ToLower(match[1])
	}
	if order, ok := entryOrder(strings.Fields(titleBreak().ReplaceAllString(s, " "))); ok {
		d.entries, d.order = true, order
	}
}

// entryOrder returns the places of "i", "j" and "value", or the like, among three titles.
func entryOrder(titles []string) (order []int, ok bool) {
	for _, title := range entryTitles {
		order = append(order, slices.IndexFunc(titles, title().MatchString))
	}
	// One letter for the value is a sign only in the usual place: "a, r, c" may be a table's.
	return order, len(titles) == 3 && !slices.Contains(order, -1) && (order[2] == 2 || len(titles[order[2]]) > 1)
}

// alike reports whether titles differ only in their numbers, as u1, u2 and u3 do.
func alike(titles []string) bool {
	return !slices.ContainsFunc(titles, func(title string) bool {
		return digits().ReplaceAllString(title, "") != digits().ReplaceAllString(titles[0], "")
	})
}

// listsEntries reports whether the header is "i j value" or the like, and keeps its order.
func (f *frame) listsEntries(d *declaration) bool {
	order, ok := entryOrder(f.header.cells[max(0, len(f.header.cells)-3):])
	if ok = ok && len(f.body[0].cells) == 3; ok {
		d.entries, d.order = true, order
	}
	return ok
}

// wholeNumbers returns nil unless every cell is spelt as a count, or is a margin on the right.
func wholeNumbers(cells []string) (numbers []int) {
	for k, cell := range cells {
		if n, err := strconv.ParseUint(cell, 10, 31); err == nil && k == len(numbers) {
			numbers = append(numbers, int(n))
		} else if cell != "" {
			return nil
		}
	}
	return numbers
}

// takeSize removes a first line of one or two sizes that is narrower than the
// rows below it, and agrees with them.
func (d *declaration) takeSize(rows []row) []row {
	size := wholeNumbers(rows[0].cells)
	if len(rows) < 2 || len(size) == 0 || len(size) > 2 {
		return rows
	}
	count, width := len(rows)-1, len(slices.DeleteFunc(slices.Clone(rows[1].cells), func(cell string) bool { return cell == "" }))
	switch {
	case width != len(size) && slices.Equal(size, []int{count, width}):
	case width == 3 && count > 2 && !slices.ContainsFunc(rows[1:], func(r row) bool { return len(r.cells) != 3 || len(wholeNumbers(r.cells[:2])) != 2 }):
		d.entries, d.size = true, size
	default:
		return rows
	}
	return rows[1:]
}

// readings returns the likelier reading of a table, with the other one.
func (f *frame) readings(table *array.Array, d declaration) (*array.Array, error) {
	headed := f.listsEntries(&d)
	titled := len(f.header.cells) == table.Shape[1] && !headed && !counts(f.header.cells)
	d.entries = d.entries || d.symmetry != "" && !titled
	switch {
	case table.Shape[1] < 3 && f.stripped == 0 && (len(f.header.cells) == 0 || f.indented()):
		return f.withoutFirstRow(table), nil
	case table.Shape[1] != 3 || titled && alike(f.header.cells):
		return table, nil
	}
	if d.order != nil {
		for entry := range slices.Chunk(table.Data, 3) {
			entry[0], entry[1], entry[2] = entry[d.order[0]], entry[d.order[1]], entry[d.order[2]]
		}
	}
	l, line := newList(table.Data)
	if line >= 0 {
		if d.order != nil || d.size != nil {
			return nil, f.body[line].errorf("%s does not give the row and the column of an entry", array.Quote(f.body[line].text))
		}
		return table, nil
	}
	counted := l.takeSize(d.size, !isFraction(f.body[0].cells[2]))
	odds := l.odds(!slices.ContainsFunc(f.body[len(f.body)-len(l.Val):], func(r row) bool { return isFraction(r.cells[0]) }) &&
		slices.ContainsFunc(f.body, func(r row) bool { return isFraction(r.cells[2]) }))
	entries, err := l.array(d.symmetry)
	if counted && entries != nil {
		entries.Note = strings.TrimSuffix("has its sizes and count in the first line; it "+entries.Note, "; it ")
		if l, _ = newList(table.Data); len(l.Val) < 10 { // or that line is an entry by chance
			entries.Other, _ = l.array(d.symmetry)
		}
	}
	switch {
	case d.entries && !titled:
		return entries, err
	case entries == nil: // it can only be a table
	case odds == likely && !titled:
		entries.Other, entries.Note = table, strings.TrimSuffix("is read as lines of i j value, not as a table; it "+entries.Note, "; it ")
		return entries, nil
	case odds >= even:
		table.Note = `may be a table or lines of i j value; give it the titles "i j value" if it lists entries, or "u1 u2 u3" if it is a table`
		fallthrough
	default:
		table.Other = entries
	}
	return table, nil
}

// withoutFirstRow looks for a header that is spelt as numbers: the 0 that pandas
// puts above one column, or the sizes of the rest.
func (f *frame) withoutFirstRow(table *array.Array) *array.Array {
	rows, cols, first := table.Shape[0], table.Shape[1], wholeNumbers(f.body[0].cells)
	pandas := slices.Equal(first, []int{0}) && cols == 1
	if rows < 2 || !pandas && !slices.Equal(first, []int{rows - 1, cols}[:cols]) {
		return table
	}
	rest := &array.Array{Shape: []int{rows - 1, cols}, Data: table.Data[cols:]}
	all, padded := f.fractions(1, 0)
	// What writes 2.0 would have written 0.0, unless it is a person who counts.
	if counting := table.Data[cols] == 1 && table.Data[len(table.Data)-1] == float64(rows-1); all && padded && !counting || f.indented() {
		rest.Other, rest.Note = table, fmt.Sprintf("is read without its first line, %s, which is taken for a header", array.Quote(f.body[0].text))
		return rest
	}
	if table.Other = rest; all && rows > 2 {
		table.Note = fmt.Sprintf("begins with %s, which is taken for data; delete it if it is a header", array.Quote(f.body[0].text))
	}
	return table
}

// indented reports whether the second row starts with a tab and the first does
// not, as in FreeFem++'s arrays.
func (f *frame) indented() bool {
	return len(f.body) > 1 && f.body[0].text[0] != '\t' && f.body[1].text[0] == '\t'
}

// list is a table as entries, with the indices as they were written.
type list struct {
	array.Triplets
	// first is the index from which they count.
	first int
	// size is nil unless the file states it.
	size []int
}

// newList returns the first row that is no entry too, or -1.
func newList(data []float64) (*list, int) {
	l := &list{first: 1}
	for k := range len(data) / 3 {
		for _, index := range data[3*k : 3*k+2] {
			if index != math.Trunc(index) || index < 0 || index > math.MaxInt32-1 {
				return nil, k
			}
			l.first = min(l.first, int(index))
		}
		l.Add(int(data[3*k]), int(data[3*k+1]), data[3*k+2])
	}
	return l, -1
}

// takeSize takes the size from a line of two numbers, or from a first entry that
// gives the rows, the columns and the number of the others, if that is spelt as a
// count. It reports the latter.
func (l *list) takeSize(stated []int, count bool) bool {
	if len(stated) == 2 {
		l.size = stated
		return false
	}
	rest := array.Triplets{Row: l.Row[1:], Col: l.Col[1:], Val: l.Val[1:]}
	if rows, cols := rest.Extent(); count && len(rest.Val) > 0 && l.Val[0] == float64(len(rest.Val)) && rows-l.first <= l.Row[0] && cols-l.first <= l.Col[0] {
		l.size, l.Triplets = []int{l.Row[0], l.Col[0]}, rest
	}
	return l.size != nil
}

// How likely it is that a table lists entries.
const (
	unlikely = iota
	even
	likely
)

// odds weighs the signs of a list: no column or no row of its matrix is empty,
// few values are zero, and the places differ and perhaps run in order. spelt says
// that the values alone are written as fractions.
func (l *list) odds(spelt bool) int {
	count := len(l.Val)
	places, rows, cols := map[[2]int]bool{}, map[int]bool{}, map[int]bool{}
	byRow, byColumn, zeros := true, true, 0
	for k, i := range l.Row {
		j := l.Col[k]
		rows[i], cols[j] = true, true
		if len(places) < 1000 {
			places[[2]int{i, j}] = true
		}
		if k > 0 {
			byRow = byRow && slices.Compare([]int{l.Row[k-1], l.Col[k-1]}, []int{i, j}) < 0
			byColumn = byColumn && slices.Compare([]int{l.Col[k-1], l.Row[k-1]}, []int{j, i}) < 0
		}
		if l.Val[k] == 0 && k < count-1 { // a last zero gives the size
			zeros++
		}
		spelt = spelt || l.Val[k] != math.Trunc(l.Val[k])
	}
	height, width := l.Extent()
	everyRow, everyColumn := len(rows) == height-l.first, len(cols) == width-l.first
	ordered, distinct := byRow || byColumn, len(places) == min(count, 1000)
	// A square list that is longer than its order, unlike a table with a column that counts.
	squareAndFull := everyRow && everyColumn && height == width && count > len(rows)
	switch {
	case l.size != nil && count > 3 && (spelt || distinct):
		return likely
	case count < 2 || !everyRow && !everyColumn:
		return unlikely
	case count > 4 && ordered && (spelt || squareAndFull), len(places) > 11 && (spelt && (distinct || l.first == 1) || distinct && squareAndFull):
		return likely
	case count > 4 && ordered && everyRow && everyColumn,
		zeros == 0 && (ordered || l.first == 1) && (distinct && everyColumn || spelt && 2*len(places) > min(count, 1000)):
		return even
	}
	return unlikely
}

func (l *list) array(symmetry string) (*array.Array, error) {
	var notes []string
	for k := range l.Val {
		l.Row[k], l.Col[k] = l.Row[k]-l.first, l.Col[k]-l.first
	}
	if l.first == 0 {
		notes = append(notes, "counts its indices from 0")
	}
	rows, cols := l.Extent()
	if l.size != nil {
		rows, cols = l.size[0], l.size[1]
	} else if max(rows, cols) > 1<<20+1000*len(l.Val) && symmetry == "" { // costs memory, and may be only an alternative
		return nil, array.TooLarge("%d entries would make a matrix of %d×%d; put its size above them, in a line of rows, columns and entries", len(l.Val), rows, cols)
	}
	switch below, above := l.Sides(); {
	case symmetry == "symmetric":
		if i, j, both := l.Paired(); both {
			return nil, array.Invalid("the file is marked symmetric, but both (%d, %d) and (%[2]d, %[1]d) are given", i+l.first, j+l.first)
		}
		l.Mirror(1)
		rows, cols = max(rows, cols), max(rows, cols)
	case symmetry == "" && rows == cols && min(below, above) == 0 && max(below, above) > 0:
		notes = append(notes, `lists one triangle only, and the other is taken to be zero; put "# symmetric" above the entries if it is their image, or else "# general"`)
	}
	a, err := l.Array(rows, cols)
	if err == nil {
		a.Unsized, a.Note = l.size == nil, strings.Join(notes, "; it ")
	}
	return a, err
}
