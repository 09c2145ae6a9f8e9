package schur

import (
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// ShiftedLyapunov sets c = re + i·im to the X with tᵀ·X + X·t − shift·X = c, for an
// upper quasi-triangular t and symmetric re and im. X is not finite if the
// equation is singular. It squares the condition of t's 2×2 blocks, so it suits an
// iteration that corrects itself.
func ShiftedLyapunov(t dense.Mat, shift complex128, re, im dense.Mat) {
	shifted(shift).solveSymmetric(t, parts{re, im})
}

// parts are the real and the imaginary part of a matrix.
type parts [2]dense.Mat

func (c parts) slice(i0, i1, j0, j1 int) parts {
	return parts{c[0].Slice(i0, i1, j0, j1), c[1].Slice(i0, i1, j0, j1)}
}

// shifted is sylvester with a complex shift, which only the leaves see.
type shifted complex128

func (s shifted) solveSymmetric(t dense.Mat, c parts) {
	n := t.Rows
	if n <= leafOrder {
		c[0].MirrorLower()
		c[1].MirrorLower()
		s.substitute(t, t, c)
		c[0].Symmetrize()
		c[1].Symmetrize()
		return
	}
	t1, t12, t2 := halve(t)
	h := t1.Rows
	c11, c21, c12, c22 := c.slice(0, h, 0, h), c.slice(h, n, 0, h), c.slice(0, h, h, n), c.slice(h, n, h, n)
	s.solveSymmetric(t1, c11)
	for p := range c {
		dense.Gemm(true, false, -1, t12, c11[p], 1, c21[p])
	}
	s.solve(t2, t1, c21)
	for p := range c {
		c12[p].CopyTransposed(c21[p])
		dense.GemmLower(true, false, -1, t12, c12[p], 1, c22[p])
		dense.GemmLower(false, false, -1, c21[p], t12, 1, c22[p])
	}
	s.solveSymmetric(t2, c22)
}

// solve solves taᵀ·X + X·tb − shift·X = c.
func (s shifted) solve(ta, tb dense.Mat, c parts) {
	switch m, n := ta.Rows, tb.Rows; {
	case max(m, n) <= leafOrder:
		s.substitute(ta, tb, c)
	case m >= n:
		t1, t12, t2 := halve(ta)
		upper, lower := c.slice(0, t1.Rows, 0, n), c.slice(t1.Rows, m, 0, n)
		s.solve(t1, tb, upper)
		for p := range c {
			dense.Gemm(true, false, -1, t12, upper[p], 1, lower[p])
		}
		s.solve(t2, tb, lower)
	default:
		t1, t12, t2 := halve(tb)
		left, right := c.slice(0, m, 0, t1.Rows), c.slice(0, m, t1.Rows, n)
		s.solve(ta, t1, left)
		for p := range c {
			dense.Gemm(false, false, -1, left[p], t12, 1, right[p])
		}
		s.solve(ta, t2, right)
	}
}

func scaled(v float64, z complex128) complex128 { return complex(v*real(z), v*imag(z)) }

func reciprocal(z complex128) complex128 {
	return scaled(1/(real(z)*real(z)+imag(z)*imag(z)), cmplx.Conj(z))
}

func (s shifted) substitute(ta, tb dense.Mat, c parts) {
	var a, b leaf
	a.set(ta, true)
	b.set(tb, true)
	var x [leafOrder + 1][leafOrder + 1]complex128
	for i := 0; i < a.order; i += a.blockSize(i) {
		for j := 0; j < b.order; j += b.blockSize(j) {
			p, q := a.blockSize(i), b.blockSize(j)
			var block [2][2]complex128
			for r := range p {
				for k := range q {
					sum := complex(c[0].At(i+r, j+k), c[1].At(i+r, j+k))
					for l, v := range a.entries[i+r][:i] {
						sum -= scaled(v, x[l][j+k])
					}
					for l, v := range b.entries[j+k][:j] {
						sum -= scaled(v, x[i+r][l])
					}
					block[r][k] = sum
				}
			}
			if p*q == 1 {
				block[0][0] *= reciprocal(complex(a.entries[i][i]+b.entries[j][j], 0) - complex128(s))
			} else {
				block = s.solveBlock(a.block(i), b.block(j), block)
			}
			for r := range p {
				for k := range q {
					x[i+r][j+k] = block[r][k]
					c[0].Set(i+r, j+k, real(block[r][k]))
					c[1].Set(i+r, j+k, imag(block[r][k]))
				}
			}
		}
	}
}

// block returns the diagonal block at i, or twice over if it is 1×1.
func (l *leaf) block(i int) square {
	if l.blockSize(i) == 1 {
		return square{{l.entries[i][i], 0}, {0, l.entries[i][i]}}
	}
	return square{{l.entries[i][i], l.entries[i][i+1]}, {l.entries[i+1][i], l.entries[i+1][i+1]}}
}

// solveBlock solves z·X + X·bᵀ = c for z = a − shift. By Cayley and Hamilton,
// (z² + tr b·z + det b) X = z·c + c·adj bᵀ.
func (s shifted) solveBlock(a, b square, c [2][2]complex128) (x [2][2]complex128) {
	z := [2]complex128{complex(a[0][0], 0) - complex128(s), complex(a[1][1], 0) - complex128(s)}
	trace := complex(b[0][0]+b[1][1], 0)
	common := complex(a[0][1]*a[1][0]+b[0][0]*b[1][1]-b[0][1]*b[1][0], 0)
	first, second, off := z[0]*(z[0]+trace)+common, z[1]*(z[1]+trace)+common, z[0]+z[1]+trace
	inverse := reciprocal(first*second - scaled(a[0][1]*a[1][0], off*off))
	for k := range 2 {
		var w [2]complex128
		for r := range 2 {
			w[r] = (z[r]+complex(b[1-k][1-k], 0))*c[r][k] + scaled(a[r][1-r], c[1-r][k]) - scaled(b[k][1-k], c[r][1-k])
		}
		x[0][k] = (second*w[0] - scaled(a[0][1], off*w[1])) * inverse
		x[1][k] = (first*w[1] - scaled(a[1][0], off*w[0])) * inverse
	}
	return x
}
