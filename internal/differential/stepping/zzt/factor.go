package zzt

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// factor is Z, and stands for Z Zᵀ.
type factor = lowrank.Complex

// root returns a factor of m.
func root(m lowrank.Matrix) factor {
	return lowrank.Root(lowrank.Compress(m, lowrank.Tolerance{Rel: 0x1p-52}))
}

// imaginary returns Im Z with all its columns, even if Z is real.
func imaginary(z factor) dense.Mat {
	if z.Im.Cols == 0 {
		return dense.New(z.Re.Rows, z.Re.Cols)
	}
	return z.Im
}

// times returns √weight·Z, which is complex if the weight is negative.
func times(weight float64, z factor) factor {
	size := math.Sqrt(math.Abs(weight))
	if weight < 0 {
		return factor{Re: imaginary(z).Scaled(-size), Im: z.Re.Scaled(size)}
	}
	return factor{Re: z.Re.Scaled(size), Im: z.Im.Scaled(size)}
}

// apply returns M·Z for a real operator M.
func apply(m func(dense.Mat) dense.Mat, z factor) factor { return factor{Re: m(z.Re), Im: m(z.Im)} }

// join returns the factor of a sum: its terms' factors side by side.
func join(terms ...factor) factor {
	var re, im []dense.Mat
	isComplex := false
	for _, z := range terms {
		re, im, isComplex = append(re, z.Re), append(im, imaginary(z)), isComplex || z.Im.Cols > 0
	}
	if !isComplex {
		return factor{Re: dense.HCat(re...), Im: terms[0].Im}
	}
	return factor{Re: dense.HCat(re...), Im: dense.HCat(im...)}
}

// cross returns [U + V, iU, iV], the factor of U Vᵀ + V Uᵀ. It first gives U and
// V one size, since the three blocks cancel.
func cross(u, v factor) factor {
	if ratio := norm(v) / norm(u); ratio > 0 && !math.IsInf(ratio, 0) {
		u, v = times(ratio, u), times(1/ratio, v)
	}
	sum := factor{Re: u.Re.Clone(), Im: u.Im.Clone()}
	sum.Re.AddScaled(1, v.Re)
	sum.Im.AddScaled(1, v.Im)
	return join(sum, times(-1, u), times(-1, v))
}

func norm(z factor) float64 { return math.Hypot(z.Re.Norm(), z.Im.Norm()) }
