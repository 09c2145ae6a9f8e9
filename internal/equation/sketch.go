package equation

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// sketchRows gives norms a standard deviation of at most 6 %.
const sketchRows = 128

// sketch returns S x for a fixed S that nearly preserves norms. Each row of x
// goes, with a hashed sign, to one hashed row in each half of the result; two
// halves make it unlikely that a few large entries cancel.
func sketch(g *ranks.Group, x dense.Mat) dense.Mat {
	if g.Total(x.Rows) <= sketchRows {
		return g.Whole(x)
	}
	// The parts do not depend on the number of threads, and so neither does their sum.
	parts := min(1+x.Rows/4096, 8)
	sums := dense.New(parts*sketchRows, x.Cols)
	parallel.For(parts, func(part int) {
		const half = sketchRows / 2
		sum, weights := sums.RowRange(part*sketchRows, (part+1)*sketchRows), [2]float64{math.Sqrt2 / 2, -math.Sqrt2 / 2}
		for i, end := part*x.Rows/parts, (part+1)*x.Rows/parts; i < end; i++ {
			h, row := mix(uint64(g.First()+i)), x.Row(i)
			simd.Axpy(sum.Row(int(h%half)), weights[h>>8&1], row)
			simd.Axpy(sum.Row(int(half+h>>16%half)), weights[h>>24&1], row)
		}
	})
	out := sums.RowRange(0, sketchRows)
	for part := 1; part < parts; part++ {
		out.AddScaled(1, sums.RowRange(part*sketchRows, (part+1)*sketchRows))
	}
	return g.Sum(out)
}

// mix is a multiplicative hash.
func mix(v uint64) uint64 {
	for range 2 {
		v = (v + 1) * 0x9e3779b97f4a7c15
		v ^= v >> 32
	}
	return v
}
