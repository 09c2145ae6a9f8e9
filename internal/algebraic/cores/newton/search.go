package newton

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// LineSearch is a way of choosing the length of a step.
type LineSearch int

const (
	// ExactSearch minimises the residual over lengths in (0, 2], unless the full
	// step does well.
	ExactSearch LineSearch = iota
	// Armijo halves the length until the residual falls enough.
	Armijo
	// FullSteps always takes length 1.
	FullSteps
)

// line is the Riccati residual along a step, at length ξ:
//
//	q·((1 − ξ)·old + ξ·linear − ξ²·quadratic)·qᵀ
//
// where linear is what the inner solve left, and q is orthonormal.
type line struct{ q, old, linear, quadratic dense.Mat }

func newLine(g *ranks.Group, old, linear, quadratic lowrank.Matrix) line {
	q, r := g.QR(dense.HCat(old.L, linear.L, quadratic.L))
	i, j := old.Rank(), old.Rank()+linear.Rank()
	return line{q, dense.Congruence(r.ColRange(0, i), old.D), dense.Congruence(r.ColRange(i, j), linear.D),
		dense.Congruence(r.ColRange(j, r.Cols), quadratic.D)}
}

func (l line) at(xi float64) dense.Mat {
	m := l.old.Scaled(1 - xi)
	m.AddScaled(xi, l.linear)
	m.AddScaled(-xi*xi, l.quadratic)
	return m
}

// residual returns the compressed residual at xi, to the given accuracy.
func (l line) residual(xi, tol float64) lowrank.Matrix {
	return lowrank.Retruncate(lowrank.Matrix{L: l.q, D: l.at(xi)}, lowrank.Tolerance{Abs: tol})
}

// shortest bounds the length of a step from below.
const shortest = 0x1p-40

func (l line) length(search LineSearch) float64 {
	old := l.old.Norm()
	if search == Armijo {
		xi := 1.0
		for xi > shortest && !(l.at(xi).Norm() <= (1-1e-4*xi)*old) {
			xi /= 2
		}
		return xi
	}
	// The squared norm is a quartic in ξ. Scan it on a geometric grid, since the
	// minimum may lie at any scale, and again around the best point.
	terms := [3]dense.Mat{l.old.Scaled(1 / old), l.linear.Scaled(1 / old), l.quadratic.Scaled(1 / old)}
	gram := dense.New(3, 3)
	for i, a := range terms {
		for j, b := range terms {
			gram.Set(i, j, dense.Dot(a, b))
		}
	}
	best, least := 1.0, math.Inf(1)
	scan := func(from, to, ratio float64) {
		for xi := from; xi >= to; xi /= ratio {
			if v := dense.Congruence(dense.Wrap(1, 3, []float64{1 - xi, xi, -xi * xi}), gram).At(0, 0); v < least {
				best, least = xi, v
			}
		}
	}
	scan(2, shortest, 1.2)
	scan(min(2, 1.2*best), best/1.2, 1.002)
	return best
}
