package modal

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// block is a complex matrix.
type block struct{ re, im dense.Mat }

func (c block) times(z complex128) block {
	out := block{c.re.Scaled(real(z)), c.im.Scaled(real(z))}
	out.re.AddScaled(-imag(z), c.im)
	out.im.AddScaled(imag(z), c.re)
	return out
}

func (c block) norms() []float64 { return dense.VCat(c.re, c.im).ColNorms() }

// source returns c0 + z c1.
func source(c0, c1 dense.Mat, z complex128) block {
	c := block{c0.Clone(), c1.Scaled(imag(z))}
	c.re.AddScaled(real(z), c1)
	return c
}

// responses are the projected structure's Q(z)⁻¹(c₀ + z c₁), on its modes.
type responses struct {
	// roots are the z with no negative imaginary part at which Q is singular.
	roots []complex128
	at    func(z complex128) block
}

// decoupled returns the responses under proportional damping.
func (b *Basis) decoupled(masses []float64, c0, c1 dense.Mat) responses {
	coefficients := func(mass float64) (m, d, k float64) {
		m = max(mass, 0)
		k = 1 - b.shift*m
		return m, b.s.Alpha*m + b.s.Beta*k, k
	}
	var r responses
	for _, mass := range masses {
		if m, d, k := coefficients(mass); m > massless/b.top {
			r.roots = append(r.roots, (complex(-d, 0)+cmplx.Sqrt(complex(d*d-4*m*k, 0)))/complex(2*m, 0))
		}
	}
	r.at = func(z complex128) block {
		y := source(c0, c1, z)
		for i, mass := range masses {
			m, d, k := coefficients(mass)
			re, im, inverse := y.re.Row(i), y.im.Row(i), 1/(complex(k, 0)+z*(complex(d, 0)+z*complex(m, 0)))
			for j := range re {
				x := inverse * complex(re[j], im[j])
				re[j], im[j] = real(x), imag(x)
			}
		}
		return y
	}
	return r
}

// coupled returns the responses under any damping. With t = z − z₀ and w = t√m y,
//
//	(I + tH) (y, w) = (Q(z₀)⁻¹c, 0),  H = [Q(z₀)⁻¹Q′(z₀)  Q(z₀)⁻¹√m; −√m  0].
//
// H needs no inverse of the mass, and its Schur form has the slow modes right.
func (b *Basis) coupled(u dense.Mat, masses []float64, c0, c1 dense.Mat) (responses, error) {
	size, z0 := len(masses), 1.2345*math.Sqrt(b.slowest)
	m, slope, q := b.matrices(u)
	if b.op.Form() == lorica.Control {
		slope, q = slope.T(), q.T()
	}
	q.AddScaled(z0, slope)
	q.AddScaled(z0*z0, m)
	slope.AddScaled(2*z0, m)
	root := dense.New(size, size)
	for i, mass := range masses {
		root.Set(i, i, math.Sqrt(max(mass, 0)))
	}
	var form schur.Form
	lu, ok := dense.FactorLU(q)
	if ok {
		top := dense.HCat(slope, root)
		lu.Solve(top, false)
		form, ok = schur.Decompose(dense.VCat(top, dense.HCat(root.Scaled(-1), dense.New(size, size))))
	}
	if !ok {
		return responses{}, fmt.Errorf("%w: the eigenvalue iteration failed on the projected structure", lorica.ErrNoConvergence)
	}
	var r responses
	for _, h := range form.Eigenvalues() {
		if imag(h) >= 0 && cmplx.Abs(h)*math.Sqrt(b.top/massless) > 1 {
			r.roots = append(r.roots, complex(z0, 0)-1/h)
		}
	}
	rows := form.Z.RowRange(0, size)
	rotated := func(c dense.Mat) dense.Mat {
		c = c.Clone()
		lu.Solve(c, false)
		return dense.TMul(rows, c)
	}
	c0, c1 = rotated(c0), rotated(c1)
	r.at = func(z complex128) block {
		inverse := 1 / (z - complex(z0, 0))
		x := source(c0, c1, z).times(inverse)
		if !schur.ShiftedSolve(form.T, false, inverse, x.re, x.im) {
			x.re.Zero()
			x.im.Zero()
		}
		return block{dense.Mul(rows, x.re), dense.Mul(rows, x.im)}
	}
	return r, nil
}
