// Package boeing reads assembled matrices in the Harwell-Boeing format and in
// its successor, Rutherford-Boeing.
package boeing

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

var (
	typeLine = regexp.MustCompile(`^\s*(?i:[rcpiq][suhzr][ae])(\s+\d+){3}`)
	// formatPattern matches (16I5), (1P,4E20.12) and (3(1PD25.16)).
	formatPattern = regexp.MustCompile(`(?i)\((?:\d*\()?(?:(-?\d)P,?)?\d*(?:I|E[SN]?|[DFG])(\d{1,3})(?:\.(\d+))?(?:E\d)?\)`)
	// Old files have a blank for the plus of an exponent.
	blankSign = strings.NewReplacer("E ", "E+", "D ", "D+")
)

// Is reports whether two lines are the third and the fourth of a header.
func Is(third, fourth string) bool {
	return typeLine.MatchString(third) && strings.HasPrefix(strings.TrimSpace(fourth), "(")
}

// format is a Fortran edit descriptor.
type format struct{ scale, width, decimals int }

type parser struct {
	*text.Lines
	// kind is the three letters for the values, the symmetry and the assembly.
	kind                string
	rows, cols, entries int
	// formats are those of the pointers, indices, values and right-hand sides.
	formats [4]format
	// sides counts the right-hand sides, if they are stored in full.
	sides int
	// more says that something follows the matrix.
	more bool
}

// Read returns the nameless matrix, and its right-hand sides as the extra "rhs".
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	p := &parser{Lines: text.NewLines(ctx, f)}
	if err := p.header(); err != nil {
		return nil, err
	}
	switch {
	case p.kind[0] == 'C':
		return []array.Entry{{Unusable: array.Complex}}, nil
	case p.kind[0] == 'Q':
		return nil, array.Invalid("this Rutherford-Boeing file holds a pattern whose values are in another file; export both in one")
	case p.kind[2] == 'E':
		return nil, array.Invalid("this Harwell-Boeing file holds element matrices; export the assembled matrix")
	}
	entries, err := array.Only(p.matrix())
	if err != nil {
		return nil, err
	}
	if p.sides > 0 {
		loads, err := p.loads()
		rhs := array.Decoded("rhs", loads, err)
		rhs.Extra = true
		return append(entries, rhs), nil
	}
	if !p.more && (p.next() || p.Err() != nil) {
		return nil, p.Errorf("there is more than the header promises; write one matrix to a file")
	}
	return entries, nil
}

// next moves to a line that is not blank.
func (p *parser) next() bool {
	for p.Next() {
		if strings.TrimSpace(p.Text()) != "" {
			return true
		}
	}
	return false
}

func (p *parser) header() error {
	var counts []string // of the lines in each part
	for p.next() && !typeLine.MatchString(p.Text()) {
		counts = strings.Fields(p.Text())
	}
	if !typeLine.MatchString(p.Text()) {
		return p.Errorf("expected the type and the size of a Harwell-Boeing matrix, as in RSA 48 48 718")
	}
	fields := strings.Fields(strings.ToUpper(p.Text()))
	var size [3]int
	if err := p.Ints(size[:], fields[1:]); err != nil {
		return err
	}
	p.kind, p.rows, p.cols, p.entries = fields[0], size[0], size[1], size[2]
	if err := array.CheckDims(p.rows, p.cols); err != nil {
		return p.Locate(err)
	}
	p.next()
	found := formatPattern.FindAllStringSubmatch(strings.ReplaceAll(p.Text(), " ", ""), len(p.formats))
	for k, match := range found { // a format that is missing leaves white space to separate the numbers
		f := &p.formats[k]
		f.scale, _ = strconv.Atoi(match[1])
		f.width, _ = strconv.Atoi(match[2])
		f.decimals, _ = strconv.Atoi(match[3])
	}
	if p.more = len(counts) > 4 && counts[4] != "0"; p.more {
		p.next()
		if fields = strings.Fields(p.Text()); len(fields) > 1 && (fields[0][0] == 'F' || fields[0][0] == 'f') {
			p.sides, _ = text.Int(fields[1])
		}
	}
	return nil
}

// section reads count numbers, which start on a new line.
func section[T int | float64](p *parser, count int, f format, what string, parse func(string, format) (T, error)) ([]T, error) {
	var values []T
	var fields []string
	for len(values) < count {
		if !p.next() {
			return nil, p.Errorf("the file ends after %d of its %d %s", len(values), count, what)
		}
		if fields = text.Columns(fields, blankSign.Replace(p.Text()), f.width); len(values)+len(fields) > count {
			return nil, p.Errorf("there are more than the %d %s that the header promises", count, what)
		}
		for _, field := range fields {
			x, err := parse(field, f)
			if err != nil {
				return nil, err
			}
			values = append(values, x)
		}
	}
	return values, nil
}

// index returns an index from 0.
func (p *parser) index(field string, _ format) (int, error) {
	i, err := strconv.Atoi(field)
	if err != nil || i < 1 {
		return 0, p.Errorf("%s is not an index from 1", array.Quote(field))
	}
	return i - 1, nil
}

func (p *parser) value(field string, f format) (float64, error) {
	x, err := p.Float(field)
	switch {
	case err != nil || x == 0 || math.IsNaN(x) || math.IsInf(x, 0):
	case f.decimals > 0 && !strings.Contains(field, "."):
		return 0, p.Errorf("%s has no decimal point, so Fortran would divide it by 1e%d; write the point", array.Quote(field), f.decimals)
	case !strings.ContainsAny(field[1:], "EeDd+-"): // a scale factor counts only without an exponent
		x /= math.Pow10(f.scale)
	}
	return x, err
}

func (p *parser) matrix() (*array.Array, error) {
	var c array.Compressed
	var err error
	if c.Ptr, err = section(p, p.cols+1, p.formats[0], "column pointers", p.index); err != nil {
		return nil, err
	}
	if c.Ind, err = section(p, p.entries, p.formats[1], "row indices", p.index); err != nil {
		return nil, err
	}
	if p.kind[0] == 'P' {
		c.Val = slices.Repeat([]float64{1}, len(c.Ind))
	} else if c.Val, err = section(p, p.entries, p.formats[2], "values", p.value); err != nil {
		return nil, err
	}
	if c.Ptr[0] != 0 || c.Ptr[p.cols] != p.entries || !slices.IsSorted(c.Ptr) {
		return nil, array.Invalid("the column pointers do not rise from 1 to %d, one more than the entries", p.entries+1)
	}
	t := array.Triplets{Row: c.Ind, Col: make([]int, 0, p.entries), Val: c.Val}
	for j := range p.cols {
		for range c.Ptr[j+1] - c.Ptr[j] {
			t.Col = append(t.Col, j)
		}
	}
	if sign := map[byte]float64{'S': 1, 'H': 1, 'Z': -1}[p.kind[1]]; sign != 0 {
		if i, j, both := t.Paired(); both {
			return nil, array.Invalid("the type %s promises one triangle, but both (%d, %d) and (%[3]d, %[2]d) are given; if the file holds the whole matrix, make it RUA",
				p.kind, i+1, j+1)
		}
		t.Mirror(sign)
	}
	return t.Array(p.rows, p.cols)
}

func (p *parser) loads() (*array.Array, error) {
	count, err := array.Count(p.rows, p.sides)
	if err != nil {
		return nil, err
	}
	data, err := section(p, count, p.formats[3], "right-hand sides", p.value)
	if err != nil {
		return nil, err
	}
	return array.FromColumnMajor([]int{p.rows, p.sides}, data), nil
}
