package array

import "slices"

// Compressed is a sparse matrix stored line by line: row i has the entries
// Val[Ptr[i]:Ptr[i+1]], in the columns Ind[Ptr[i]:Ptr[i+1]]. In an Array the
// columns of a row ascend strictly.
type Compressed struct {
	Ptr, Ind []int
	Val      []float64
}

// FromColumns checks a matrix in compressed-column form and converts it.
func FromColumns(rows, cols int, c Compressed) (*Array, error) {
	if err := c.check(cols, rows); err != nil {
		return nil, err
	}
	byRow := c.Transposed(rows)
	byRow.sumDuplicates()
	return &Array{Shape: []int{rows, cols}, Sparse: byRow}, nil
}

// FromRows checks a matrix in compressed-row form and returns an ordered copy.
func FromRows(rows, cols int, c Compressed) (*Array, error) {
	if err := c.check(rows, cols); err != nil {
		return nil, err
	}
	return FromColumns(rows, cols, *c.Transposed(cols))
}

// Triplets is a list of entries with indices from 0, in any order.
type Triplets struct {
	Row, Col []int
	Val      []float64
}

// Reserve makes room for n more entries.
func (t *Triplets) Reserve(n int) {
	t.Row, t.Col, t.Val = slices.Grow(t.Row, n), slices.Grow(t.Col, n), slices.Grow(t.Val, n)
}

// Clone returns a copy.
func (t *Triplets) Clone() Triplets {
	return Triplets{slices.Clone(t.Row), slices.Clone(t.Col), slices.Clone(t.Val)}
}

// Add appends an entry.
func (t *Triplets) Add(i, j int, x float64) {
	t.Row, t.Col, t.Val = append(t.Row, i), append(t.Col, j), append(t.Val, x)
}

// Array checks the entries and returns their sum as a sparse matrix.
func (t *Triplets) Array(rows, cols int) (*Array, error) {
	if err := CheckDims(rows, cols); err != nil {
		return nil, err
	}
	if len(t.Row) != len(t.Val) || len(t.Col) != len(t.Val) {
		return nil, Invalid("a sparse matrix has %d row indices, %d column indices and %d values", len(t.Row), len(t.Col), len(t.Val))
	}
	c := Compressed{Ptr: make([]int, cols+2), Ind: make([]int, len(t.Val)), Val: make([]float64, len(t.Val))}
	for _, j := range t.Col {
		if j < 0 || j >= cols {
			return nil, Invalid("a sparse matrix of %d columns has an entry in column %d", cols, j+1)
		}
		c.Ptr[j+2]++
	}
	for j := range cols {
		c.Ptr[j+2] += c.Ptr[j+1]
	}
	for k, j := range t.Col {
		p := c.Ptr[j+1]
		c.Ptr[j+1]++
		c.Ind[p], c.Val[p] = t.Row[k], t.Val[k]
	}
	c.Ptr = c.Ptr[:cols+1]
	return FromColumns(rows, cols, c)
}

// check verifies that c has the given number of lines of the given length.
// Ind and Val may have spare room at their ends.
func (c *Compressed) check(lines, length int) error {
	if err := CheckDims(lines, length); err != nil {
		return err
	}
	if len(c.Ptr) != lines+1 || c.Ptr[0] != 0 {
		return Invalid("the index pointers of a sparse matrix do not fit its size")
	}
	for i := range lines {
		if c.Ptr[i] > c.Ptr[i+1] {
			return Invalid("the index pointers of a sparse matrix decrease")
		}
	}
	n := c.Ptr[lines]
	if n > len(c.Ind) || n > len(c.Val) {
		return Invalid("a sparse matrix promises %d entries and holds %d", n, min(len(c.Ind), len(c.Val)))
	}
	for _, j := range c.Ind[:n] {
		if j < 0 || j >= length {
			return Invalid("a sparse matrix has the index %d outside 1 to %d", j+1, length)
		}
	}
	return nil
}

// Transposed returns the transpose of a matrix with cols columns. Its indices
// ascend within each line.
func (c *Compressed) Transposed(cols int) *Compressed {
	rows := len(c.Ptr) - 1
	n := c.Ptr[rows]
	t := &Compressed{Ptr: make([]int, cols+2), Ind: make([]int, n), Val: make([]float64, n)}
	for _, j := range c.Ind[:n] {
		t.Ptr[j+2]++
	}
	for j := range cols {
		t.Ptr[j+2] += t.Ptr[j+1]
	}
	for i := range rows {
		for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
			next := &t.Ptr[c.Ind[k]+1]
			t.Ind[*next], t.Val[*next] = i, c.Val[k]
			*next++
		}
	}
	t.Ptr = t.Ptr[:cols+1]
	return t
}

// sumDuplicates merges neighbours with equal indices.
func (c *Compressed) sumDuplicates() {
	n, k := 0, 0
	for i := 1; i < len(c.Ptr); i++ {
		for first := n; k < c.Ptr[i]; k++ {
			if n > first && c.Ind[n-1] == c.Ind[k] {
				c.Val[n-1] += c.Val[k]
				continue
			}
			c.Ind[n], c.Val[n] = c.Ind[k], c.Val[k]
			n++
		}
		c.Ptr[i] = n
	}
	c.Ind, c.Val = c.Ind[:n], c.Val[:n]
}

func (c *Compressed) scatter(i int, row []float64) error {
	for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
		row[c.Ind[k]] = c.Val[k]
	}
	return nil
}
