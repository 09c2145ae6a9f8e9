package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// leafOrder is the order at which the recursive solvers turn to substitution.
const leafOrder = 10

// Lyapunov sets c ← X with tᵀ·X + X·t = c, for an upper quasi-triangular t and a
// symmetric c. X is exactly symmetric. It fails if two eigenvalues add up to zero
// to working precision, or X is not finite.
func Lyapunov(t, c dense.Mat) bool {
	if t.Rows != c.Rows || t.Rows != c.Cols {
		panic("schur: shapes differ")
	}
	s := sylvester{transA: true, tiny: epsilon * t.MaxAbs()}
	c.Symmetrize()
	return c.Empty() || s.solveSymmetric(t, c) && c.Finite()
}

// sylvester halves the equation, so that most of the work is in products (Jonsson and Kågström, 2002).
type sylvester struct {
	transA, transB bool
	tiny           float64 // the pivot that counts as zero
}

// halve splits t = [t1 t12; 0 t2] near the middle, between two blocks.
func halve(t dense.Mat) (t1, t12, t2 dense.Mat) {
	n, h := t.Rows, t.Rows/2
	if t.At(h, h-1) != 0 {
		h++
	}
	return t.Slice(0, h, 0, h), t.Slice(0, h, h, n), t.Slice(h, n, h, n)
}

func (s sylvester) solve(ta, tb, c dense.Mat) bool {
	switch m, n := c.Rows, c.Cols; {
	case max(m, n) <= leafOrder:
		return s.substitute(ta, tb, c)
	case m >= n:
		t1, t12, t2 := halve(ta)
		c1, c2 := c.RowRange(0, t1.Rows), c.RowRange(t1.Rows, m)
		if !s.transA {
			t1, t2, c1, c2 = t2, t1, c2, c1
		}
		if !s.solve(t1, tb, c1) {
			return false
		}
		dense.Gemm(s.transA, false, -1, t12, c1, 1, c2)
		return s.solve(t2, tb, c2)
	default:
		t1, t12, t2 := halve(tb)
		c1, c2 := c.ColRange(0, t1.Rows), c.ColRange(t1.Rows, n)
		if s.transB {
			t1, t2, c1, c2 = t2, t1, c2, c1
		}
		if !s.solve(ta, t1, c1) {
			return false
		}
		dense.Gemm(false, s.transB, -1, c1, t12, 1, c2)
		return s.solve(ta, t2, c2)
	}
}

// solveSymmetric reads the lower triangle of c and writes all of it.
func (s sylvester) solveSymmetric(t, c dense.Mat) bool {
	n := t.Rows
	if n <= leafOrder {
		c.MirrorLower()
		ok := s.substitute(t, t, c)
		c.Symmetrize()
		return ok
	}
	t1, t12, t2 := halve(t)
	h := t1.Rows
	c11, c21, c12, c22 := c.Slice(0, h, 0, h), c.Slice(h, n, 0, h), c.Slice(0, h, h, n), c.Slice(h, n, h, n)
	if !s.solveSymmetric(t1, c11) {
		return false
	}
	dense.Gemm(true, false, -1, t12, c11, 1, c21)
	if !s.solve(t2, t1, c21) {
		return false
	}
	c12.CopyTransposed(c21)
	dense.GemmLower(true, false, -1, t12, c12, 1, c22)
	dense.GemmLower(false, false, -1, c21, t12, 1, c22)
	return s.solveSymmetric(t2, c22)
}

// leaf is op(t) for a small t, renumbered if need be so that it is lower quasi-triangular.
type leaf struct {
	entries [leafOrder + 1][leafOrder + 1]float64
	order   int
	trans   bool
}

func (l *leaf) set(t dense.Mat, trans bool) {
	l.order, l.trans = t.Rows, trans
	for i := range l.order {
		for j := max(i-1, 0); j < l.order; j++ {
			if trans {
				l.entries[j][i] = t.At(i, j)
			} else {
				l.entries[l.order-1-i][l.order-1-j] = t.At(i, j)
			}
		}
	}
}

// index returns the original number of i.
func (l *leaf) index(i int) int {
	if l.trans {
		return i
	}
	return l.order - 1 - i
}

func (l *leaf) blockSize(i int) int {
	if l.entries[i][i+1] != 0 {
		return 2
	}
	return 1
}

// substitute solves a·X + X·bᵀ = c block by block, where a and b are leaves.
func (s sylvester) substitute(ta, tb, c dense.Mat) bool {
	var a, b leaf
	a.set(ta, s.transA)
	b.set(tb, !s.transB)
	var x [leafOrder][leafOrder]float64
	for i := 0; i < a.order; i += a.blockSize(i) {
		for j := 0; j < b.order; j += b.blockSize(j) {
			p, q := a.blockSize(i), b.blockSize(j)
			var block square
			for r := range p {
				for k := range q {
					sum := c.At(a.index(i+r), b.index(j+k))
					for l, v := range a.entries[i+r][:i] {
						sum -= v * x[l][j+k]
					}
					for l, v := range b.entries[j+k][:j] {
						sum -= v * x[i+r][l]
					}
					block[r][k] = sum
				}
			}
			if !s.solveBlock(&a, &b, i, j, &block) {
				return false
			}
			for r := range p {
				for k := range q {
					x[i+r][j+k] = block[r][k]
					c.Set(a.index(i+r), b.index(j+k), block[r][k])
				}
			}
		}
	}
	return true
}

// solveBlock solves with the diagonal blocks of a and b that start at i and j.
func (s sylvester) solveBlock(a, b *leaf, i, j int, x *square) bool {
	p, q := a.blockSize(i), b.blockSize(j)
	if p*q == 1 {
		pivot := a.entries[i][i] + b.entries[j][j]
		x[0][0] /= pivot
		return math.Abs(pivot) > s.tiny
	}
	left := square{{a.entries[i][i], a.entries[i][i+1]}, {a.entries[i+1][i], a.entries[i+1][i+1]}}
	right := square{{b.entries[j][j], b.entries[j+1][j]}, {b.entries[j][j+1], b.entries[j+1][j+1]}}
	return solveBlocks(p, q, &left, &right, x, s.tiny)
}
