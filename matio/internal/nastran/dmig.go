package nastran

import (
	"context"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

var dmigStart = lazy.Regexp(`^(?i:DMIG)\*?[\s,]`)

// IsDMIG reports whether line begins a DMIG entry.
func IsDMIG(line string) bool { return dmigStart().MatchString(line) }

// dmig is a matrix being collected. Its entries may come in any order.
type dmig struct {
	name string
	// form is 0 until the header has been read, and so are kind and cols.
	form, kind, cols int
	rows, columns    array.Numbering
	t                array.Triplets
}

// bulk reads a DMIG entry four fields at a time. The header is
//
//	NAME 0 FORM TYPE | TOUT POLAR _ COLUMNS
//
// and a column is
//
//	NAME NODE DIRECTION _ | NODE DIRECTION REAL IMAGINARY | …
type bulk struct {
	*text.Lines
	all    []*dmig
	byName map[string]*dmig
	// current is nil outside a DMIG entry.
	current *dmig
	// column is nil in a header.
	column *array.Label
}

// ReadDMIG decodes the DMIG matrices of a file, and passes over its other entries.
func ReadDMIG(ctx context.Context, f array.File) ([]array.Entry, error) {
	p := &bulk{Lines: text.NewLines(ctx, f), byName: map[string]*dmig{}}
	for p.Next() {
		line, _, _ := strings.Cut(p.Text(), "$")
		if strings.TrimSpace(line) == "" {
			continue
		}
		if err := p.line(splitBulk(line)); err != nil {
			return nil, err
		}
	}
	if err := p.Err(); err != nil {
		return nil, err
	}
	if len(p.all) == 0 {
		return nil, array.Invalid("this Nastran file has no DMIG entries; write the matrices with PARAM,EXTOUT,DMIGPCH, or as text with OUTPUT4")
	}
	entries := make([]array.Entry, len(p.all))
	for k, m := range p.all {
		if entries[k] = (array.Entry{Name: m.name, Unusable: array.Complex}); m.kind <= 2 {
			a, err := m.array()
			entries[k] = array.Decoded(m.name, a, err)
		}
	}
	return entries, nil
}

// splitBulk returns the first field of a line and its data fields: eight, or four
// wide ones if the first has a star.
func splitBulk(line string) (first string, fields []string) {
	free := strings.Contains(line, ",")
	if free {
		fields = strings.Split(line, ",")
		first, fields = fields[0], fields[1:]
	} else {
		line = expandTabs(line)
		first = line[:min(8, len(line))]
	}
	count := 8
	if strings.Contains(first, "*") {
		count = 4
	}
	if free && len(fields) == count+1 { // the mark of a continuation
		fields = fields[:count]
	}
	for at, width := 8, 64/count; !free && at < min(72, len(line)); at += width {
		fields = append(fields, line[at:min(at+width, len(line))])
	}
	for k := range fields {
		fields[k] = strings.TrimSpace(fields[k])
	}
	for len(fields) == 0 || len(fields)%4 != 0 {
		fields = append(fields, "")
	}
	return strings.ToUpper(strings.TrimSpace(first)), fields
}

func expandTabs(line string) string {
	var b strings.Builder
	for k, part := range strings.Split(line, "\t") {
		if k > 0 {
			b.WriteString("        "[b.Len()%8:])
		}
		b.WriteString(part)
	}
	return b.String()
}

func (p *bulk) line(first string, fields []string) error {
	switch {
	case first == "DMIG" || first == "DMIG*":
		if err := p.begin(fields[:4]); err != nil {
			return err
		}
		fields = fields[4:]
	case strings.HasPrefix(first, "DMIG ") || strings.HasPrefix(first, "DMIG* "), p.current != nil && first != "" && strings.ContainsAny(first[:1], "0123456789"):
		return p.Errorf("the fields of a DMIG entry must fill columns of 8 or 16 characters, or have commas between them")
	case first != "" && first[0] != '+' && first[0] != '*':
		p.current = nil
	}
	if p.current == nil {
		return nil
	}
	for group := range slices.Chunk(fields, 4) {
		if err := p.continued(group); err != nil {
			return err
		}
	}
	return nil
}

// label reads a node and a direction, which is blank or 0 for a scalar point.
func (p *bulk) label(node, direction string) (label array.Label, err error) {
	if direction == "" {
		direction = "0"
	}
	err = p.Ints(label[:], []string{node, direction})
	return label, err
}

func (p *bulk) begin(group []string) error {
	name := strings.ToUpper(group[0])
	label, err := p.label(group[1], group[2])
	if err != nil {
		return err
	}
	if name == "" {
		return p.Errorf("a DMIG entry has no name")
	}
	if p.current = p.byName[name]; p.current == nil {
		p.current = &dmig{name: name}
		p.byName[name], p.all = p.current, append(p.all, p.current)
	}
	if p.column = &label; label[0] != 0 {
		return nil
	}
	if p.current.form != 0 {
		return p.Errorf("%s has a second header", array.Quote(name))
	}
	header, err := p.label(group[2], group[3])
	p.column, p.current.form, p.current.kind = nil, header[0], header[1]
	return err
}

// bareExponent matches Nastran's 2.5+10.
var bareExponent = lazy.Regexp(`([\d.])([+-]\d+)$`)

func (p *bulk) continued(group []string) error {
	m := p.current
	switch {
	case strings.Join(group, "") == "":
		return nil
	case p.column == nil:
		m.cols, _ = text.Int(group[3])
		return nil
	case group[3] != "" && (m.kind == 1 || m.kind == 2) && strings.Trim(group[3], "0.+-EeDd") != "":
		return p.Errorf("a real matrix has the imaginary part %s", array.Quote(group[3]))
	}
	row, err := p.label(group[0], group[1])
	if err != nil {
		return err
	}
	value := group[2]
	if !strings.ContainsAny(value, "EeDd") {
		value = bareExponent().ReplaceAllString(value, "${1}e$2")
	}
	x, err := p.Float(value)
	m.t.Add(m.rows.Of(row), m.columns.Of(*p.column), x)
	return err
}

func (m *dmig) array() (*array.Array, error) {
	t := &m.t
	columns := m.columns.Sort(t.Col)
	cols := len(columns)
	var rows []array.Label
	switch m.form {
	case 0:
		return nil, array.Invalid("the header of this DMIG matrix is missing")
	case square, symmetric:
		for k, j := range t.Col {
			t.Col[k] = m.rows.Of(columns[j])
		}
		rows = m.rows.Sort(t.Row, t.Col)
		cols = len(rows)
	case 2, numbered:
		rows = m.rows.Sort(t.Row)
		// The nodes are the columns' numbers if they can be.
		if m.form == numbered && cols > 0 && columns[0][0] > 0 && columns[cols-1][0] <= m.cols &&
			len(slices.CompactFunc(slices.Clone(columns), func(a, b array.Label) bool { return a[0] == b[0] })) == cols {
			for k, j := range t.Col {
				t.Col[k] = columns[j][0] - 1
			}
		}
		cols = max(cols, m.cols)
	default:
		return nil, array.Invalid("the form %d is none of DMIG's: 1, 2, 6 and 9", m.form)
	}
	if m.form == symmetric {
		if i, j, both := t.Paired(); both {
			return nil, array.Invalid("form 6 promises one triangle, but the entry between %d.%d and %d.%d is given in both; if the matrix is whole, make it form 1",
				rows[i][0], rows[i][1], rows[j][0], rows[j][1])
		}
		t.Mirror(1)
	}
	// Columns cost memory even when they are empty, and a file may have many matrices.
	if cols > 1000*(len(t.Val)+1) {
		return nil, array.TooLarge("a DMIG matrix of %d entries claims %d columns", len(t.Val), cols)
	}
	a, err := t.Array(len(rows), cols)
	if err == nil {
		a.Labels = rows
	}
	return a, err
}
