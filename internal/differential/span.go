package differential

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// spanEntries is about the size of the blocks of gains that span takes at once.
const spanEntries = 1 << 20

// span returns a narrow basis of the kts, and each ktᵀ in it. What is
// left out of a kt measures at most tol times that kt, so that a large terminal
// gain does not blur the others. Columns count relative to inputs.
func span(kts []dense.Mat, inputs []float64, tol float64, measures []linear) (basis dense.Mat, ks []dense.Mat) {
	rows, m := kts[0].Rows, kts[0].Cols
	sizes := make([]float64, len(kts))
	for i, kt := range kts {
		for j, norm := range kt.ColNorms() {
			sizes[i] = math.Hypot(sizes[i], norm/inputs[j])
		}
	}
	floor := max(1e-16*slices.Max(sizes), 1e-300)
	// Each group samples the whole series, so the first finds nearly all of the basis.
	groups := min(1+rows*m*len(kts)/spanEntries, 1+len(kts)/32)
	basis, ks = dense.New(rows, 0), make([]dense.Mat, len(kts))
	for first := range groups {
		g := gainGroup{measures: measures}
		var members []dense.Mat
		var weights []float64
		for i := first; i < len(kts); i += groups {
			members, g.counts = append(members, kts[i]), append(g.counts, sizes[i] > floor)
			for _, input := range inputs {
				weights = append(weights, 1/input/max(sizes[i], floor))
			}
		}
		all := dense.HCat(members...)
		all.ScaleCols(weights)
		var coefficients dense.Mat
		basis, coefficients = g.widen(basis, all, tol)
		for j := range members {
			i := first + j*groups
			ks[i] = coefficients.ColRange(j*m, (j+1)*m).T()
			ks[i].Scale(max(sizes[i], floor))
			ks[i].ScaleRows(inputs)
		}
	}
	for i, k := range ks {
		ks[i] = dense.HCat(k, dense.New(m, basis.Cols-k.Cols))
	}
	return basis, ks
}

// gainGroup is some gains, side by side and of about unit size.
type gainGroup struct {
	measures []linear
	// counts says which of them are more than rounding.
	counts []bool
}

// sizes returns those of the gains in all, in each measure.
func (g gainGroup) sizes(all dense.Mat) (sizes []float64) {
	m := all.Cols / len(g.counts)
	for _, measure := range g.measures {
		norms := measure(all).ColNorms()
		for i, counts := range g.counts {
			if counts {
				sizes = append(sizes, dense.Wrap(1, m, norms[i*m:(i+1)*m]).Norm())
			}
		}
	}
	return sizes
}

// widen adds to basis what it needs to hold each gain in all to tol, and returns their
// coefficients too. It overwrites all.
func (g gainGroup) widen(basis, all dense.Mat, tol float64) (wider, coefficients dense.Mat) {
	wholes := g.sizes(all)
	fits := func(rest dense.Mat, tol float64) bool {
		return slices.EqualFunc(g.sizes(rest), wholes, func(lost, whole float64) bool { return !(lost > tol*whole) })
	}
	inside := dense.TMul(basis, all)
	if dense.Gemm(false, false, -1, basis, inside, 1, all); basis.Cols > 0 && fits(all, tol) {
		return basis, inside
	}
	for cut := tol; ; cut /= 30 {
		more, outside := dense.PivotedQR(all, cut)
		rest := all.Clone()
		dense.Gemm(false, false, -1, more, outside, 1, rest)
		if cut > 1e-15 && !fits(rest, tol) {
			continue
		}
		if cut <= 1e-15 && !fits(rest, max(tol, reach)) {
			if more, outside = all, dense.Eye(all.Cols); all.Rows < all.Cols {
				more, outside = dense.Eye(all.Rows), all
			}
		}
		return dense.HCat(basis, more), dense.VCat(inside, outside)
	}
}
