package direct

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// refine runs Newton's method from x until rounding stops it, and accepts the
// result only if its closed loop is stable by more than rounding could explain.
func (c care) refine(ctx context.Context, x dense.Mat) (dense.Mat, error) {
	var (
		form     spectral
		err      error
		moved    = math.Inf(1) // how far the closed loop is from the one in form
		margin   float64
		residual = c.residual(x)
	)
	for range 100 {
		if moved > 1e-3*margin {
			loop := c.closedLoop(x)
			if form, err = decompose(ctx, loop); err != nil {
				return x, err
			}
			if moved, margin = 0, -form.abscissa(); margin <= 2*eps*loop.Norm() {
				return x, ErrOnAxis
			}
		}
		step := form.lyapunov(residual)
		next := x.Clone()
		next.AddScaled(1, step)
		nextResidual := c.residual(next)
		before, after := residual.Norm(), nextResidual.Norm()
		if !(after < before/2) && before <= 100*c.rounding(x).Norm() {
			if step.Norm() > 1e-2*x.Norm() && step.Norm() > eps {
				return x, ErrOnAxis
			}
			return x, c.checkMargin(ctx, x, step, form)
		}
		moved += dense.Mul(c.g, step).Norm()
		x, residual = next, nextResidual
		if err := ctx.Err(); err != nil {
			return x, err
		}
	}
	return x, ErrOnAxis
}

func (c care) residual(x dense.Mat) dense.Mat {
	r := linearResidual(c.a, c.w, x)
	r.AddScaled(-1, dense.Congruence(dense.Mul(x, c.b), c.rinv))
	return r
}

func (c care) closedLoop(x dense.Mat) dense.Mat {
	loop := c.a.Clone()
	dense.Gemm(false, true, -1, dense.Mul(c.b, c.rinv), dense.Mul(x, c.b), 1, loop)
	return loop
}

// rounding returns, entry by entry, the size of the rounding errors in the
// residual at x.
func (c care) rounding(x dense.Mat) dense.Mat {
	absX := Absolute(x)
	r := Absolute(c.w)
	dense.Gemm(false, false, 2, absX, Absolute(c.a), 1, r)
	gain := dense.Mul(Absolute(dense.Mul(x, c.b)), Absolute(c.rinv))
	dense.Gemm(false, true, 2, dense.Mul(absX, Absolute(c.b)), gain, 1, r)
	r.Symmetrize()
	r.Scale(eps)
	return r
}

// noise returns the diagonal of rounding: a semidefinite change of that size.
func (c care) noise(x dense.Mat) dense.Mat {
	rounding, noise := c.rounding(x), dense.New(x.Rows, x.Rows)
	for i := range x.Rows {
		noise.Set(i, i, rounding.At(i, i))
	}
	return noise
}

// checkMargin fails if the Newton steps still to come, or changing w by its
// rounding errors, take away the closed loop's stability. A double imaginary
// eigenvalue of the Hamiltonian matrix splits by √ε, and each step then halves
// the margin; only this tells it from a small true margin.
func (c care) checkMargin(ctx context.Context, x, step dense.Mat, form spectral) error {
	if -form.abscissa() > 1e-6*form.T.Norm() {
		return nil
	}
	change := form.lyapunov(c.noise(x))
	for _, sign := range []float64{-2, 2} {
		perturbed := x.Clone()
		perturbed.AddScaled(3, step)
		perturbed.AddScaled(sign, change)
		other, err := decompose(ctx, c.closedLoop(perturbed))
		if err != nil {
			return err
		}
		if other.abscissa() >= 0 {
			return ErrOnAxis
		}
	}
	return nil
}

// Absolute returns the absolute values of the entries.
func Absolute(m dense.Mat) dense.Mat {
	m = m.Clone()
	for i, v := range m.Data {
		m.Data[i] = math.Abs(v)
	}
	return m
}
