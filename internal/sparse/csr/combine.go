package csr

// Add returns alpha·a + beta·b, with the union of the two patterns.
func Add(alpha float64, a *Matrix, beta float64, b *Matrix) *Matrix {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("csr: shapes differ")
	}
	sum := reserve(a.Rows, a.Cols, max(a.NNZ(), b.NNZ()))
	for i := range a.Rows {
		p, q, pEnd, qEnd := a.Start[i], b.Start[i], a.Start[i+1], b.Start[i+1]
		for p < pEnd || q < qEnd {
			switch {
			case q == qEnd || p < pEnd && a.Index[p] < b.Index[q]:
				sum.push(a.Index[p], alpha*a.Value[p])
				p++
			case p == pEnd || b.Index[q] < a.Index[p]:
				sum.push(b.Index[q], beta*b.Value[q])
				q++
			default:
				sum.push(a.Index[p], alpha*a.Value[p]+beta*b.Value[q])
				p, q = p+1, q+1
			}
		}
		sum.Start[i+1] = len(sum.Index)
	}
	return sum
}

// Block joins a grid of blocks, in which nil stands for zeros. A block row or
// column that is all nil has size zero.
func Block(blocks [][]*Matrix) *Matrix {
	if len(blocks) == 0 {
		return Zero(0, 0)
	}
	heights, widths, entries := make([]int, len(blocks)), make([]int, len(blocks[0])), 0
	for r, row := range blocks {
		for c, b := range row {
			if b != nil {
				heights[r], widths[c] = b.Rows, b.Cols
				entries += b.NNZ()
			}
		}
	}
	m, next := reserve(total(heights), total(widths), entries), 1
	for r, row := range blocks {
		for c, b := range row {
			if b != nil && (b.Rows != heights[r] || b.Cols != widths[c]) {
				panic("csr: blocks do not line up")
			}
		}
		for i := range heights[r] {
			offset := 0
			for c, b := range row {
				if b != nil {
					index, value := b.Row(i)
					for p, j := range index {
						m.push(j+int32(offset), value[p])
					}
				}
				offset += widths[c]
			}
			m.Start[next] = len(m.Index)
			next++
		}
	}
	return m
}

func total(sizes []int) int {
	sum := 0
	for _, s := range sizes {
		sum += s
	}
	return sum
}

// Select returns the matrix with entries m[rows[i], cols[j]]. The lists may be
// in any order; cols must not repeat an index.
func (m *Matrix) Select(rows, cols []int) *Matrix {
	place := make([]int32, m.Cols) // one more than the new column
	for c, j := range cols {
		if place[j] != 0 {
			panic("csr: column selected twice")
		}
		place[j] = int32(c + 1)
	}
	s := Zero(len(rows), len(cols))
	for r, i := range rows {
		index, value := m.Row(i)
		for p, j := range index {
			if place[j] != 0 {
				s.push(place[j]-1, value[p])
			}
		}
		s.Start[r+1] = len(s.Index)
	}
	s.normalize()
	return s
}

// Product returns a·b.
func Product(a, b *Matrix) *Matrix {
	if a.Cols != b.Rows {
		panic("csr: shapes differ")
	}
	c := Zero(a.Rows, b.Cols)
	after := make([]int, b.Cols) // one more than where each column was last stored
	for i := range a.Rows {
		for p := a.Start[i]; p < a.Start[i+1]; p++ {
			index, value := b.Row(int(a.Index[p]))
			for q, j := range index {
				if after[j] <= c.Start[i] {
					c.push(j, 0)
					after[j] = len(c.Index)
				}
				c.Value[after[j]-1] += a.Value[p] * value[q]
			}
		}
		c.Start[i+1] = len(c.Index)
	}
	c.normalize()
	return c
}
