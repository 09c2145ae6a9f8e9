package verdict

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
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

// touching returns a double imaginary eigenvalue of the Hamiltonian matrix near iω.
// Φ is singular there, but keeps its signs on both sides.
func touching(ctx context.Context, eq cores.Equation, omega float64) *cores.Obstacle {
	for step := 1e-3 * omega; ; step /= 30 {
		at := popov(ctx, eq, omega)
		if at.margin <= slack {
			return &cores.Obstacle{Cause: cores.Marginal, Value: complex(0, omega), Shape: at.response}
		}
		if !(step > 1e-8*omega) {
			return nil
		}
		left, right := popov(ctx, eq, omega-step).margin, popov(ctx, eq, omega+step).margin
		move := step * (left - right) / (2 * (left + right - 2*at.margin)) // to the vertex of the parabola
		if !(math.Abs(move) < 0.1*omega) {
			return nil
		}
		omega += move
	}
}

// violation returns the response on which Φ(iω) has the wrong sign beyond doubt, or nothing.
func violation(ctx context.Context, eq cores.Equation, omega float64) dense.Mat {
	if at := popov(ctx, eq, omega); at.margin < -1e-8 {
		return at.response
	}
	return dense.Mat{}
}

// sample is Φ at one frequency. margin is the eigenvalue that is nearest to losing
// the sign of R's, relative to the terms of Φ and negative once it has. response is
// G times its eigenvector.
type sample struct {
	margin   float64
	response dense.Mat
}

func popov(ctx context.Context, eq cores.Equation, omega float64) sample {
	s := sample{margin: math.Inf(1)}
	re, im := eq.B.Clone(), dense.New(eq.B.Rows, eq.B.Cols)
	if (side{Equation: eq}).solve(ctx, complex(0, omega), re, im) != nil {
		return s
	}
	// This is the real form of Φ, with the inputs in natural units.
	phi, g := dense.BlockDiag(eq.R(), eq.R()), []dense.Mat{dense.HCat(re, im.Scaled(-1)), dense.HCat(im, re)}
	units := make([]float64, phi.Rows)
	for i := range units {
		units[i] = 1 / math.Sqrt(phi.RowRange(i, i+1).MaxAbs())
	}
	phi.ScaleRows(units)
	phi.ScaleCols(units)
	signs, _ := dense.SymEigValues(phi)
	terms := direct.Absolute(phi)
	for _, part := range g {
		part.ScaleCols(units)
		y := dense.TMul(part, eq.W.L)
		phi.AddScaled(1, dense.Congruence(y, eq.W.D))
		terms.AddScaled(1, dense.Congruence(direct.Absolute(y), direct.Absolute(eq.W.D)))
	}
	values, vectors, ok := dense.SymEig(phi)
	for i := 0; ok && i < len(signs); i++ {
		u := vectors.ColRange(i, i+1)
		if margin := values[i] * math.Copysign(1, signs[i]) / dense.TCongruence(direct.Absolute(u), terms).At(0, 0); margin < s.margin {
			s = sample{margin, dense.HCat(dense.Mul(g[0], u), dense.Mul(g[1], u))}
		}
	}
	return s
}
