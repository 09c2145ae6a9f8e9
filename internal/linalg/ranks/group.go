// Package ranks is the arithmetic of tall blocks whose rows are spread over several
// ranks. It needs one primitive, a sum that leaves the same bits on all of them, so
// whatever is decided from its results is decided alike everywhere.
//
// A nil *Group is one process that holds every row, and its methods are the plain
// local ones. Those of any other are collective, unless they say that they are local.
package ranks

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Group is one rank's view of all of them. One goroutine uses it at a time.
type Group struct {
	rank int
	// rows holds the number of rows of each rank, in the order of the rows.
	rows   []int
	first  int
	total  int
	sum    func([]float64)
	buffer []float64
	// watched is the caller's context, and agreed the one that the work runs under.
	watched context.Context
	agreed  *agreed
}

// New returns the group in which this one of count ranks holds that many rows.
func New(rank, count, rows int, sum func([]float64)) *Group {
	g := &Group{rank: rank, rows: make([]int, count), sum: sum}
	for r, held := range g.gather(float64(rows)) {
		g.rows[r] = int(held)
		if g.total += int(held); r < rank {
			g.first = g.total
		}
	}
	return g
}

// Total returns the rows of a whole block, of which this rank holds own. It is local.
func (g *Group) Total(own int) int {
	if g == nil {
		return own
	}
	return g.total
}

// Fewest returns the rows of the rank that holds the fewest. It is local.
func (g *Group) Fewest() int { return slices.Min(g.rows) }

// First returns the place of this rank's first row in a whole block. It is local.
func (g *Group) First() int {
	if g == nil {
		return 0
	}
	return g.first
}

// Seed returns the seed for this rank's rows of a random block. It is local.
func (g *Group) Seed(seed uint64) uint64 { return seed + uint64(g.First())<<20 }

// Sum overwrites m with its sum over the ranks, and returns it.
func (g *Group) Sum(m dense.Mat) dense.Mat {
	if g == nil {
		return m
	}
	size := m.Rows * m.Cols
	g.buffer = slices.Grow(g.buffer[:0], size+1)[:size+1]
	packed := dense.Wrap(m.Rows, m.Cols, g.buffer)
	packed.CopyFrom(m)
	g.buffer[size] = g.vote()
	g.sum(g.buffer)
	g.count(g.buffer[size])
	m.CopyFrom(packed)
	return m
}

// Add returns the sum of v over the ranks.
func (g *Group) Add(v float64) float64 {
	if g == nil {
		return v
	}
	return g.Sum(dense.Wrap(1, 1, []float64{v})).At(0, 0)
}

// Max returns the largest v of any rank, or NaN if one is.
func (g *Group) Max(v float64) float64 {
	if g == nil {
		return v
	}
	return slices.Max(g.gather(v))
}

// Min returns the least v of any rank, or NaN if one is.
func (g *Group) Min(v float64) float64 { return -g.Max(-v) }

// All reports whether ok holds on every rank.
func (g *Group) All(ok bool) bool {
	if ok {
		return g.Add(0) == 0
	}
	return g.Add(1) == 0
}

// gather returns the v of each rank.
func (g *Group) gather(v float64) []float64 {
	all := dense.New(1, len(g.rows))
	all.Set(0, g.rank, v)
	return g.Sum(all).Data
}
