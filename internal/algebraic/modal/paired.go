package modal

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Paired returns a frame whose A is block diagonal, with the displacement and the velocity
// of each mode side by side. It returns f itself if damping or missing mass couple the modes.
// The result knows no rigid modes.
func (f *Frame) Paired() *Frame {
	size := f.v.Cols
	if !f.s.Proportional() || f.A.Rows != 2*size {
		return f
	}
	old := func(i int) int { return i/2 + i%2*size }
	paired := &Frame{A: dense.New(2*size, 2*size), op: f.op, s: f.s, top: f.top, v: f.v}
	reorder := func(m dense.Mat) dense.Mat {
		out := dense.New(m.Rows, m.Cols)
		for i := range m.Rows {
			from, to := m.Row(i), out.Row(i)
			for j := range to {
				to[j] = from[old(j)]
			}
		}
		return out
	}
	for i := range 2 * size {
		for _, j := range []int{i, i ^ 1} { // the other entries are rounding errors
			paired.A.Set(i, j, f.A.At(old(i), old(j)))
		}
	}
	paired.left, paired.right = pair{Q: reorder(f.left.Q), V: reorder(f.left.V)}, pair{Q: reorder(f.right.Q), V: reorder(f.right.V)}
	paired.metric = f.metric.Times(reorder(dense.Eye(2 * size)))
	return paired
}
