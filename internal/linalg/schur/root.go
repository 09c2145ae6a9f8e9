package schur

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// LyapunovRoot returns an L for which X = L·Lᵀ solves tᵀ·X + X·t + cᵀ·c = 0, for a stable
// upper quasi-triangular t. Hammarling's method never forms X, so L keeps the
// singular values that would be lost in the rounding errors of their squares.
func LyapunovRoot(t, c dense.Mat) dense.Mat {
	n := t.Rows
	if c.Rows > n {
		c = dense.QRTriangle(c)
	}
	triangle, rest := complexRows(t), complexRows(c)
	turns := triangularize(triangle)
	turnColumns(rest, turns, false)
	root, column, negligible := make([][]complex128, 0, n), make([]complex128, c.Rows), 1e-30*c.MaxAbs()
	for j := range n {
		for i, row := range rest {
			column[i] = row[j]
		}
		if length := cmplxs.Norm(column, 2); length > negligible {
			root = append(root, eliminate(triangle, rest, column, j, length))
		}
	}
	turnColumns(root, turns, true)
	parts := dense.New(2*len(root), n)
	for i, row := range root {
		cmplxs.Real(parts.Row(2*i), row)
		cmplxs.Imag(parts.Row(2*i+1), row)
	}
	if parts.Rows > n {
		parts = dense.QRTriangle(parts)
	}
	return parts.T()
}

// eliminate returns row j of the triangular root, and leaves in rest the c of the
// equation for the later rows. column is that of rest, and has the given length.
func eliminate(t, rest [][]complex128, column []complex128, j int, length float64) []complex128 {
	u, value := make([]complex128, len(t)), t[j][j]
	u[j] = complex(length/math.Sqrt(-2*real(value)), 0)
	cmplxs.Scale(1/u[j], column)
	later := u[j+1:]
	cmplxs.AddScaled(later, -u[j], t[j][j+1:])
	for i, row := range rest {
		cmplxs.AddScaled(later, -cmplx.Conj(column[i]), row[j+1:])
	}
	for k := j + 1; k < len(t); k++ {
		u[k] /= t[k][k] + cmplx.Conj(value)
		cmplxs.AddScaled(u[k+1:], -u[k], t[k][k+1:])
	}
	for i, row := range rest {
		cmplxs.AddScaled(row[j+1:], -column[i], later)
	}
	return u
}

// turn is the unitary [cos, i·sin; i·sin, cos] in the places at and at + 1.
type turn struct {
	at       int
	cos, sin float64
}

func (r turn) apply(x, y *complex128, inverse bool) {
	cos, sin := complex(r.cos, 0), complex(0, r.sin)
	if inverse {
		sin = -sin
	}
	*x, *y = cos**x+sin**y, sin**x+cos**y
}

// triangularize sets t ← Gᴴ·t·G, which is triangular, and returns the turns of G.
func triangularize(t [][]complex128) (turns []turn) {
	for i := 0; i+1 < len(t); i++ {
		above, below := real(t[i][i+1]), real(t[i+1][i])
		if below == 0 {
			continue
		}
		// The block's diagonal entries are equal, so (√|above|, i√|below|) is an eigenvector.
		cos, sin, _ := dense.Givens(math.Sqrt(math.Abs(above)), math.Sqrt(math.Abs(below)))
		r := turn{i, cos, sin}
		turnColumns(t[:i+2], []turn{r}, false)
		for j := i; j < len(t); j++ {
			r.apply(&t[i][j], &t[i+1][j], true)
		}
		t[i+1][i], turns = 0, append(turns, r)
	}
	return turns
}

// turnColumns multiplies m by G, or by Gᴴ, from the right.
func turnColumns(m [][]complex128, turns []turn, inverse bool) {
	for _, row := range m {
		for _, r := range turns {
			r.apply(&row[r.at], &row[r.at+1], inverse)
		}
	}
}

func complexRows(m dense.Mat) [][]complex128 {
	rows := make([][]complex128, m.Rows)
	for i := range rows {
		rows[i] = make([]complex128, m.Cols)
		for j := range rows[i] {
			rows[i][j] = complex(m.At(i, j), 0)
		}
	}
	return rows
}
