package units

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// balance moves the scales x, each of the rigid groups as a whole, so that every
// tie between two groups equals its mirror image in size, or comes as near as it
// can in the sense of least squares. It returns the groups that the ties then join.
//
// This gives the energy norm to diffusion and to waves, whatever their units.
func (w *network) balance(ctx context.Context, x []float64, rigid groups) (groups, error) {
	type tie struct {
		i, j, p int
		weight  float64
	}
	var (
		ties     []tie
		from, to []int
		weights  []float64
	)
	degree := make([]float64, rigid.count)
	w.each(func(i, j, p int) {
		if g, h := rigid.of[i], rigid.of[j]; g != h && w.ties(i, j, p) {
			weight := math.Exp(max(w.mutual[p]-(w.rate[i]+w.rate[j])/2, weakness))
			ties, degree[g] = append(ties, tie{i, j, p, weight}), degree[g]+weight
			from, to, weights = append(from, g), append(to, h), append(weights, -weight)
		}
	})
	if len(ties) == 0 {
		return rigid, nil
	}
	// The normal equations are the graph's Laplacian, with one node of each component held.
	parts := strongComponents(graphOf(rigid.count, from, to))
	held := make([]bool, parts.count)
	for g, d := range degree {
		if !held[parts.of[g]] {
			held[parts.of[g]], d = true, d+1
		}
		from, to, weights = append(from, g), append(to, g), append(weights, d)
	}
	laplacian := csr.FromTriplets(rigid.count, rigid.count, from, to, weights)
	factors, err := stored.NewFamily(laplacian, csr.Zero(rigid.count, rigid.count)).Factor(ctx, 1, 0)
	// Refinement restores a symmetry to the last digits.
	for round := 0; round < 3 && err == nil; round++ {
		move := dense.New(rigid.count, 1)
		for _, t := range ties {
			move.Row(rigid.of[t.i])[0] += t.weight * (w.Value[t.p] - w.mutual[t.p] + x[t.j] - x[t.i])
		}
		err = factors.Solve(move, dense.Mat{}, false)
		for i := range x {
			x[i] += move.At(rigid.of[i], 0)
		}
	}
	joined := groups{make([]int, len(x)), parts.count}
	for i, g := range rigid.of {
		joined.of[i] = parts.of[g]
	}
	return joined, err
}

// balanced reports whether every tie equals its mirror image in the scales x.
func (w *network) balanced(x []float64) bool {
	worst := 0.0
	w.each(func(i, j, p int) {
		if w.ties(i, j, p) {
			worst = max(worst, math.Abs(w.Value[p]-w.mutual[p]+x[j]-x[i]))
		}
	})
	return worst < 1e-6
}
