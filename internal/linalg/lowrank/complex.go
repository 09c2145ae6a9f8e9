package lowrank

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Complex is Z Zᵀ, not conjugated, with Z = Re + i·Im: the classical form of an
// indefinite matrix. Im has the shape of Re, or no columns if Z is real.
type Complex struct{ Re, Im dense.Mat }

// Real returns the real part, Re·Reᵀ − Im·Imᵀ.
func (z Complex) Real() Matrix {
	return Matrix{dense.HCat(z.Re, z.Im), dense.BlockDiag(dense.Eye(z.Re.Cols), dense.Eye(z.Im.Cols).Scaled(-1))}
}

// Root returns the factor L·√D of a matrix whose D is diagonal. It is real if D
// has no negative entry.
func Root(m Matrix) Complex {
	re, im, negative := make([]float64, m.Rank()), make([]float64, m.Rank()), false
	for j := range re {
		d := m.D.At(j, j)
		re[j], im[j], negative = math.Sqrt(max(d, 0)), math.Sqrt(max(-d, 0)), negative || d < 0
	}
	z := Complex{m.L.Clone(), dense.New(m.Dim(), 0)}
	if z.Re.ScaleCols(re); negative {
		z.Im = m.L.Clone()
		z.Im.ScaleCols(im)
	}
	return z
}

// CompressComplex returns the factor with the fewest columns whose product is
// within tol of z's. Its columns are orthogonal, by falling length.
//
// With Z = Q R for a real orthonormal Q, the task is to truncate the complex
// symmetric R Rᵀ = P + iS. Its eigenvectors can be ill-conditioned or too few, so
// this uses its Takagi factorisation Σ σ u uᵀ, in which σ and [Re u; Im u] are the
// positive eigenpairs of the real symmetric [P S; S −P].
func CompressComplex(z Complex, tol Tolerance) Complex {
	q, r := dense.QR(dense.HCat(z.Re, z.Im))
	re, im := r.ColRange(0, z.Re.Cols), r.ColRange(z.Re.Cols, r.Cols)
	p, s := dense.MulT(re, re), dense.New(r.Rows, r.Rows)
	if im.Cols > 0 {
		dense.Gemm(false, true, -1, im, im, 1, p)
		dense.Gemm(false, true, 2, re, im, 0, s)
		s.Symmetrize()
	}
	budget, imaginary := max(tol.Abs, tol.Rel*math.Hypot(p.Norm(), s.Norm())), s.Norm()
	if imaginary <= budget/8 {
		small := Truncate(p, Tolerance{Abs: math.Sqrt(budget-imaginary) * math.Sqrt(budget+imaginary)})
		if im.Cols == 0 { // a negative eigenvalue is rounding error
			return Complex{dense.Mul(q, positivePart(small)), z.Im}
		}
		return Root(Matrix{dense.Mul(q, small.L), small.D})
	}
	u := positivePart(Truncate(dense.VCat(dense.HCat(p, s), dense.HCat(s, p.Scaled(-1))), Tolerance{}))
	lengths, keep := u.ColNorms(), u.Cols
	for dropped := 0.0; keep > 0; keep-- {
		if dropped = math.Hypot(dropped, lengths[keep-1]*lengths[keep-1]); dropped > budget && keep <= z.Re.Cols {
			break
		}
	}
	return Complex{dense.Mul(q, u.Slice(0, q.Cols, 0, keep)), dense.Mul(q, u.Slice(q.Cols, u.Rows, 0, keep))}
}

// positivePart returns the columns of L·√D where the diagonal D is not negative.
func positivePart(m Matrix) dense.Mat {
	out, kept := dense.New(m.Dim(), m.Rank()), 0
	for j := range m.Rank() {
		if d := m.D.At(j, j); !(d <= 0) {
			out.ColRange(kept, kept+1).AddScaled(math.Sqrt(d), m.L.ColRange(j, j+1))
			kept++
		}
	}
	return out.ColRange(0, kept)
}
