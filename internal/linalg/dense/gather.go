package dense

// Gather returns the listed rows of m, with zeros for those beyond its end.
func (m Mat) Gather(rows []int) Mat {
	part := New(len(rows), m.Cols)
	for r, i := range rows {
		if i < m.Rows && m.Cols > 0 {
			copy(part.Row(r), m.Row(i))
		}
	}
	return part
}

// Scatter overwrites the listed rows of m with those of part.
func (m Mat) Scatter(rows []int, part Mat) {
	if !m.Empty() {
		for r, i := range rows {
			copy(m.Row(i), part.Row(r))
		}
	}
}
