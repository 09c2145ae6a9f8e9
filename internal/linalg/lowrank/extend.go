package lowrank

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Extend returns base + m on an orthonormal factor that begins with base.L,
// which must be orthonormal. Only the directions of m that matter to tol, an
// absolute bound on the Frobenius norm of the error, become new columns. D is
// left full; [Retruncate] finishes the compression.
func Extend(base, m Matrix, tol float64) Matrix {
	if m.Rank() == 0 {
		return base
	}
	q := base.L
	rest := m.L.Clone()
	inside := removeSpan(q, rest)

	// Dropping Δ from L changes the sum by at most 2 Σ wⱼ‖Δⱼ‖, where wⱼ bounds
	// the norm of row j of D Lᵀ.
	norms := m.L.ColNorms()
	weights := make([]float64, m.Rank())
	size := 0.0
	for j := range weights {
		for k, d := range m.D.Row(j) {
			weights[j] += math.Abs(d) * norms[k]
		}
		size = math.Hypot(size, weights[j]*norms[j])
	}
	if math.IsNaN(size) || math.IsInf(size, 0) {
		return Sum(base, m)
	}
	weighted := rest.Clone()
	weighted.ScaleCols(weights)
	const roundOff = 0x1p-51
	fresh, _ := dense.PivotedQR(weighted, max(tol/(2*math.Sqrt(float64(m.Rank()))), roundOff*size))
	fresh = complement(q, fresh.ColRange(0, min(fresh.Cols, q.Rows-q.Cols)))

	d := dense.Congruence(dense.VCat(inside, dense.TMul(fresh, rest)), m.D)
	d.Slice(0, q.Cols, 0, q.Cols).AddScaled(1, base.D)
	return Matrix{dense.HCat(q, fresh), d}
}

// Retruncate compresses a matrix whose L is orthonormal already.
func Retruncate(m Matrix, tol Tolerance) Matrix {
	small := Truncate(m.D, tol)
	return Matrix{dense.Mul(m.L, small.L), small.D}
}

// removeSpan subtracts from x its part q·h in the span of q, and returns h.
func removeSpan(q, x dense.Mat) dense.Mat {
	h := dense.TMul(q, x)
	dense.Gemm(false, false, -1, q, h, 1, x)
	return h
}

// complement makes the orthonormal x orthogonal to q to round-off.
func complement(q, x dense.Mat) dense.Mat {
	for range 4 {
		overlap := removeSpan(q, x).Norm()
		if overlap < 1e-8 { // the lengths changed by overlap²
			break
		}
		if x, _ = dense.QR(x); overlap < 0.5 {
			break
		}
	}
	return x
}
