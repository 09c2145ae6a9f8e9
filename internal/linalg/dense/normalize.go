package dense

// Normalize scales each nonzero column to length 1.
func (m Mat) Normalize() {
	scale := m.ColNorms()
	for j, length := range scale {
		if length > 0 {
			scale[j] = 1 / length
		}
	}
	m.ScaleCols(scale)
}
