package krylov

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// deflation is the length, relative to the columns that it came from, below
// which a direction counts as rounding error.
const deflation = 1e-13

// direction is a combination s of the columns of y = x z.
type direction struct {
	s []float64
	// image is Gram·s, and origin is z s, weighted by the lengths of x's columns.
	image, origin []float64
}

// normalizer returns the s that makes y s orthonormal, where y = x z has the
// given Gram matrix and x has columns of the given lengths.
//
// It is Gram–Schmidt on the Gram matrix, taking first the direction with the
// least cancellation in x, so that a doubtful direction is never mixed into a
// sound one. A Gram matrix resolves lengths only down to √ε: shorter directions
// are stretched part of the way and left for another pass. smallest is the least
// squared length of a direction that was kept.
func normalizer(gram, z dense.Mat, lengths []float64) (s dense.Mat, smallest float64, err error) {
	if !gram.Finite() {
		return s, 0, fmt.Errorf("%w: the Krylov basis overflowed; choose units that bring the system's entries nearer to 1", lorica.ErrNoConvergence)
	}
	gram.Symmetrize()
	unit, origins, roots := dense.Eye(gram.Rows), z.T(), make([]float64, gram.Rows)
	origins.ScaleCols(lengths)
	var left []direction
	for j := range gram.Rows {
		if roots[j] = math.Sqrt(max(0, gram.At(j, j))); roots[j] > 0 {
			left = append(left, direction{unit.Row(j), gram.Row(j), origins.Row(j)})
		}
	}
	kept, smallest := dense.New(0, gram.Rows), 1.0
	for len(left) > 0 {
		best, most := 0, math.Inf(-1)
		for i, d := range left {
			if share := floats.Dot(d.s, d.image) / floats.Dot(d.origin, d.origin); share > most {
				best, most = i, share
			}
		}
		d := left[best]
		left = append(left[:best], left[best+1:]...)
		reach := 0.0
		for j, v := range d.s {
			reach += math.Abs(v) * roots[j]
		}
		square, noise := max(0, floats.Dot(d.s, d.image)), 1e-15*reach*reach
		if math.Sqrt(square+noise) <= deflation*floats.Norm(d.origin, 2) {
			continue
		}
		smallest = min(smallest, square)
		kept.Data, kept.Rows = append(kept.Data, d.s...), kept.Rows+1
		kept.RowRange(kept.Rows-1, kept.Rows).Scale(1 / math.Sqrt(max(square, 100*noise)))
		if square > 100*noise {
			for _, other := range left {
				overlap := floats.Dot(other.s, d.image) / square
				floats.AddScaled(other.s, -overlap, d.s)
				floats.AddScaled(other.image, -overlap, d.image)
				floats.AddScaled(other.origin, -overlap, d.origin)
			}
		}
	}
	return kept.T(), smallest, nil
}
