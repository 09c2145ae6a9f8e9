package stored

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Invert factorises m. Its error wraps lorica.ErrSingular if m is singular to
// working precision.
func Invert(ctx context.Context, m *csr.Matrix) (Factors, error) {
	f, err := NewFamily(m, csr.Zero(m.Rows, m.Cols)).Factor(ctx, 1, 0)
	if err != nil {
		return nil, err
	}
	return f, checkRegular(ctx, m, f)
}

// singularGrowth is the condition number at which a matrix counts as singular.
// Rounding leaves a singular one near 1e16.
const singularGrowth = 1e13

// checkRegular estimates the spectral radius of |M⁻¹||M|, the condition number
// under the best scaling of rows and columns, by the power method. Random signs
// stand in for the absolute values of M⁻¹.
func checkRegular(ctx context.Context, m *csr.Matrix, f Factors) error {
	rng := rand.New(rand.NewPCG(1, 2))
	x := dense.Wrap(m.Rows, 1, ones(m.Rows))
	for step := range 4 {
		if err := ctx.Err(); err != nil {
			return err
		}
		x = AbsMul(m, x)
		for i := range x.Data {
			x.Data[i] *= rng.NormFloat64()
		}
		if err := f.Solve(x, dense.Mat{}, false); err != nil {
			return err
		}
		// The first step only finds the scale of each variable.
		growth := x.MaxAbs()
		if !x.Finite() || step > 0 && growth > singularGrowth {
			return fmt.Errorf("%w: the condition number is about %.0e", lorica.ErrSingular, growth)
		}
		x.Scale(1 / growth)
	}
	return nil
}

// AbsMul returns |m|·|x|, the scale of the rounding errors in m·x.
func AbsMul(m *csr.Matrix, x dense.Mat) dense.Mat {
	y := dense.New(m.Rows, x.Cols)
	for i := range m.Rows {
		out := y.Row(i)
		index, value := m.Row(i)
		for p, j := range index {
			for c, v := range x.Row(int(j)) {
				out[c] += math.Abs(value[p] * v)
			}
		}
	}
	return y
}

// PlainlyDefinite reports whether the symmetric m is positive definite and,
// scaled by its diagonal, well conditioned, as mass matrices are. It needs no
// factorisation: while conjugate gradients meet only positive curvature, they
// cannot shrink the part of a random vector that lies along an eigenvalue ≤ 0.
// False proves nothing, and nor does true for a nonsymmetric m.
func PlainlyDefinite(ctx context.Context, m *csr.Matrix) bool {
	const (
		maxSteps       = 150
		leastCurvature = 1e-4
		missedPart     = 1e-8 // also the chance of a wrong answer
	)
	n, scale := m.Rows, m.Diagonal()
	for i, d := range scale {
		if d <= 0 {
			return false
		}
		scale[i] = 1 / math.Sqrt(d)
	}
	if m.NNZ() == n {
		return true
	}
	rng := rand.New(rand.NewPCG(3, 4))
	residual, direction, scaled, image := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range residual {
		residual[i] = rng.NormFloat64()
	}
	copy(direction, residual)
	square := floats.Dot(residual, residual)
	for step := 0; step < maxSteps && ctx.Err() == nil; step++ {
		m.Mul(dense.Wrap(n, 1, image), dense.Wrap(n, 1, floats.MulTo(scaled, scale, direction)))
		floats.Mul(image, scale)
		curvature := floats.Dot(direction, image)
		if !(curvature > leastCurvature*floats.Dot(direction, direction)) {
			return false
		}
		floats.AddScaled(residual, -square/curvature, image)
		next := floats.Dot(residual, residual)
		if next < missedPart*missedPart {
			return true
		}
		floats.AddScaledTo(direction, residual, next/square, direction)
		square = next
	}
	return false
}
