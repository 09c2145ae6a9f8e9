package verdict

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// maxFrequencies bounds the factorisations of one search along the axis.
const maxFrequencies = 40

// crossing returns an imaginary eigenvalue of the Hamiltonian matrix, if the
// Popov function
//
//	Φ(iω) = R + GᴴWG,  G = (Â − iωE)⁻¹B,
//
// has other signs than R at one of the rising frequencies. A solution of the
// equation would make it congruent to R at all of them. The eigenvalue is where
// the signs come back, as they do by ω = ∞.
func crossing(ctx context.Context, eq cores.Equation, frequencies []float64) *cores.Obstacle {
	var low float64
	var shape dense.Mat
	for i := 0; shape.Empty(); i += 1 + len(frequencies)/maxFrequencies {
		if i >= len(frequencies) {
			return nil
		}
		low = frequencies[i]
		shape = violation(ctx, eq, low)
	}
	high := math.Inf(1)
	for step := 0; step < maxFrequencies && high > 1.001*low && !eq.Op.Traits().RealOnly; step++ {
		next := math.Sqrt(low * high)
		switch {
		case math.IsInf(high, 0):
			next = max(16*low, frequencies[len(frequencies)/2])
		case low == 0:
			next = high / 16
		}
		if v := violation(ctx, eq, next); v.Empty() {
			high = next
		} else {
			low, shape = next, v
		}
	}
	return &cores.Obstacle{Cause: cores.Marginal, Value: complex(0, low), Shape: shape}
}

// violation returns the response G·u to an input u on which Φ(iω) has the wrong
// sign beyond doubt, or nothing.
func violation(ctx context.Context, eq cores.Equation, omega float64) dense.Mat {
	re, im := eq.B.Clone(), dense.New(eq.B.Rows, eq.B.Cols)
	if (side{Equation: eq}).solve(ctx, complex(0, omega), re, im) != nil {
		return dense.Mat{}
	}
	// The real form of a Hermitian matrix has each of its eigenvalues twice.
	r := dense.BlockDiag(eq.R(), eq.R())
	phi, terms := r.Clone(), 0.0
	outputs := []dense.Mat{dense.TMul(dense.HCat(re, im.Scaled(-1)), eq.W.L), dense.TMul(dense.HCat(im, re), eq.W.L)}
	units := make([]float64, r.Rows)
	for i := range units {
		units[i] = 1 / math.Sqrt(r.RowRange(i, i+1).MaxAbs())
	}
	phi.ScaleRows(units)
	phi.ScaleCols(units)
	signs, _ := dense.SymEigValues(phi)
	for _, y := range outputs {
		y.ScaleRows(units)
		phi.AddScaled(1, dense.Congruence(y, eq.W.D))
		terms += y.Norm() * y.Norm() * eq.W.D.Norm()
	}
	values, vectors, ok := dense.SymEig(phi)
	for i := 0; ok && i < len(signs); i++ {
		if values[i]*signs[i] < 0 && math.Abs(values[i]) > 1e-8*(1+terms) {
			u := vectors.ColRange(i, i+1).Clone()
			u.ScaleRows(units)
			return dense.HCat(dense.Mul(dense.HCat(re, im.Scaled(-1)), u), dense.Mul(dense.HCat(im, re), u))
		}
	}
	return dense.Mat{}
}
