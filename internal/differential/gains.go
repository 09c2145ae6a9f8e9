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
	// working holds the Kᵀ in the working coordinates of eq, unless Factored.
	working []dense.Mat
	eq      *equation.Equation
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
	op := g.eq.Op
	measures := []linear{same}
	if op.Scaled() {
		measures = append(measures, op.UserDual)
	}
	return newSpanned(g.eq, g.working, same, measures, tol).gains()
}

// linear is a linear map of columns.
type linear func(dense.Mat) dense.Mat

func same(x dense.Mat) dense.Mat { return x }

// liftGains returns the gains that the transposed kts stand for in the frame,
// each within tol.
func liftGains(eq *equation.Equation, frame equation.Frame, kts []dense.Mat, tol float64) *Gains {
	return spanInFrame(eq, frame, kts, tol).gains()
}

// spanned is gains K[i] = ks[i]·W whose W is not formed yet. dual takes basis to Wᵀ in
// working coordinates.
type spanned struct {
	eq    *equation.Equation
	dual  linear
	basis dense.Mat
	ks    []dense.Mat
}

func spanInFrame(eq *equation.Equation, frame equation.Frame, kts []dense.Mat, tol float64) *spanned {
	var measures []linear
	for _, m := range frame.Metric().All(dense.Mat{}) {
		measures = append(measures, m.Dual)
	}
	return newSpanned(eq, kts, frame.Dual, measures, tol)
}

func newSpanned(eq *equation.Equation, kts []dense.Mat, dual linear, measures []linear, tol float64) *spanned {
	basis, ks := span(kts, inputSizes(eq, kts), tol, measures)
	return &spanned{eq, dual, basis, ks}
}

// height is the number of rows of W that are formed at once, with two temporary copies.
func (s *spanned) height() int {
	return min(max(16, (4<<20)/s.eq.Op.Ranks.Total(s.eq.Op.States())), 64)
}

// form overwrites dst with the rows of W from the given one.
func (s *spanned) form(dst dense.Mat, first int) {
	dst.CopyTransposed(s.eq.Op.LiftDual(s.dual(s.basis.ColRange(first, first+dst.Rows))))
}

func (s *spanned) gains() *Gains {
	w := dense.New(s.basis.Cols, s.eq.Op.States())
	for lo, height := 0, s.height(); lo < w.Rows; lo += height {
		s.form(w.RowRange(lo, min(lo+height, w.Rows)), lo)
	}
	return &Gains{Ks: s.ks, W: w, Factored: true}
}

// inputSizes returns the size of each input's gain over time if the inputs' units
// differ, so that each is kept by itself, and otherwise ones.
func inputSizes(eq *equation.Equation, kts []dense.Mat) []float64 {
	if equation.InputScales(eq.R) == nil {
		return slices.Repeat([]float64{1}, kts[0].Cols)
	}
	sizes := slices.Repeat([]float64{1e-300}, kts[0].Cols)
	for _, kt := range kts {
		for j, size := range kt.ColNorms() {
			sizes[j] = max(sizes[j], size)
		}
	}
	return sizes
}
