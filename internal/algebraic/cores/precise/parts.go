package precise

import (
	"context"
	"errors"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
)

// parts returns the groups of states that neither the dynamics, an input nor the
// cost connects. Each has an equation of its own, and its own time scale: the
// rounding errors of a stiff one need not hide the margin of another.
func (s *System) parts() [][]int {
	n, m := s.b.Hi.Rows, s.b.Hi.Cols
	// Constraints mix the states. A Lyapunov operator is singular through the
	// eigenvalues of two parts as well as of one.
	if s.small.A.Rows != n || !s.quadratic() {
		return nil
	}
	// The inputs are the nodes after the states.
	parent := make([]int, n+m)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	join := func(links dense.Mat, rows, cols int) {
		for i := range links.Rows {
			for j, v := range links.Row(i) {
				if v != 0 {
					parent[root(cols+j)] = root(rows + i)
				}
			}
		}
	}
	for _, links := range []dense.Mat{s.a.Hi, s.et.Hi, s.w.Hi, s.v, s.t} {
		join(links, 0, 0)
	}
	join(s.b.Hi, 0, n)
	join(s.s.Hi, 0, n)
	join(s.rinv.Hi, n, n)
	var parts [][]int
	index := map[int]int{}
	for i := range n {
		if _, known := index[root(i)]; !known {
			index[root(i)], parts = len(parts), append(parts, nil)
		}
		parts[index[root(i)]] = append(parts[index[root(i)]], i)
	}
	return parts
}

// byParts solves each part, and stops at an obstacle.
func (s *System) byParts(ctx context.Context, parts [][]int) (Solution, error) {
	n := s.b.Hi.Rows
	x, estimate := doubled.New(n, n), 0.0
	var failure error
	for _, states := range parts {
		solution, err := s.part(states).solve(ctx)
		for i, row := range states {
			for j, col := range states {
				x.Set(row, col, solution.X.At(i, j))
			}
		}
		if estimate = max(estimate, solution.Estimate); err != nil {
			failure = err
		}
		if o := new(cores.Obstacle); errors.As(err, &o) {
			shape := dense.New(n, o.Shape.Cols)
			for i, row := range states {
				copy(shape.Row(row), o.Shape.Row(i))
			}
			o.Shape = shape
			break
		}
	}
	return Solution{s.At(x), estimate}, failure
}

// part returns the equation of the given states.
func (s *System) part(states []int) *System {
	rows := func(m dense.Mat) dense.Mat {
		if m.Rows == 0 {
			return m
		}
		out := dense.New(len(states), m.Cols)
		for i, row := range states {
			copy(out.Row(i), m.Row(row))
		}
		return out
	}
	block := func(m dense.Mat) dense.Mat {
		if m.Empty() {
			return m
		}
		return cores.Columns(rows(m), states)
	}
	both := func(pick func(dense.Mat) dense.Mat, m doubled.Mat) doubled.Mat {
		return doubled.Mat{Hi: pick(m.Hi), Lo: pick(m.Lo)}
	}
	standard := func(small *equation.Small) *equation.Small {
		return &equation.Small{A: block(small.A), W: block(small.W), B: rows(small.B), S: rows(small.S), R: small.R, Rinv: small.Rinv}
	}
	p := &System{
		a: both(block, s.a), et: both(block, s.et), w: both(block, s.w), b: both(rows, s.b), s: both(rows, s.s), rinv: s.rinv,
		v: block(s.v), t: block(s.t), shapes: block(s.shapes), small: standard(s.small), Gauge: s.Gauge.Part(states),
	}
	if s.given != nil {
		p.given = func() *equation.Small { return standard(s.given()) }
	}
	return p
}
