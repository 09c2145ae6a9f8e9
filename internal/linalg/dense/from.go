package dense

import "gonum.org/v1/gonum/mat"

// From returns a copy of m. Entries that a sparse m holds twice are summed. A nil m is 0×0.
func From(m mat.Matrix) Mat {
	switch m := m.(type) {
	case nil:
		return New(0, 0)
	case *mat.Dense:
		return View(m).Clone()
	case mat.Transpose:
		if d, ok := m.Matrix.(*mat.Dense); ok {
			return View(d).T()
		}
		return From(m.Matrix).T()
	}
	out := New(m.Dims())
	if sparse, ok := m.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(func(i, j int, v float64) { out.Row(i)[j] += v })
		return out
	}
	for i := range out.Rows {
		for j := range out.Cols {
			out.Set(i, j, m.At(i, j))
		}
	}
	return out
}
