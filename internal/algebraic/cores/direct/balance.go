package direct

import (
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// care is aᵀX + Xa + w − X g X = 0 with g = b·rinv·bᵀ, for the X of a caller's
// equation scaled to diag(d)·X·diag(d).
type care struct {
	a, b, rinv, g, w dense.Mat
	d                []float64
}

// newCare returns the equation with its Hamiltonian matrix balanced.
func newCare(a, b, rinv, w dense.Mat) care {
	c := care{a: a, b: b, rinv: rinv, g: dense.Congruence(b, rinv), w: w, d: constant(a.Rows, 1)}
	c = c.rescaled(c.levelling())
	c = c.rescaled(c.balancing())
	return c.rescaled(c.levelling())
}

// rescaled changes the unknown to diag(d)·X·diag(d).
func (c care) rescaled(d []float64) care {
	inverse := cores.Reciprocals(d)
	out := care{
		a: scaled(c.a, inverse, d), b: c.b.Clone(), rinv: c.rinv,
		g: scaled(c.g, inverse, inverse), w: scaled(c.w, d, d), d: make([]float64, len(d)),
	}
	out.b.ScaleRows(inverse)
	for i := range d {
		out.d[i] = c.d[i] * d[i]
	}
	return out
}

// unscaled returns the caller's X.
func (c care) unscaled(x dense.Mat) dense.Mat {
	inverse := cores.Reciprocals(c.d)
	return scaled(x, inverse, inverse)
}

// levelling returns the uniform scaling that gives g and w one norm, or the
// norm of a if the other is zero.
func (c care) levelling() []float64 {
	a, g, w := math.Log2(c.a.Norm()), math.Log2(c.g.Norm()), math.Log2(c.w.Norm())
	for _, exponent := range []float64{(g - w) / 4, (g - a) / 2, (a - w) / 2} {
		if math.Abs(exponent) < 1000 {
			return constant(len(c.d), math.Exp2(math.Round(exponent)))
		}
	}
	return constant(len(c.d), 1)
}

// balancing returns powers of two that lower the sum of the absolute entries of
// the Hamiltonian matrix while keeping its structure. The diagonal of a counts
// in both its row and its column, so that a nearly triangular matrix is not
// scaled to extremes.
func (c care) balancing() []float64 {
	d := constant(len(c.d), 1)
	at := c.a.T()
	for sweep, changed := 0, true; changed && sweep < 50; sweep++ {
		changed = false
		for i := range d {
			var column, row float64
			aRow, aColumn, g, w := c.a.Row(i), at.Row(i), c.g.Row(i), c.w.Row(i)
			for j, dj := range d {
				column += math.Abs(aColumn[j]) * d[i] / dj
				row += math.Abs(aRow[j]) * dj / d[i]
				if j != i {
					column += math.Abs(w[j]) * d[i] * dj
					row += math.Abs(g[j]) / d[i] / dj
				}
			}
			wii, gii := math.Abs(w[i])*d[i]*d[i], math.Abs(g[i])/d[i]/d[i]
			if column+wii == 0 || row+gii == 0 {
				continue
			}
			sum := func(f float64) float64 { return 2*(column*f+row/f) + wii*f*f + gii/f/f }
			f := 1.0
			for _, step := range []float64{2, 0.5} {
				for sum(f*step) < 0.95*sum(f) {
					f, changed = f*step, true
				}
			}
			d[i] *= f
		}
	}
	return d
}

// unitDiagonal returns the scaling that brings the large diagonal entries of x to 1.
func unitDiagonal(x dense.Mat) []float64 {
	d := constant(x.Rows, 1)
	for i := range d {
		if size := math.Abs(x.At(i, i)); size > 1 {
			d[i] = math.Exp2(-math.Round(math.Log2(size) / 2))
		}
	}
	return d
}

func constant(n int, v float64) []float64 {
	d := make([]float64, n)
	for i := range d {
		d[i] = v
	}
	return d
}

// rowScales returns powers of two d that bring the largest entry in each row of
// the symmetric y, scaled to yᵢⱼ/(dᵢdⱼ), near 1.
func rowScales(y dense.Mat) []float64 {
	d := constant(y.Rows, 1)
	for range 8 {
		inverse := cores.Reciprocals(d)
		current := scaled(y, inverse, inverse)
		for i := range d {
			if size := current.RowRange(i, i+1).MaxAbs(); size > 0 && !math.IsInf(size, 0) {
				d[i] *= math.Exp2(math.Trunc(math.Log2(size) / 2))
			}
		}
	}
	return d
}
