package dense

// Mul returns a·b.
func Mul(a, b Mat) Mat {
	c := New(a.Rows, b.Cols)
	Gemm(false, false, 1, a, b, 0, c)
	return c
}

// TMul returns aᵀ·b.
func TMul(a, b Mat) Mat {
	c := New(a.Cols, b.Cols)
	Gemm(true, false, 1, a, b, 0, c)
	return c
}

// MulT returns a·bᵀ.
func MulT(a, b Mat) Mat {
	c := New(a.Rows, b.Rows)
	Gemm(false, true, 1, a, b, 0, c)
	return c
}

// Congruence returns a·s·aᵀ for a symmetric s. The result is exactly symmetric.
func Congruence(a, s Mat) Mat {
	c := New(a.Rows, a.Rows)
	GemmLower(false, true, 1, Mul(a, s), a, 0, c)
	c.MirrorLower()
	return c
}

// TCongruence returns aᵀ·s·a for a symmetric s. The result is exactly symmetric.
func TCongruence(a, s Mat) Mat {
	c := New(a.Cols, a.Cols)
	GemmLower(true, false, 1, a, Mul(s, a), 0, c)
	c.MirrorLower()
	return c
}
