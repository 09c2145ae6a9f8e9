package schur

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Separate returns the X with t₁₁X − X t₂₂ = −t₁₂, where t₁₁ is the leading block of
// the given order, so that [I X; 0 I] takes the upper quasi-triangular t to block
// diagonal form. It fails if the blocks share an eigenvalue to working precision.
func Separate(t dense.Mat, order int) (dense.Mat, bool) {
	n := t.Rows
	x := t.Slice(0, order, order, n).Scaled(-1)
	s := sylvester{tiny: epsilon * t.MaxAbs()}
	return x, x.Empty() || s.solve(t.Slice(0, order, 0, order), t.Slice(order, n, order, n).Scaled(-1), x) && x.Finite()
}
