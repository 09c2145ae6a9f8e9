package flow

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// Spectrum is the eigendecomposition of a symmetric matrix, as dense.SymEig returns it.
type Spectrum struct {
	Values  []float64
	Vectors dense.Mat
}

// modes is an equation with a symmetric A and definite data of low rank, in the
// eigenvectors of A.
type modes struct {
	values []float64
	qt     dense.Mat // the eigenvectors, as rows
	// b is [B ω], for a random ω whose product with Y watches the error of Y.
	b, rinv dense.Mat
	// start is the track at time 0, and signs its J.
	start dense.Mat
	signs []float64
	// rate bounds the eigenvalues of the Hamiltonian matrix.
	rate float64
}

// newModes returns nil if s is not of that kind, if the ladder is cheaper, or if the
// rounding errors of a decomposition, about ε‖A‖, would add up to tol over the horizon.
// known may be empty.
func newModes(s *equation.Small, known Spectrum, horizon, tol float64) *modes {
	k, m := s.A.Rows, s.B.Cols
	if k < leastOrder || len(s.Passive) > 0 || !s.A.Finite() || !symmetric(s.A) || !semidefinite(1, s.Rinv) {
		return nil
	}
	_, w := s.WithoutCross()
	outputs, ok := root(w, s.W, k/4-m)
	if !ok {
		return nil
	}
	initial, ok := root(s.Start, s.Start, (k/4-m-outputs.Rows)/2)
	if !ok || outputs.Rows+initial.Rows == 0 {
		return nil
	}
	if known.Values == nil {
		if known.Values, known.Vectors, ok = dense.SymEig(s.A); !ok {
			return nil
		}
	}
	omega := dense.Normal(rand.New(rand.NewPCG(1, 1)), k, 1)
	gain, b := s.Gain(s.Start), dense.HCat(s.B, omega)
	e := &modes{values: known.Values, qt: aligned(k, k), rinv: s.Rinv}
	e.qt.CopyTransposed(known.Vectors)
	track := dense.VCat(outputs, initialRate(s, initial), gain.T(), dense.TMul(omega, s.Start))
	e.b, e.start = dense.Mul(e.qt, b), dense.Mul(track, known.Vectors)
	e.signs = append(slices.Repeat([]float64{1}, outputs.Rows+initial.Rows), slices.Repeat([]float64{-1}, initial.Rows)...)
	reach := dense.Mul(s.B, s.Rinv)
	open := max(-e.values[0], e.values[k-1]) + dense.MulT(s.B, gain).Norm()
	e.rate = open + outputs.Norm()*math.Sqrt(dense.Dot(reach, s.B))
	if !(0x1p-52*open*horizon <= tol && e.rate*horizon < 1e30 && e.rate < 1e100 && horizon < 1e100 && e.start.Finite()) {
		return nil
	}
	return e
}

func symmetric(a dense.Mat) bool {
	turned, memory := dense.Borrow(a.Cols, a.Rows)
	defer memory.Release()
	turned.CopyTransposed(a)
	return dense.Equal(a, turned)
}

// initialRate returns, for Y(0) = cᵀc, the rows of Lᵀ that it adds to the rate: first those
// of positive sign, then as many of negative. It adds uᵀc + cᵀu, with u = c (A − B R⁻¹Sᵀ − ½ G Y(0)).
func initialRate(s *equation.Small, c dense.Mat) dense.Mat {
	if c.Rows == 0 {
		return c
	}
	u := dense.Mul(c, s.A)
	dense.Gemm(false, true, -1, dense.Mul(c, s.B), s.Gain(s.Start.Scaled(0.5)), 1, u)
	rows := dense.New(2*c.Rows, c.Cols)
	for i := range c.Rows {
		sizes := [2]float64{u.RowRange(i, i+1).Norm(), c.RowRange(i, i+1).Norm()}
		if sizes[0] == 0 {
			continue
		}
		even := math.Sqrt(sizes[0]) / math.Sqrt(sizes[1])
		for j, sign := range [2]float64{1, -1} {
			row := rows.Row(j*c.Rows + i)
			simd.Axpy(row, math.Sqrt(0.5)/even, u.Row(i))
			simd.Axpy(row, math.Sqrt(0.5)*even*sign, c.Row(i))
		}
	}
	return rows
}

// root returns c with w = cᵀc, if that takes at most limit rows. It leaves out only what
// is rounding beside the diagonal of terms, entry by entry, so a weak output counts.
func root(w, terms dense.Mat, limit int) (c dense.Mat, ok bool) {
	const rounding = 1e-14
	k := w.Rows
	left, scale := make([]float64, k), make([]float64, k)
	for i := range k {
		left[i], scale[i] = w.At(i, i), math.Sqrt(terms.At(i, i))
	}
	c = dense.New(max(limit, 0), k)
	for rank := 0; limit >= 0; rank++ {
		pivot, largest := -1, rounding
		for i, v := range left {
			if share := v / scale[i] / scale[i]; share > largest {
				pivot, largest = i, share
			}
		}
		done := c.RowRange(0, rank)
		if pivot < 0 {
			return done, reproduces(done, w, scale, 4*rounding)
		}
		if rank == limit {
			break
		}
		row := c.RowRange(rank, rank+1)
		row.CopyFrom(w.RowRange(pivot, pivot+1))
		dense.Gemm(true, false, -1, done.ColRange(pivot, pivot+1), done, 1, row)
		row.Scale(1 / math.Sqrt(left[pivot]))
		for i, v := range row.Row(0) {
			left[i] -= v * v
		}
		left[pivot] = 0
	}
	return c, false
}

// reproduces reports whether cᵀc is w to tol·scale[i]·scale[j] in each entry.
func reproduces(c, w dense.Mat, scale []float64, tol float64) bool {
	rest, memory := dense.Borrow(w.Rows, w.Cols)
	defer memory.Release()
	rest.CopyFrom(w)
	dense.GemmLower(true, false, -1, c, c, 1, rest)
	for i, left := range scale {
		for j, v := range rest.Row(i)[:i+1] {
			if !(math.Abs(v) <= tol*left*scale[j]) {
				return false
			}
		}
	}
	return true
}
