package differential

import (
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Gains is a series of m×n gains in the user's coordinates, K[i] = Ks[i]·W.
// If Factored is false, the Ks are the gains and there is no W.
type Gains struct {
	Ks       []dense.Mat
	W        dense.Mat
	Factored bool
}

// Dims returns m and n.
func (g *Gains) Dims() (m, n int) {
	if g.Factored {
		return g.Ks[0].Rows, g.W.Cols
	}
	return g.Ks[0].Rows, g.Ks[0].Cols
}

// To overwrites dst with K[i].
func (g *Gains) To(dst dense.Mat, i int) {
	if g.Factored {
		dense.Gemm(false, false, 1, g.Ks[i], g.W, 0, dst)
	} else {
		dst.CopyFrom(g.Ks[i])
	}
}

// Factors returns the series in factored form, each gain within tol.
func (g *Gains) Factors(tol float64) *Gains {
	if g.Factored {
		return g
	}
	kts := make([]dense.Mat, len(g.Ks))
	for i, k := range g.Ks {
		kts[i] = k.T()
	}
	basis, ks := span(kts, tol, func(kt dense.Mat) dense.Mat { return kt })
	return &Gains{Ks: ks, W: basis.T(), Factored: true}
}

// liftGains returns the gains that the transposed kts stand for in the frame,
// each within tol.
func liftGains(eq *equation.Equation, frame equation.Frame, kts []dense.Mat, tol float64) *Gains {
	basis, ks := span(kts, tol, frame.Metric().Gain)
	w := dense.New(basis.Cols, eq.Op.States())
	// A few rows at a time, so that W is the only large array.
	rows := max(16, (4<<20)/eq.Op.States())
	for lo := 0; lo < w.Rows; lo += rows {
		hi := min(lo+rows, w.Rows)
		w.RowRange(lo, hi).CopyFrom(eq.Op.LiftDual(frame.Dual(basis.ColRange(lo, hi))).T())
	}
	return &Gains{Ks: ks, W: w, Factored: true}
}

// span returns a narrow orthonormal basis of the kts, and each ktᵀ in it. What is
// left out of a kt measures at most tol times that kt, so that a large terminal
// gain does not blur the others.
func span(kts []dense.Mat, tol float64, measure func(dense.Mat) dense.Mat) (basis dense.Mat, ks []dense.Mat) {
	all, m := dense.HCat(kts...), kts[0].Cols
	sizes := make([]float64, len(kts))
	for i, kt := range kts {
		sizes[i] = kt.Norm()
	}
	floor := max(1e-16*slices.Max(sizes), 1e-300)
	for i := range sizes {
		sizes[i] = max(sizes[i], floor)
		all.ColRange(i*m, (i+1)*m).Scale(1 / sizes[i])
	}
	var coefficients dense.Mat
	whole := measure(all)
	for cut, fits := tol, false; !fits; cut /= 30 {
		basis, coefficients = dense.PivotedQR(all, cut)
		lost := measure(dense.Sub(all, dense.Mul(basis, coefficients)))
		fits = true
		for i := 0; i < len(kts) && cut > 1e-15; i++ {
			fits = fits && (sizes[i] == floor || lost.ColRange(i*m, (i+1)*m).Norm() <= tol*whole.ColRange(i*m, (i+1)*m).Norm())
		}
	}
	transposed := coefficients.T()
	for i, size := range sizes {
		ks = append(ks, transposed.RowRange(i*m, (i+1)*m))
		ks[i].Scale(size)
	}
	return basis, ks
}
