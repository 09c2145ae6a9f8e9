package modal

import (
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// onWaves returns f in the coordinates of its eigenvectors, if it has waves whose
// states swell and shrink. That happens where voltages and currents, or pressures
// and flows, are mixed so that no scaling separates them. The eigenvectors are
// energy coordinates then, in which nothing grows.
//
// Otherwise it returns f itself: an eigenvector basis may be far worse conditioned
// than the dynamics are.
func onWaves(f *equation.FullFrame, floor float64) *equation.FullFrame {
	const (
		// least is the swelling from which a flow needs short steps.
		least = 30
		// excess bounds the basis's condition, in multiples of the swelling.
		excess = 100
	)
	// No state grows by more than the exponential of the symmetric part.
	shrinking := f.A.Scaled(-1)
	shrinking.Symmetrize()
	shrinking.AddDiag(floor * math.Log(least))
	if _, ok := dense.Cholesky(shrinking); ok {
		return f
	}
	form, ok := schur.Decompose(f.A)
	if !ok {
		return f
	}
	values := form.Eigenvalues()
	s := dense.Mul(form.Z, eigenvectors(form.T, values))
	lu, ok := dense.FactorLU(s)
	if !ok {
		return f
	}
	inverse := lu.Inverse()
	condition := 0.0
	for i := range inverse.Rows {
		condition = max(condition, inverse.RowRange(i, i+1).Norm())
	}
	if !(condition > least && condition < 1e6) {
		return f
	}
	if swell := swelling(s, inverse, values, floor); swell < least || condition > excess*swell {
		return f
	}
	waves := *f
	waves.V, waves.U, waves.T = dense.MulT(f.V, inverse), dense.MulT(f.U, inverse), dense.Mul(f.T, s)
	waves.A = dense.Mul(inverse, dense.Mul(f.A, s))
	return &waves
}

// eigenvectors returns those of the quasi-triangular t, of length 1. A complex one
// takes two columns, for its real and its imaginary part.
func eigenvectors(t dense.Mat, values []complex128) dense.Mat {
	// A shift just off its eigenvalue leaves those of a multiple one independent.
	const off = 1 + 1e-8
	x := dense.New(t.Rows, t.Cols)
	for j := 0; j < t.Rows; {
		re, im, width := dense.New(t.Rows, 1), dense.New(t.Rows, 1), 1
		if re.Set(j, 0, 1); imag(values[j]) != 0 {
			im.Set(j+1, 0, imag(values[j])/t.At(j, j+1))
			width = 2
		}
		for _, part := range []dense.Mat{re, im} {
			dense.Gemm(false, false, -1, t.Slice(0, j, j, j+width), part.RowRange(j, j+width), 0, part.RowRange(0, j))
		}
		if j > 0 && !schur.ShiftedSolve(t.Slice(0, j, 0, j), false, -off*values[j], re.RowRange(0, j), im.RowRange(0, j)) {
			re.RowRange(0, j).Zero()
			im.RowRange(0, j).Zero()
		}
		vector := dense.HCat(re, im).ColRange(0, width)
		x.ColRange(j, j+width).AddScaled(1/vector.Norm(), vector)
		j += width
	}
	return x
}

// swelling returns the largest entry that the complex modes give exp(tA), without
// their exponential growth, at times from the shortest period to 1/floor.
func swelling(s, inverse dense.Mat, values []complex128, floor float64) float64 {
	fastest, largest := 0.0, 0.0
	for _, v := range values {
		if imag(v) > math.Abs(real(v)) {
			fastest = max(fastest, imag(v))
		}
	}
	for rate := fastest; rate > floor; rate /= 7 {
		moved := dense.New(s.Rows, s.Cols)
		for j, v := range values {
			// Only an oscillation that lasts counts.
			if turn := cmplx.Exp(complex(min(real(v), 0), imag(v)) / complex(rate, 0)); imag(v) > math.Abs(real(v)) {
				rotation := dense.Wrap(2, 2, []float64{real(turn), imag(turn), -imag(turn), real(turn)})
				moved.ColRange(j, j+2).CopyFrom(dense.Mul(s.ColRange(j, j+2), rotation))
			}
		}
		largest = max(largest, dense.Mul(moved, inverse).MaxAbs())
		if rate < 1e-6*fastest {
			break
		}
	}
	return largest
}
