package octave

import (
	"math"
	"regexp"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

var precision = regexp.MustCompile(`^(float|u?int\d+|bool) `)

// reader returns the function that reads a real array of the given type, or nil.
func (p *parser) reader(kind string) func() (*array.Array, error) {
	return map[string]func() (*array.Array, error){
		"scalar": p.scalar, "bool": p.scalar,
		"matrix": p.dense, "null_matrix": p.dense,
		"sparse matrix": p.sparse, "sparse bool matrix": p.sparse,
		"diagonal matrix": p.diagonal, "permutation matrix": p.permutation,
		"range": p.progression, "double_range": p.progression,
	}[precision.ReplaceAllString(kind, "")]
}

// numbers reads n numbers. Unless perLine is 0, each line must have that many.
func (p *parser) numbers(n, perLine int) ([]float64, error) {
	var data []float64
	var fields []string
	for len(data) < n {
		key := "name"
		if p.peek() {
			key, _ = Keyword(p.Text())
		}
		if key == "name" {
			return nil, p.Errorf("expected %d numbers, found %d", n, len(data))
		}
		p.Next()
		if fields = text.Fields(fields, p.Text()); isComment(fields[0]) {
			continue
		}
		if len(data)+len(fields) > n || perLine > 0 && len(fields) != perLine {
			return nil, p.Errorf("the %d numbers on this line do not fit the size of the variable", len(fields))
		}
		for _, field := range fields {
			x, ok := text.Float(field)
			if !ok {
				return nil, p.Errorf("%s is not a number", array.Quote(field))
			}
			data = append(data, x)
		}
	}
	return data, nil
}

// indices reads whole numbers.
func (p *parser) indices(n int) ([]int, error) {
	data, err := p.numbers(n, 0)
	if err != nil {
		return nil, err
	}
	return p.whole(data, 0, 1)
}

// whole converts data[first], data[first+step], … to integers.
func (p *parser) whole(data []float64, first, step int) ([]int, error) {
	out := make([]int, 0, len(data)/step)
	for k := first; k < len(data); k += step {
		x := data[k]
		if x != math.Trunc(x) || x < 0 || x > math.MaxInt32 {
			return nil, p.Errorf("%g is not valid as a size or an index", x)
		}
		out = append(out, int(x))
	}
	return out, nil
}

// dims reads a size. Where it is given as rows and columns, the entries follow
// row by row.
func (p *parser) dims() (dims []int, byRows bool, err error) {
	if value, ok := p.keyword("ndims"); ok {
		n, ok := text.Int(value)
		if !ok || n < 2 {
			return nil, false, p.Errorf("%s is not a number of dimensions", array.Quote(value))
		}
		dims, err = p.indices(n)
		return dims, false, err
	}
	rows, err := p.count("rows")
	if err != nil {
		return nil, false, err
	}
	cols, err := p.count("columns")
	return []int{rows, cols}, true, err
}

func (p *parser) scalar() (*array.Array, error) {
	data, err := p.numbers(1, 1)
	return &array.Array{Shape: []int{1, 1}, Data: data}, err
}

func (p *parser) dense() (*array.Array, error) {
	dims, byRows, err := p.dims()
	if err != nil {
		return nil, err
	}
	n, err := array.Count(dims...)
	if err != nil {
		return nil, p.Locate(err)
	}
	if byRows {
		data, err := p.numbers(n, dims[1])
		return &array.Array{Shape: dims, Data: data}, err
	}
	data, err := p.numbers(n, 0)
	if err != nil {
		return nil, err
	}
	return array.FromMATLAB(dims, data), nil
}

func (p *parser) sparse() (*array.Array, error) {
	n, err := p.count("nnz")
	if err != nil {
		return nil, err
	}
	dims, _, err := p.dims()
	if err != nil {
		return nil, err
	}
	if n, err = array.Count(n, 3); err != nil {
		return nil, p.Locate(err)
	}
	data, err := p.numbers(n, 3)
	if err != nil {
		return nil, err
	}
	var t array.Triplets
	if t.Row, err = p.whole(data, 0, 3); err != nil {
		return nil, err
	}
	if t.Col, err = p.whole(data, 1, 3); err != nil {
		return nil, err
	}
	t.Val = make([]float64, len(t.Row))
	for k := range t.Val {
		t.Row[k], t.Col[k], t.Val[k] = t.Row[k]-1, t.Col[k]-1, data[3*k+2]
	}
	return t.Array(dims[0], dims[1])
}

func (p *parser) diagonal() (*array.Array, error) {
	dims, _, err := p.dims()
	if err != nil {
		return nil, err
	}
	data, err := p.numbers(min(dims[0], dims[1]), 0)
	if err != nil {
		return nil, err
	}
	var t array.Triplets
	for i, x := range data {
		t.Add(i, i, x)
	}
	return t.Array(dims[0], dims[1])
}

func (p *parser) permutation() (*array.Array, error) {
	n, err := p.count("size")
	if err != nil {
		return nil, err
	}
	orient, ok := p.keyword("orient")
	if !ok {
		return nil, p.Errorf(`expected "# orient:"`)
	}
	order, err := p.indices(n)
	if err != nil {
		return nil, err
	}
	var t array.Triplets
	for j, i := range order {
		t.Add(i-1, j, 1)
	}
	if orient != "c" {
		t.Row, t.Col = t.Col, t.Row
	}
	return t.Array(n, n)
}

// progression expands base:increment:limit.
func (p *parser) progression() (*array.Array, error) {
	// An increment of zero repeats the base, and then the length stands for the limit.
	repeated := p.peek() && strings.Contains(p.Text(), "length")
	r, err := p.numbers(3, 3)
	if err != nil {
		return nil, err
	}
	base, limit, step := r[0], r[1], r[2]
	count := limit
	if !repeated {
		// As in Octave, a last step that misses the limit by rounding counts.
		count = math.Floor((limit-base)/step) + 1
		if next := base + count*step; math.Abs(next-limit) <= 3*0x1p-52*max(math.Abs(next), math.Abs(limit)) {
			count++
		}
	}
	if step == 0 && !repeated || count < 0 {
		count = 0
	}
	if !(count <= float64(array.MaxDimension)) {
		return nil, p.Locate(array.TooLarge("a range has %g elements, and the limit is %d", count, array.MaxDimension))
	}
	data := make([]float64, int(count))
	for k := range data {
		data[k] = base + float64(float64(k)*step) // the conversion prevents a fused operation
		if step > 0 && data[k] > limit || step < 0 && data[k] < limit {
			data[k] = limit
		}
	}
	return &array.Array{Shape: []int{1, len(data)}, Data: data}, nil
}
