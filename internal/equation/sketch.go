package equation

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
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
	const half, weight = sketchRows / 2, 0.7071067811865476
	// Rows are summed by sign, and the signs applied at the end.
	sums := dense.New(2*sketchRows, x.Cols)
	for i := range x.Rows {
		h := mix(uint64(g.First() + i))
		row := x.Row(i)
		first := sums.Row(int(h%half + h>>8&1*sketchRows))[:len(row)]
		second := sums.Row(int(half + h>>16%half + h>>24&1*sketchRows))[:len(row)]
		for j, v := range row {
			first[j] += v
			second[j] += v
		}
	}
	out := dense.Sub(sums.RowRange(0, sketchRows), sums.RowRange(sketchRows, 2*sketchRows))
	out.Scale(weight)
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
