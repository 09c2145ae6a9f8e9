package market

import (
	"context"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// Read returns the one nameless entry of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	p := &parser{Lines: text.NewLines(ctx, f)}
	if err := p.banner(); err != nil {
		return nil, err
	}
	if p.complex {
		return []array.Entry{{Unusable: array.Complex}}, nil
	}
	if err := p.size(); err != nil {
		return nil, err
	}
	if int64(p.entries) > f.Size()/2 {
		return nil, p.Errorf("the file is too short for the %d entries that it promises", p.entries)
	}
	read := p.dense
	if p.coordinate {
		read = p.sparse
	}
	a, err := read()
	if err != nil {
		return nil, err
	}
	if p.next() || p.Err() != nil {
		return nil, p.Errorf("there are more than the %d entries that the header promises", p.entries)
	}
	return []array.Entry{array.Decoded("", a, nil)}, nil
}

func (p *parser) endsEarly(found int) error {
	return p.Errorf("the file ends after %d of the %d entries that it promises", found, p.entries)
}

func (p *parser) dense() (*array.Array, error) {
	data := make([]float64, 0, p.entries)
	for len(data) < p.entries {
		if !p.next() {
			return nil, p.endsEarly(len(data))
		}
		// Several numbers on a line look like a row, but the format runs down the columns.
		if len(p.fields) > 1 && min(p.rows, p.cols) > 1 || len(data)+len(p.fields) > p.entries {
			return nil, p.Errorf("expected one number, found %d; the array format lists the entries column by column, one on each line", len(p.fields))
		}
		for _, field := range p.fields {
			x, err := p.Float(field)
			if err != nil {
				return nil, err
			}
			data = append(data, x)
		}
	}
	switch {
	case p.vector:
		return &array.Array{Shape: []int{p.rows}, Data: data}, nil
	case p.mirror == 0:
		return array.FromColumnMajor([]int{p.rows, p.cols}, data), nil
	}
	n := p.rows
	full := make([]float64, n*n)
	for j := range n {
		for i := j; i < n; i++ {
			if i > j || p.mirror > 0 {
				full[i*n+j], full[j*n+i], data = data[0], p.mirror*data[0], data[1:]
			}
		}
	}
	return &array.Array{Shape: []int{n, n}, Data: full}, nil
}

func (p *parser) sparse() (*array.Array, error) {
	var t array.Triplets
	t.Reserve(p.entries)
	for len(t.Val) < p.entries {
		if !p.next() {
			return nil, p.endsEarly(len(t.Val))
		}
		if err := p.entry(&t); err != nil {
			return nil, err
		}
	}
	if p.mirror != 0 {
		if i, j, both := t.Paired(); both {
			return nil, array.Invalid(`the header promises one triangle, but both (%d, %d) and (%d, %d) are given; if the file holds the whole matrix, end its first line with "general"`,
				i+1, j+1, j+1, i+1)
		}
		t.Mirror(p.mirror)
	}
	return t.Array(p.rows, p.cols)
}

func (p *parser) entry(t *array.Triplets) error {
	bounds := []int{p.rows, p.cols}
	if p.vector {
		bounds = bounds[:1]
	}
	want := len(bounds) + 1
	if p.pattern {
		want--
	}
	if len(p.fields) != want {
		return p.Errorf("expected %d numbers, found %d", want, len(p.fields))
	}
	var at [2]int
	for k, bound := range bounds {
		i, ok := text.Int(p.fields[k])
		if !ok || i < 1 || i > bound {
			return p.Errorf("the index %s is not a whole number from 1 to %d", array.Quote(p.fields[k]), bound)
		}
		at[k] = i - 1
	}
	x := 1.0
	if !p.pattern {
		var err error
		if x, err = p.Float(p.fields[want-1]); err != nil {
			return err
		}
	}
	if p.mirror < 0 && at[0] == at[1] && x != 0 {
		return p.Errorf("a skew-symmetric matrix has the entry %g on its diagonal", x)
	}
	t.Add(at[0], at[1], x)
	return nil
}
