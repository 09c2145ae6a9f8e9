package secondorder

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/doubled"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// symmetryTol is the asymmetry that assembly, and finding the scale of the rows,
// may leave.
const symmetryTol = 1e-11

// symmetrize finds the scale of the dynamic rows that makes M and K symmetric,
// with no negative mass. Failing that, it accepts rows as they are if M is
// symmetric and K has a moderate circulatory part.
func (r *reading) symmetrize() bool {
	mass, stiffness := r.m.Diagonal(), r.k.Diagonal()
	signs := make([]float64, len(mass))
	for i, m := range mass {
		if m == 0 {
			if m = stiffness[i]; m == 0 || count(r.m, i) > 0 {
				return false
			}
		}
		signs[i] = math.Copysign(1, m)
	}
	if r.m.NNZ() == 0 {
		return false
	}
	fits := func(scale []float64) bool {
		r.scale = scale
		return symmetric(r.m, scale) && symmetric(r.k, scale)
	}
	if fits(signs) || fits(r.balance(signs)) {
		return true
	}
	r.scale = signs
	root := roots(r.k)
	excess := mapped(r.k, func(i, j int, v float64) float64 {
		return max(0, math.Abs(signs[i]*v-signs[j]*r.k.At(j, i))-root[i]*root[j]/2)
	})
	return excess.NNZ() == 0 && symmetric(r.m, signs)
}

// symmetric tests diag(scale)·m.
func symmetric(m *csr.Matrix, scale []float64) bool {
	if slices.ContainsFunc(scale, func(v float64) bool { return v != 1 }) {
		m = mapped(m, func(i, _ int, v float64) float64 { return scale[i] * v })
	}
	return m.Symmetric(symmetryTol)
}

// balance returns the scale that gives mirrored entries one size along a spanning
// tree. The tree prefers strong couplings, since a weak one may be rounding error,
// and takes those of D last, which join separate bodies or planes.
func (r *reading) balance(signs []float64) []float64 {
	type tier struct {
		m        *csr.Matrix
		root     []float64
		strength float64
		queue    []int
	}
	massRoot, stiffnessRoot := roots(r.m), roots(r.k)
	tiers := []tier{
		{m: r.m, root: massRoot, strength: 1e-2}, {m: r.k, root: stiffnessRoot, strength: 1e-2},
		{m: r.m, root: massRoot, strength: 1e-6}, {m: r.k, root: stiffnessRoot, strength: 1e-6},
		{m: r.k, root: stiffnessRoot, strength: 1e-12}, {m: r.d, root: roots(r.d), strength: 1e-12},
	}
	scale := make([]float64, len(signs))
	set := func(i int, size float64) {
		scale[i] = signs[i] * size
		for t := range tiers {
			tiers[t].queue = append(tiers[t].queue, i)
		}
	}
	for start := range scale {
		if scale[start] != 0 {
			continue
		}
		set(start, 1)
		for t := 0; t < len(tiers); t++ {
			at := &tiers[t]
			if len(at.queue) == 0 {
				continue
			}
			i := at.queue[0]
			at.queue, t = at.queue[1:], -1
			index, value := at.m.Row(i)
			for p, j := range index {
				if scale[j] != 0 {
					continue
				}
				there, back := math.Abs(value[p]), math.Abs(at.m.At(int(j), i))
				if math.Sqrt(there)*math.Sqrt(back) > at.strength*at.root[i]*at.root[j] {
					set(int(j), math.Abs(scale[i])*there/back)
				}
			}
		}
	}
	return scale
}

// splitStiffness returns the symmetric part of k, and the rest of diag(scale)·given,
// of which k is the rounded value. Slow modes feel even that rounding.
func splitStiffness(k, given *csr.Matrix, scale []float64) (*csr.Matrix, Remainder) {
	if k == given && k.Symmetric(0) {
		return k, Remainder{entries: csr.Zero(k.Rows, k.Cols)}
	}
	symmetric := SymmetricPart(k)
	root := roots(symmetric)
	lost := mapped(given, func(i, _ int, v float64) float64 { return doubled.Product(scale[i], v).Lo })
	all := csr.Add(1, csr.Add(1, k, -1, symmetric), 1, lost)
	return symmetric, newRemainder(all, func(i, j int) float64 { return symmetryTol * root[i] * root[j] })
}
