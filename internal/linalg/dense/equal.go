package dense

import "slices"

// Equal reports whether a and b have the same shape and entries.
func Equal(a, b Mat) bool {
	same := a.Rows == b.Rows && a.Cols == b.Cols
	for i := 0; same && i < a.Rows; i++ {
		same = slices.Equal(a.Row(i), b.Row(i))
	}
	return same
}
