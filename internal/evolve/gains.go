package evolve

import (
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/equation"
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

// Factors returns the series in factored form, within tol of the largest gain.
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
// within tol of the largest.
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

// span returns a narrow orthonormal basis of the kts, and each ktᵀ in it. What
// is left out measures at most tol times the largest kt.
func span(kts []dense.Mat, tol float64, measure func(dense.Mat) dense.Mat) (basis dense.Mat, ks []dense.Mat) {
	all := dense.HCat(kts...)
	largest, measured := 0.0, 0.0
	for _, kt := range kts {
		largest, measured = max(largest, kt.Norm()), max(measured, measure(kt).Norm())
	}
	var coefficients dense.Mat
	m := kts[0].Cols
	for cut := tol; ; cut /= 30 {
		if cut < 1e-15 && all.Rows <= all.Cols {
			basis, coefficients = dense.Eye(all.Rows), all
			break
		}
		basis, coefficients = dense.PivotedQR(all, cut*largest)
		lost, worst := measure(dense.Sub(all, dense.Mul(basis, coefficients))), 0.0
		for i := range kts {
			worst = max(worst, lost.ColRange(i*m, (i+1)*m).Norm())
		}
		if worst <= tol*measured || cut < 1e-15 {
			break
		}
	}
	transposed := coefficients.T()
	for i := range kts {
		ks = append(ks, transposed.RowRange(i*m, (i+1)*m))
	}
	return basis, ks
}
