package dense

// Normalize scales each nonzero column to length 1.
func (m Mat) Normalize() { m.DivideCols(m.ColNorms()) }

// DivideCols divides each column by its length, unless that is zero. It overwrites lengths.
func (m Mat) DivideCols(lengths []float64) {
	for j, length := range lengths {
		if length > 0 {
			lengths[j] = 1 / length
		}
	}
	m.ScaleCols(lengths)
}
